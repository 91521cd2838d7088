"""Stored tics, days and notes, one by one, on the wearer's clock."""

import sqlite3
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from ticlog.measures.analysis import check_settings
from ticlog.measures.coverage import Verdict
from ticlog.measures.daily import measure_days, model_name
from ticlog.measures.defaults import DAYTIME_HOURS, VALID_DAY_H
from ticlog.measures.ranges import all_days, check_days
from ticlog.measures.results import Day, Tic
from ticlog.measures.tally import Tally
from ticlog.measures.tremor import TremorDay, read_tremor
from ticlog.store.diary import read_entries
from ticlog.wearer.clock import wearer_clock
from ticlog.wearer.notes import Note, list_notes
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST

_LEFT_OUT = {Verdict.COUNTED: "", Verdict.EXCLUDED: "excluded", Verdict.NOT_WORN: "not worn"}
_ACTIVITIES = {ACTIVITY_REST: "rest", ACTIVITY_MOVING: "moving"}
_CHUNK = 10_000


def read_days(
    db: sqlite3.Connection,
    first_day: date | None = None,
    last_day: date | None = None,
    daytime_hours: tuple[int, int] | None = None,
    valid_day_h: float = VALID_DAY_H,
) -> tuple[Day, ...]:
    """From the first day with wear to the last, within those given."""
    days = all_days(db, first_day, last_day)
    if days is None:
        return ()
    check_settings(daytime_hours, valid_day_h)
    tally = Tally(db, *days)
    is_daytime = tally.calendar.between_hours(*(daytime_hours or DAYTIME_HOURS))
    return tuple(measure_days(tally, is_daytime, valid_day_h))


def read_tremor_days(
    db: sqlite3.Connection,
    first_day: date | None = None,
    last_day: date | None = None,
    daytime_hours: tuple[int, int] | None = None,
    valid_day_h: float = VALID_DAY_H,
) -> tuple[TremorDay, ...]:
    """As `read_days`, for the time that was analysed for tremor."""
    days = all_days(db, first_day, last_day, of_tremor=True)
    if days is None:
        return ()
    check_settings(daytime_hours, valid_day_h)
    tremor = read_tremor(db, days, daytime_hours or DAYTIME_HOURS, valid_day_h)
    return tremor.days if tremor else ()


def read_worn_hours(db: sqlite3.Connection, day_count: int = 7) -> dict[date, float]:
    """The hours worn on each of the last days, today included."""
    today = wearer_clock(db).today()
    dates = [today - timedelta(days=ago) for ago in reversed(range(day_count))]
    worn_h = {day.date: day.overall.worn_h for day in read_days(db, dates[0], today)}
    return {day: worn_h.get(day, 0.0) for day in dates}


def read_notes(
    db: sqlite3.Connection, first_day: date | None = None, last_day: date | None = None
) -> list[Note]:
    check_days(first_day, last_day)
    notes = list_notes(read_entries(db), wearer_clock(db))
    return [note for note in notes if note.touches(first_day or date.min, last_day or date.max)]


def read_tics(
    db: sqlite3.Connection, first_day: date | None = None, last_day: date | None = None
) -> Iterator[Tic]:
    """All events but those in time that another sensor covers. It outlasts the connection."""
    days = all_days(db, first_day, last_day)
    return _list_tics(Tally(db, *days, in_detail=True)) if days else iter(())


def _list_tics(tally: Tally) -> Iterator[Tic]:
    stored, verdicts = tally.stored, tally.coverage.verdicts
    rows = np.flatnonzero(tally.is_in_range & (verdicts != Verdict.DUPLICATE))
    for chunk in np.split(rows, range(_CHUNK, len(rows), _CHUNK)):
        for event, verdict in zip(
            stored.events[chunk].tolist(), verdicts[chunk].tolist(), strict=True
        ):
            start_ms, duration_ms, peak_g, kind, source_id, model_id, activity, *detail = event
            peak_dps, confidence, is_uncertain = detail
            source = stored.sources[source_id]
            yield Tic(
                start=tally.calendar.clock.local(start_ms),
                duration_s=duration_ms / 1000,
                kind=stored.kind_name(model_id, kind),
                peak_g=peak_g,
                peak_dps=peak_dps,
                confidence=confidence,
                model_id=model_name(model_id),
                source=f"{source.kind} {source.name}",
                left_out=_LEFT_OUT[verdict],
                is_time_uncertain=is_uncertain,
                is_simulated=source.is_simulated,
                activity=_ACTIVITIES.get(activity),
            )
