"""Copying a wearer's database, and deleting all that is kept about them."""

import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ticlog.errors import StoreError
from ticlog.present.files import write_output
from ticlog.store.database import (
    DamagedStoreError,
    advice_on_failure,
    backups_folder,
    has_backups,
    open_copy,
)
from ticlog.store.integrity import check_integrity
from ticlog.store.owner import set_owner, store_owner
from ticlog.store.schema import APPLICATION_ID

SIDE_FILES = ("-journal", "-wal", "-shm")

_SQLITE_MAGIC = b"SQLite format 3\0"
_APPLICATION_ID_AT = slice(68, 72)
_NAME_FORMAT = "%Y-%m-%dT%H%M%SZ.db"
_KEPT_DAYS = 7
_KEPT_MONTHS = 6


@dataclass(frozen=True)
class Backup:
    path: Path
    made: datetime
    size_bytes: int


def copy_store(path: Path, copy: Path, profile: str | None = None) -> None:
    """Write a whole, checked copy that only this user can read, even while a sync runs.

    The copy says that it is `profile`'s, if the database does not say whose it is.
    """
    if copy.exists():
        raise StoreError(f"{copy} already exists, and was left as it is; name a new file")
    with open_copy(path) as db:
        check_integrity(db, path)
        if profile and store_owner(db) is None:
            set_owner(db, profile)
        write_copy(db, copy)


def write_copy(db: sqlite3.Connection, copy: Path) -> None:
    """Put all of an open database at `copy`, in place of any file there."""
    with write_output(copy, StoreError) as temporary, advice_on_failure(copy):
        temporary.touch(mode=0o600)
        db.execute("VACUUM INTO ?", (str(temporary),))
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())  # SQLite does not, and older backups may now be deleted
        with closing(sqlite3.connect(temporary)) as written:
            if written.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                raise StoreError(f"{copy} did not read back as written; check its disk")


def keep_backup(db: sqlite3.Connection, path: Path, now_ms: int) -> None:
    """Add a dated backup of the sound database at `path`, and thin out the older ones."""
    folder = backups_folder(path)
    folder.mkdir(mode=0o700, exist_ok=True)
    newest = folder / datetime.fromtimestamp(now_ms / 1000, UTC).strftime(_NAME_FORMAT)
    write_copy(db, newest)
    backups = list_backups(path)
    kept = {newest}
    for period, count in (("%Y-%m-%d", _KEPT_DAYS), ("%Y-%m", _KEPT_MONTHS)):
        latest_of = {backup.made.strftime(period): backup.path for backup in reversed(backups)}
        kept.update(list(latest_of.values())[-count:])
    for backup in backups:
        if backup.path not in kept:
            backup.path.unlink(missing_ok=True)


def list_backups(path: Path) -> list[Backup]:
    """A database's automatic backups, the newest first."""
    backups = []
    for file in sorted(backups_folder(path).glob("*.db"), reverse=True):
        try:
            made = datetime.strptime(file.name, _NAME_FORMAT).replace(tzinfo=UTC)
            backups.append(Backup(file, made, file.stat().st_size))
        except (ValueError, OSError):  # someone else's file, or one that a sync just deleted
            continue
    return backups


def restore_store(backup: Path, path: Path) -> None:
    """Make a backup the database at `path`, if there is none."""
    if not backup.is_file() or not backup.stat().st_size:
        raise StoreError(f"there is no backup at {backup}; check the name")
    if path.exists():
        raise StoreError(
            f"{path} already exists, and was left as it is; `ticlog data merge` adds a backup to"
            " it, or restore to a new --profile"
        )
    try:
        with open_copy(backup) as db:
            check_integrity(db, backup)  # first, so that a wrong file leaves no empty profile
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_copy(db, path)
    except DamagedStoreError as error:
        raise StoreError(
            f"{backup} is damaged; use another backup, or save what can be read of this one with"
            " `ticlog data rebuild --db FILE`"
        ) from error


def check_deletable(path: Path) -> None:
    """Refuse what is not a ticlog database. It reads only the head, so a damaged one passes."""
    if has_backups(path):
        return
    if not path.is_file():
        raise StoreError(f"there is no database at {path}, so nothing was deleted; check the name")
    with path.open("rb") as file:
        head = file.read(_APPLICATION_ID_AT.stop)
    is_ours = (
        head.startswith(_SQLITE_MAGIC)
        and int.from_bytes(head[_APPLICATION_ID_AT]) == APPLICATION_ID
    )
    if head and not is_ours:
        raise StoreError(f"{path} is not a ticlog database, so it was not deleted; check the name")


def delete_store(path: Path) -> None:
    """Delete a database, with its automatic backups and any unfinished write beside it."""
    check_deletable(path)
    target = path.resolve()  # deleting only a link would leave the data
    for suffix in SIDE_FILES:
        target.with_name(target.name + suffix).unlink(missing_ok=True)
    target.unlink(missing_ok=True)
    path.unlink(missing_ok=True)
    if backups_folder(path).is_dir():
        delete_folder(backups_folder(path))


def delete_folder(folder: Path) -> None:
    """Delete a folder with all in it, also if it is a link to one."""
    shutil.rmtree(folder.resolve())
    folder.unlink(missing_ok=True)
