"""Opening the database, and turning SQLite's failures into advice."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ticlog.errors import StoreError
from ticlog.store.schema import APPLICATION_ID, MIGRATIONS, VERSION

_LOCK_WAIT_S = 5.0
_IDENTITY_DIGITS = 32

_ADVICE = {
    sqlite3.SQLITE_BUSY: "is locked by another program; close that program and try again",
    sqlite3.SQLITE_FULL: "cannot grow because the disk is full; make room and try again",
    sqlite3.SQLITE_IOERR: "cannot be read or written; check that its disk is present and not full",
    sqlite3.SQLITE_READONLY: "is read-only; allow yourself to write to it and to its folder",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check that it is a file that you may use",
    sqlite3.SQLITE_NOTADB: "is not a ticlog database; name another file with --db",
    sqlite3.SQLITE_CORRUPT: "is damaged; put a backup in its place, or name a new file with --db",
}


@contextmanager
def open_store(path: Path, *, create: bool = False) -> Iterator[sqlite3.Connection]:
    """Open a wearer's database at the current schema version.

    Each statement commits by itself, outside `transaction`. A locked, full, damaged, foreign or
    newer database raises StoreError, here or from within the block.
    """
    if not path.exists():
        if not create:
            raise StoreError(f"there is no database at {path}; run `ticlog sync` first")
        _create_private_file(path)
    elif not create and path.is_file() and not path.stat().st_size:
        raise StoreError(f"{path} is empty; put a backup in its place, or run `ticlog sync`")
    try:
        with closing(sqlite3.connect(path, timeout=_LOCK_WAIT_S, isolation_level=None)) as db:
            db.execute("PRAGMA foreign_keys = ON")
            # The board frees what was committed, so a commit must outlast a power cut.
            db.execute("PRAGMA synchronous = EXTRA")
            db.execute("PRAGMA fullfsync = ON")
            _upgrade(db, path)
            yield db
    except sqlite3.Error as error:
        advice = _ADVICE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        if str(error).startswith(("no such table", "no such column")):
            advice = _ADVICE[sqlite3.SQLITE_CORRUPT]
        if advice is None:
            raise
        raise StoreError(f"{path} {advice}") from error


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    """Write all of the block's changes or none, with no other writer in between."""
    db.execute("BEGIN IMMEDIATE")
    with db:
        yield


def digest(*values: object) -> str:
    """An identity that every copy of a database gives to the same values."""
    return hashlib.sha256(ascii(values).encode()).hexdigest()[:_IDENTITY_DIGITS]


def _create_private_file(path: Path) -> None:
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch(mode=0o600)
    except OSError as error:
        raise StoreError(
            f"{path} cannot be created ({error.strerror}); name another place with --db"
        ) from error


def _upgrade(db: sqlite3.Connection, path: Path) -> None:
    if _version(db, path) == VERSION:
        return
    db.create_function("digest", -1, digest, deterministic=True)
    with transaction(db):
        # Asked again under the lock, since another process may have got here first.
        for script in MIGRATIONS[_version(db, path) :]:
            for statement in _statements(script):  # executescript would end the transaction
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {VERSION}")


def _statements(script: str) -> Iterator[str]:
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""


def _version(db: sqlite3.Connection, path: Path) -> int:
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
