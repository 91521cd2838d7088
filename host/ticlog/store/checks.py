"""The results of checking a model against a watcher."""

import sqlite3
from dataclasses import astuple, dataclass, fields, replace

ENOUGH_MARKS = 8  # to judge a model by


@dataclass(frozen=True, kw_only=True)
class StoredCheck:
    """Of `events`, those that are not `matched` had no mark; they need not be false."""

    recording: str  # a hash of the watched motion
    model_id: int
    name: str
    start_ms: int  # when the wearer was watched; if the file does not say, when it was checked
    checked_ms: int
    watched_ms: int
    marks: int
    events: int
    matched: int
    sensitivity: float | None  # with its 95% interval; None if nothing was marked
    sensitivity_low: float | None
    sensitivity_high: float | None
    tic_dps: float | None = None
    background_dps: float | None = None
    is_simulated: bool = False
    board: str = ""  # its identity in hexadecimal, if it was watched live


_COLUMNS = ", ".join(field.name for field in fields(StoredCheck))


def save_check(db: sqlite3.Connection, check: StoredCheck) -> None:
    """It takes the place of an earlier check of that model on that recording.

    A copy of a recording does not say when or how it was made, so what is known of that stays.
    """
    known = (old for old in read_checks(db) if old.recording == check.recording)
    if not check.board and (old := min(known, key=lambda old: old.start_ms, default=None)):
        start_ms = min(old.start_ms, check.start_ms)
        check = replace(check, start_ms=start_ms, is_simulated=old.is_simulated, board=old.board)
    name = check.name.encode(errors="replace").decode()  # a file's name need not be Unicode
    values = astuple(replace(check, name=name))
    places = ", ".join("?" * len(values))
    db.execute(f"INSERT OR REPLACE INTO checks ({_COLUMNS}) VALUES ({places})", values)


def read_checks(db: sqlite3.Connection) -> list[StoredCheck]:
    """All of them, newest first."""
    rows = db.execute(f"SELECT {_COLUMNS} FROM checks ORDER BY start_ms DESC, checked_ms DESC")
    checks = (StoredCheck(**dict(zip(_COLUMNS.split(", "), row, strict=True))) for row in rows)
    return [replace(check, is_simulated=bool(check.is_simulated)) for check in checks]


def latest_check(db: sqlite3.Connection, model_id: int) -> StoredCheck | None:
    return next((check for check in read_checks(db) if check.model_id == model_id), None)
