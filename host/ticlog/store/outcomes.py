"""How each sync ended."""

import json
import sqlite3
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ticlog.store.database import new_identity
from ticlog.store.time_units import HOUR_MS


@dataclass(frozen=True)
class SyncOutcome:
    at_ms: int
    board: str = ""  # empty if none answered
    link: str = ""
    failure: str = ""  # its cause and cure; empty if the sync finished
    tics: int = 0
    worn_ms: int = 0
    battery_mv: int | None = None
    is_charging: bool = False
    not_counting: str = ""  # why not; empty if the board counts
    warnings: tuple[str, ...] = ()


_COLUMNS = [field.name for field in fields(SyncOutcome)]


def add_outcome(db: sqlite3.Connection, outcome: SyncOutcome) -> None:
    row = asdict(outcome) | {"identity": new_identity(), "warnings": json.dumps(outcome.warnings)}
    db.execute(
        f"INSERT INTO syncs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})",
        list(row.values()),
    )


def read_outcomes(db: sqlite3.Connection, now_ms: int) -> list[SyncOutcome]:
    """The newest first. Those that a wrong clock put in the future come last."""
    rows = db.execute(
        f"SELECT {', '.join(_COLUMNS)} FROM syncs ORDER BY at_ms > ?, at_ms DESC, rowid DESC",
        (now_ms + HOUR_MS,),
    )
    return [_outcome(row) for row in rows]


def _outcome(row: tuple[Any, ...]) -> SyncOutcome:
    stored = SyncOutcome(*row)
    warnings = tuple(json.loads(row[_COLUMNS.index("warnings")]))
    return replace(stored, is_charging=bool(stored.is_charging), warnings=warnings)
