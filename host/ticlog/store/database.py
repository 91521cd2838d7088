"""Opening the database, and turning SQLite's failures into advice."""

import hashlib
import os
import secrets
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from ticlog.errors import StoreError
from ticlog.store.schema import APPLICATION_ID, MIGRATIONS, VERSION

_LOCK_WAIT_S = 30.0  # a nightly sync must outwait a report in the app
_DRAFTS = 3
_IDENTITY_BYTES = 16

_Result = TypeVar("_Result")

_ADVICE = {
    sqlite3.SQLITE_BUSY: "is locked by another program; close that program and try again",
    sqlite3.SQLITE_FULL: "cannot grow because the disk is full; make room and try again",
    sqlite3.SQLITE_IOERR: "cannot be read or written; check that its disk is present and not full",
    sqlite3.SQLITE_READONLY: "is read-only; allow yourself to write to it and to its folder",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check that it is a file that you may use",
    sqlite3.SQLITE_NOTADB: "is not a ticlog database; name another file",
}
_REBUILD = "`ticlog data rebuild` makes it anew from its backups and all that can still be read"


class DamagedStoreError(StoreError):
    """The database is damaged, emptied or gone, and a rebuild is the cure."""

    def __init__(self, path: Path, state: str = "is damaged") -> None:
        super().__init__(f"{path} {state}; {_REBUILD}")


@contextmanager
def open_store(path: Path, *, create: bool = False) -> Iterator[sqlite3.Connection]:
    """Open a wearer's database at the current schema version.

    Each statement commits by itself, outside `transaction`. A locked, full, damaged, foreign or
    newer database raises StoreError, here or from within the block.
    """
    if create and not path.exists() and not has_backups(path):
        _create(path)
    _check_present(path)
    with advice_on_failure(path), closing(_connect(path)) as db:
        try:
            upgrade(db, path)
        except sqlite3.OperationalError as error:
            if _code(error) not in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
                raise
        else:
            yield db
            return
    with open_copy(path) as copy:  # an older database that may only be read
        copy.execute("PRAGMA query_only = ON")
        yield copy


@contextmanager
def open_copy(path: Path) -> Iterator[sqlite3.Connection]:
    """A temporary copy at the current schema version. The file itself stays as it is."""
    _check_present(path)
    with advice_on_failure(path), closing(temporary_database()) as copy:
        with closing(_connect(path)) as db:
            db.execute("BEGIN")  # so that a lock is waited for here, and not for ever below
            schema_version(db, path)
            db.backup(copy)
        upgrade(copy, path)
        yield copy


def temporary_database() -> sqlite3.Connection:
    """An empty one, which SQLite deletes when it is closed."""
    return sqlite3.connect("", isolation_level=None)


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    """Write all of the block's changes or none, with no other writer in between."""
    db.execute("BEGIN IMMEDIATE")
    with db:
        yield


def change_in_a_draft(
    db: sqlite3.Connection, change: Callable[[sqlite3.Connection], _Result]
) -> _Result:
    """A transaction too long to keep a sync waiting. It locks only to put the result in place.

    If another program has written meanwhile, `change` is made again on a new draft.
    """
    for _ in range(_DRAFTS):
        with closing(temporary_database()) as draft:
            db.execute("BEGIN")
            with db:
                version = _data_version(db)
                db.backup(draft)
            draft.execute("PRAGMA foreign_keys = ON")
            with transaction(draft):
                result = change(draft)
            with _locked(db):
                if _data_version(db) == version:
                    draft.backup(db)  # one transaction, as safe as any other
                    return result
    raise StoreError(
        "another program kept changing the database, so this did not finish; let that program"
        " end and try again"
    )


def _data_version(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA data_version").fetchone()[0])


@contextmanager
def _locked(db: sqlite3.Connection) -> Iterator[None]:
    """Keep all others out with no transaction open, since `backup` refuses to write into one."""
    db.execute("BEGIN EXCLUSIVE")
    db.execute("PRAGMA locking_mode = EXCLUSIVE")
    try:
        db.execute("COMMIT")
        yield
    finally:
        db.execute("PRAGMA locking_mode = NORMAL")
        db.execute("SELECT count(*) FROM sqlite_master").fetchall()  # this lets go of the lock


@contextmanager
def advice_on_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = _code(error)
        if code == sqlite3.SQLITE_CORRUPT or str(error).startswith(("no such table", "no such c")):
            raise DamagedStoreError(path) from error
        if code == sqlite3.SQLITE_NOTADB and has_backups(path):
            raise DamagedStoreError(path) from error
        if code not in _ADVICE:
            raise
        raise StoreError(f"{path} {_ADVICE[code]}") from error


def backups_folder(path: Path) -> Path:
    """Where a database's automatic backups are: beside it, so that they are as private."""
    return path.with_name(f"{path.name}-backups")


def has_backups(path: Path) -> bool:
    return any(backups_folder(path).glob("*.db"))


def new_identity() -> str:
    return secrets.token_hex(_IDENTITY_BYTES)


def digest(*values: object) -> str:
    """An identity that every copy of a database gives to the same values."""
    return hashlib.sha256(ascii(values).encode()).digest()[:_IDENTITY_BYTES].hex()


def upgrade(db: sqlite3.Connection, path: Path, version: int | None = None) -> None:
    """Bring a database to a schema version, by default the current one."""
    version = version or VERSION
    if schema_version(db, path) == version:
        return
    db.create_function("digest", -1, digest, deterministic=True)
    with transaction(db):
        # Asked again under the lock, since another process may have got here first.
        for script in MIGRATIONS[schema_version(db, path) : version]:
            for statement in _statements(script):  # executescript would end the transaction
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {version}")


def schema_version(db: sqlite3.Connection, path: Path) -> int:
    """0 for a blank database. Refuses another program's, and a newer ticlog's."""
    application_id, version, tables = db.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    is_blank = (application_id, version, tables) == (0, 0, 0)
    if not is_blank and (application_id != APPLICATION_ID or version < 1):
        raise StoreError(f"{path} {_ADVICE[sqlite3.SQLITE_NOTADB]}")
    if version > VERSION:
        raise StoreError(
            f"{path} was written by a newer ticlog (schema {version}, and this one knows"
            f" {VERSION}); upgrade ticlog"
        )
    return int(version)


def _connect(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path, timeout=_LOCK_WAIT_S, isolation_level=None)
    try:
        db.execute("PRAGMA foreign_keys = ON")
        # The board may drop what was committed, so a commit must outlast a power cut.
        db.execute("PRAGMA synchronous = EXTRA")
        db.execute("PRAGMA fullfsync = ON")
    except sqlite3.Error:
        db.close()
        raise
    return db


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _check_present(path: Path) -> None:
    if not path.exists() and has_backups(path):
        raise DamagedStoreError(path, "is gone (to start afresh, run `ticlog data delete` first)")
    if not path.exists():
        raise StoreError(f"there is no database at {path}; run `ticlog sync` first")
    if path.is_file() and not path.stat().st_size:
        raise DamagedStoreError(path, "is empty")


def _create(path: Path) -> None:
    """Make it whole under another name, so that an empty file always means damage."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".ticlog-", suffix=".part")
        os.close(descriptor)
        draft = Path(name)
        try:
            with advice_on_failure(path), closing(_connect(draft)) as db:
                upgrade(db, path)
            with suppress(OSError):  # another program got here first, or the disk has no links
                os.link(draft, path)
            if not path.exists():
                draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise StoreError(
            f"{path} cannot be created ({error.strerror}); name another place with --db"
        ) from error


def _statements(script: str) -> Iterator[str]:
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
