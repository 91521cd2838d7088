"""Copying a wearer's database, and deleting all that is kept about them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from ticlog.errors import StoreError
from ticlog.present.files import write_output
from ticlog.store import open_store
from ticlog.store.schema import APPLICATION_ID

_SQLITE_MAGIC = b"SQLite format 3\0"
_APPLICATION_ID_AT = slice(68, 72)
_SIDE_FILES = ("-journal", "-wal", "-shm")


def copy_store(path: Path, copy: Path) -> None:
    """Write a whole, checked copy that only this user can read, even while a sync runs."""
    if copy.exists():
        raise StoreError(f"{copy} already exists, and was left as it is; name a new file")
    with open_store(path) as db, write_output(copy) as temporary:
        temporary.touch(mode=0o600)
        db.execute("VACUUM INTO ?", (str(temporary),))
        with closing(sqlite3.connect(temporary)) as written:
            if written.execute("PRAGMA integrity_check").fetchone() != ("ok",):
                raise StoreError(f"{path} is damaged, so no copy was made; keep your older backup")


def restore_store(backup: Path, path: Path) -> None:
    """Make a backup the database at `path`, if there is none."""
    if not backup.is_file() or not backup.stat().st_size:
        raise StoreError(f"there is no backup at {backup}; check the name")
    if path.exists():
        raise StoreError(
            f"{path} already exists, and was left as it is; restore to a new --profile, or first"
            " back up and delete this one"
        )
    with open_store(backup):  # first, so that a wrong file leaves no empty profile
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    copy_store(backup, path)


def check_deletable(path: Path) -> None:
    """Refuse what is not a ticlog database. It reads only the head, so a damaged one passes."""
    if not path.is_file():
        raise StoreError(f"there is no database at {path}, so nothing was deleted; check the name")
    with path.open("rb") as file:
        head = file.read(_APPLICATION_ID_AT.stop)
    if (
        not head.startswith(_SQLITE_MAGIC)
        or int.from_bytes(head[_APPLICATION_ID_AT]) != APPLICATION_ID
    ):
        raise StoreError(f"{path} is not a ticlog database, so it was not deleted; check the name")


def delete_store(path: Path) -> None:
    """Delete a database, with any unfinished write that lies beside it."""
    check_deletable(path)
    target = path.resolve()  # deleting only a link would leave the data
    for suffix in _SIDE_FILES:
        target.with_name(target.name + suffix).unlink(missing_ok=True)
    target.unlink()
    path.unlink(missing_ok=True)


def delete_profile(folder: Path) -> None:
    """Delete a wearer's folder: the database, the keys, and whatever else ticlog kept there."""
    shutil.rmtree(folder.resolve())
    folder.unlink(missing_ok=True)
