"""What a user says about times that the program cannot know. The board's own records stay."""

import sqlite3
from dataclasses import dataclass
from enum import StrEnum

from ticlog.errors import TiclogError
from ticlog.store.anchors import Anchor, BootClock
from ticlog.store.database import digest, new_identity
from ticlog.store.deletions import delete_for_good
from ticlog.store.ingest import retime
from ticlog.store.timeline import load_clocks

_LOG_DIGITS = 4  # of a stretch's name
_CORRECTION_DIGITS = 6


class Doubt(StrEnum):
    NONE = ""
    NEVER_SYNCED = "it was never synced"
    CLOCKS_DISAGREE = "a computer's clock was wrong"


@dataclass(frozen=True)
class BootStretch:
    """One boot: from when the board was switched on to the last that it logged."""

    name: str  # the same in every copy of the database
    source_id: int
    boot: int
    start_ms: int
    end_ms: int
    length_ms: int
    doubt: Doubt
    readings: tuple[Anchor, ...]  # for each time that computers told, the last; the newest last


@dataclass(frozen=True)
class Correction:
    name: str
    start_ms: int
    end_ms: int | None = None  # with `zone`
    zone: str | None = None
    stretch: str | None = None  # whose start it gives, if it gives no zone
    is_replaced: bool = False  # by a later one for the same stretch


def read_stretches(db: sqlite3.Connection) -> list[BootStretch]:
    """Each board's, in the order in which they happened."""
    clocks = load_clocks(db)
    rows = db.execute(
        "SELECT identity, source_id, boot, max(end_uptime_ms), max(uncertain)"
        " FROM batches JOIN sources ON sources.id = source_id"
        " WHERE start_ms IS NOT NULL AND raw != x''"
        " GROUP BY source_id, boot ORDER BY added_ms, identity, boot"
    )
    stretches = []
    for identity, source_id, boot, length_ms, is_uncertain in rows:
        clock = clocks[source_id][boot]
        readings = [] if clock.is_guess else sorted(run.anchors[-1] for run in clock.all_runs)
        stretches.append(
            BootStretch(
                _stretch_name(identity, boot),
                source_id,
                boot,
                clock.utc_ms(0),
                clock.utc_ms(length_ms),
                length_ms,
                _doubt(clock) if is_uncertain else Doubt.NONE,
                tuple(readings),
            )
        )
    return stretches


def add_boot_correction(
    db: sqlite3.Connection, stretch: BootStretch, anchor: Anchor, now_ms: int
) -> str:
    """Time a stretch by this anchor, or by the run that it is in. Returns its name."""
    identity = new_identity()
    db.execute(
        "INSERT INTO boot_corrections SELECT ?, max(?, coalesce(max(changed_ms), 0) + 1),"
        " ?, ?, ?, ? FROM boot_corrections",
        (identity, now_ms, stretch.source_id, stretch.boot, anchor.uptime_ms, anchor.utc_ms),
    )
    retime(db)
    return identity[:_CORRECTION_DIGITS]


def add_zone_correction(
    db: sqlite3.Connection, zone: str, start_ms: int, end_ms: int, now_ms: int
) -> str:
    """Returns the correction's name."""
    identity = new_identity()
    db.execute(
        "INSERT INTO zone_corrections SELECT ?, max(?, coalesce(max(changed_ms), 0) + 1),"
        " ?, ?, ? FROM zone_corrections",
        (identity, now_ms, start_ms, end_ms, zone),
    )
    return identity[:_CORRECTION_DIGITS]


def read_corrections(db: sqlite3.Connection) -> list[Correction]:
    """In order of the time that they are about."""
    zones = [
        Correction(identity[:_CORRECTION_DIGITS], start_ms, end_ms, zone)
        for identity, start_ms, end_ms, zone in db.execute(
            "SELECT identity, start_ms, end_ms, name FROM zone_corrections"
        )
    ]
    boots: list[Correction] = []
    for identity, start_ms, log, boot in db.execute(
        "SELECT said.identity, utc_ms - uptime_ms, sources.identity, boot"
        " FROM boot_corrections said JOIN sources ON id = source_id"
        " ORDER BY said.changed_ms DESC, said.identity DESC"
    ):
        name, stretch = identity[:_CORRECTION_DIGITS], _stretch_name(log, boot)
        is_replaced = any(later.stretch == stretch for later in boots)
        boots.append(Correction(name, start_ms, stretch=stretch, is_replaced=is_replaced))
    return sorted(zones + boots, key=lambda correction: (correction.start_ms, correction.name))


def delete_correction(db: sqlite3.Connection, name: str) -> Correction:
    found = next((each for each in read_corrections(db) if each.name == name), None)
    if found is None:
        raise TiclogError(f"there is no correction {name!r}; `ticlog data times` lists them")
    table = "zone_corrections" if found.zone else "boot_corrections"
    delete_for_good(db, table, "identity LIKE ? || '%'", name)
    retime(db)
    return found


def latest_exact_ms(db: sqlite3.Connection) -> int:
    """The end of the last batch whose time is not in doubt; 0 without one."""
    query = "SELECT max(end_ms) FROM batches WHERE NOT uncertain"
    return int(db.execute(query).fetchone()[0] or 0)


def _stretch_name(log_identity: str, boot: int) -> str:
    return f"{digest(log_identity)[:_LOG_DIGITS]}-{boot}"


def _doubt(clock: BootClock) -> Doubt:
    return Doubt.NEVER_SYNCED if clock.is_guess else Doubt.CLOCKS_DISAGREE
