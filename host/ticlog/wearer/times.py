"""Putting right the times that ticlog cannot know, from what a user types."""

import sqlite3
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ticlog.errors import TiclogError
from ticlog.present import wording
from ticlog.store import corrections, open_store, transaction
from ticlog.store.anchors import MAX_DRIFT, UNCERTAIN_FROM_MS, Anchor
from ticlog.store.corrections import BootStretch, Correction, Doubt, read_stretches
from ticlog.store.database import change_in_a_draft
from ticlog.store.zones import named_zone
from ticlog.wearer.clock import WallClock, now_ms, wearer_clock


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

    def correct(db: sqlite3.Connection) -> ShownCorrection:
        stretches = read_stretches(db)
        stretch = next((each for each in stretches if each.name == name.strip().lower()), None)
        if stretch is None:
            raise TiclogError(f"there is no stretch {name!r}; `ticlog data times` lists them")
        clock = wearer_clock(db)
        if start is not None:
            anchor = _anchor_of_start(stretch, _typed_time_ms(start, clock))
        elif end is not None:
            anchor = _anchor_of_start(stretch, _typed_time_ms(end, clock) - stretch.length_ms)
        elif reading is not None and 1 <= reading <= len(stretch.readings):
            anchor = stretch.readings[reading - 1]
        else:
            raise TiclogError(
                f"{stretch.name} has no sync {reading}; `ticlog data times` lists those it has"
            )
        _check_possible(stretch, anchor, stretches, clock)
        return _find(db, corrections.add_boot_correction(db, stretch, anchor, now_ms()))

    with open_store(path) as db:
        return change_in_a_draft(db, correct)


def correct_zone(path: Path, zone: str, first: str, last: str) -> ShownCorrection:
    """Say where the wearer was between two days or times, as the clocks there showed them."""
    there = named_zone(zone)
    clock = WallClock([(0, there)])
    start_ms, end_ms = clock.read_period(first, last, ("--from", "--to"))
    assert end_ms is not None
    if end_ms > clock.day_end_ms(clock.today()):  # it would overrule each sync until then
        raise TiclogError(
            f"{last!r} is still to come in {there.key}; give a day up to {clock.today()}"
        )
    with open_store(path) as db, transaction(db):
        name = corrections.add_zone_correction(db, there.key, start_ms, end_ms, now_ms())
        return _find(db, name)


def undo_correction(path: Path, name: str) -> ShownCorrection:
    def undo(db: sqlite3.Connection) -> ShownCorrection:
        return _shown(corrections.delete_correction(db, name.strip().lower()), wearer_clock(db))

    with open_store(path) as db:
        return change_in_a_draft(db, undo)


def minute_text(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _typed_time_ms(text: str, clock: WallClock) -> int:
    if ":" not in text:
        raise TiclogError(f'{text!r} has no time of day; write it as "2026-03-31 14:30"')
    return clock.read_moment(text)


def _anchor_of_start(stretch: BootStretch, start_ms: int) -> Anchor:
    """At the last sync so far, so that it overrules those and no later one."""
    uptime_ms = max((reading.uptime_ms for reading in stretch.readings), default=0)
    return Anchor(uptime_ms, start_ms + uptime_ms)


def _check_possible(
    stretch: BootStretch, anchor: Anchor, stretches: list[BootStretch], clock: WallClock
) -> None:
    """It must be in the past, and leave room for the board's other stretches.

    The slack is no more than the clocks allow, or it would put right days in doubt.
    """
    own = [each for each in stretches if each.source_id == stretch.source_id]
    earliest_ms, limit_ms = 0, now_ms()
    for before in (each for each in own if each.boot < stretch.boot):
        earliest_ms = earliest_ms + before.length_ms if before.doubt else before.end_ms
    for after in (each for each in reversed(own) if each.boot > stretch.boot):
        limit_ms = limit_ms - after.length_ms if after.doubt else after.start_ms
    latest_ms = limit_ms - stretch.length_ms
    early_slack_ms = UNCERTAIN_FROM_MS + MAX_DRIFT * anchor.uptime_ms
    late_slack_ms = UNCERTAIN_FROM_MS + MAX_DRIFT * abs(stretch.length_ms - anchor.uptime_ms)
    if anchor.offset_ms < earliest_ms - early_slack_ms:
        raise TiclogError(
            f"{stretch.name} cannot have begun before {minute_text(clock.local(earliest_ms))},"
            " since the board's earlier stretches need that long; give a later time"
        )
    if anchor.offset_ms > latest_ms + late_slack_ms:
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
        since = " (replaced since)" if correction.is_replaced else ""
        return ShownCorrection(correction.name, f"{correction.stretch} began at {began}{since}")
    there = WallClock([(0, named_zone(correction.zone))])
    start, end = (minute_text(there.local(ms)) for ms in (correction.start_ms, correction.end_ms))
    return ShownCorrection(correction.name, f"in {correction.zone} from {start} to {end}")
