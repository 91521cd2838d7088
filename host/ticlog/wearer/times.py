"""Putting right the times that ticlog cannot know, from what a user types."""

import sqlite3
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ticlog.errors import TiclogError
from ticlog.present import wording
from ticlog.store import corrections, open_store, transaction
from ticlog.store.anchors import MAX_DRIFT, Anchor
from ticlog.store.corrections import BootStretch, Correction, Doubt, read_stretches
from ticlog.store.time_units import MINUTE_MS
from ticlog.store.zones import named_zone
from ticlog.wearer.clock import WallClock, now_ms, wearer_clock

_TYPING_SLACK_MS = 2 * MINUTE_MS  # times are typed, and shown, to the minute


@dataclass(frozen=True)
class ShownStretch:
    """From when a board was switched on to the last that it logged before it went off."""

    name: str
    start: datetime
    end: datetime
    doubt: Doubt  # why its times are uncertain; empty if they are not
    readings: list[datetime]  # if in doubt, the last sync on each side; the newest last


@dataclass(frozen=True)
class ShownCorrection:
    name: str
    text: str


@dataclass(frozen=True)
class Times:
    stretches: list[ShownStretch]
    corrections: list[ShownCorrection]


def list_times(path: Path) -> Times:
    with open_store(path) as db:
        clock = wearer_clock(db)
        return Times(
            [_shown_stretch(stretch, clock) for stretch in read_stretches(db)],
            [_shown(correction, clock) for correction in corrections.read_corrections(db)],
        )


def correct_stretch(
    path: Path,
    name: str,
    *,
    start: str | None = None,
    end: str | None = None,
    reading: int | None = None,
) -> ShownCorrection:
    """Say when a stretch began, or when it ended, or which of its readings (from 1) was right."""
    if [start, end, reading].count(None) != 2:
        raise TiclogError("give exactly one of --start, --end and --sync")
    with open_store(path) as db, transaction(db):
        stretches = read_stretches(db)
        stretch = next((each for each in stretches if each.name == name.strip().lower()), None)
        if stretch is None:
            raise TiclogError(f"there is no stretch {name!r}; `ticlog data times` lists them")
        clock = wearer_clock(db)
        if start is not None:
            anchor = Anchor(0, _typed_time_ms(start, clock))
        elif end is not None:
            anchor = Anchor(stretch.length_ms, _typed_time_ms(end, clock))
        elif reading is not None and 1 <= reading <= len(stretch.readings):
            anchor = stretch.readings[reading - 1]
        else:
            raise TiclogError(
                f"{stretch.name} has no sync {reading}; `ticlog data times` lists those it has"
            )
        _check_possible(stretch, anchor, stretches, clock)
        return _find(db, corrections.add_boot_correction(db, stretch, anchor, now_ms()))


def correct_zone(path: Path, zone: str, first: str, last: str) -> ShownCorrection:
    """Say where the wearer was between two days or times, as the clocks there showed them."""
    there = named_zone(zone)
    start_ms, end_ms = WallClock([(0, there)]).read_period(first, last, ("--from", "--to"))
    assert end_ms is not None
    with open_store(path) as db, transaction(db):
        name = corrections.add_zone_correction(db, there.key, start_ms, end_ms, now_ms())
        return _find(db, name)


def undo_correction(path: Path, name: str) -> ShownCorrection:
    with open_store(path) as db, transaction(db):
        return _shown(corrections.delete_correction(db, name.strip().lower()), wearer_clock(db))


def minute_text(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _typed_time_ms(text: str, clock: WallClock) -> int:
    if ":" not in text:
        raise TiclogError(f'{text!r} has no time of day; write it as "2026-03-31 14:30"')
    return clock.read_moment(text)


def _check_possible(
    stretch: BootStretch, anchor: Anchor, stretches: list[BootStretch], clock: WallClock
) -> None:
    """It must fit between the stretches of its board whose times are known, and in the past."""
    known = [s for s in stretches if s.source_id == stretch.source_id and not s.doubt]
    earliest_ms = max((s.end_ms for s in known if s.boot < stretch.boot), default=0)
    limit_ms = min((s.start_ms for s in known if s.boot > stretch.boot), default=now_ms())
    latest_ms = limit_ms - stretch.length_ms
    slack_ms = _TYPING_SLACK_MS + MAX_DRIFT * stretch.length_ms
    if anchor.offset_ms < earliest_ms - slack_ms:
        raise TiclogError(
            f"{stretch.name} cannot have begun before {minute_text(clock.local(earliest_ms))},"
            " when the stretch before it ended; give a later time"
        )
    if anchor.offset_ms > latest_ms + slack_ms:
        raise TiclogError(
            f"{stretch.name} lasted {wording.length(stretch.length_ms / 1000)}, so it began by"
            f" {minute_text(clock.local(latest_ms))}; give an earlier time"
        )


def _find(db: sqlite3.Connection, name: str) -> ShownCorrection:
    found = next(each for each in corrections.read_corrections(db) if each.name == name)
    return _shown(found, wearer_clock(db))


def _shown_stretch(stretch: BootStretch, clock: WallClock) -> ShownStretch:
    readings = stretch.readings if stretch.doubt else ()
    return ShownStretch(
        stretch.name,
        clock.local(stretch.start_ms),
        clock.local(stretch.end_ms),
        stretch.doubt,
        [clock.local(reading.utc_ms) for reading in readings],
    )


def _shown(correction: Correction, clock: WallClock) -> ShownCorrection:
    if correction.zone is None or correction.end_ms is None:
        began = minute_text(clock.local(correction.start_ms))
        return ShownCorrection(correction.name, f"{correction.stretch} began at {began}")
    there = WallClock([(0, named_zone(correction.zone))])
    start, end = (minute_text(there.local(ms)) for ms in (correction.start_ms, correction.end_ms))
    return ShownCorrection(correction.name, f"in {correction.zone} from {start} to {end}")
