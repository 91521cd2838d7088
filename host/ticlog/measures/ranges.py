"""Which days are meant when a user names some, or none."""

import logging
import sqlite3
from datetime import date, datetime, timedelta
from typing import NamedTuple

from ticlog.errors import TiclogError
from ticlog.measures.defaults import REPORT_DAYS
from ticlog.store.reading import FAR_FUTURE_MS, worn_extent_ms
from ticlog.store.tremor import tremor_extent_ms
from ticlog.wearer.clock import YEARS, WallClock, wearer_clock

_MOST_DAYS = 3660

_log = logging.getLogger(__name__)


class DayRange(NamedTuple):
    """Both days are included."""

    first: date
    last: date


def recent_days(
    db: sqlite3.Connection,
    first: date | None = None,
    last: date | None = None,
    count: int | None = None,
) -> DayRange:
    """The days to report on. With no dates they end today, or earlier if they would be empty."""
    if count is not None and first and last:
        raise TiclogError("a number of days cannot go with both a first and a last; leave one out")
    if count is not None and not 0 < count <= _MOST_DAYS:
        raise TiclogError(f"a report covers 1 to {_MOST_DAYS} days; choose a number in between")
    check_days(first, last)
    clock = wearer_clock(db)
    reach = timedelta(days=(count or REPORT_DAYS) - 1)
    if first and not last:
        last = first + reach if count else clock.today()
    last = last or _latest_day(db, clock, reach)
    first = first or last - reach
    check_days(first, last)
    if (last - first).days >= _MOST_DAYS:
        raise TiclogError(f"a report covers at most {_MOST_DAYS} days; choose a later first day")
    return DayRange(first, last)


def all_days(
    db: sqlite3.Connection,
    first: date | None = None,
    last: date | None = None,
    *,
    of_tremor: bool = False,
) -> DayRange | None:
    """The days from the first with wear to the last, within those given. None if there is none."""
    check_days(first, last)
    extent_ms = tremor_extent_ms(db) if of_tremor else worn_extent_ms(db)
    if extent_ms is None:
        return None
    clock = wearer_clock(db)
    earliest, latest = (clock.local(time_ms).date() for time_ms in extent_ms)
    days = DayRange(max(first or earliest, earliest), min(last or latest, latest))
    return days if days.first <= days.last else None


def check_days(first: date | None, last: date | None) -> None:
    for day in (first, last):
        if day is not None and (isinstance(day, datetime) or not isinstance(day, date)):
            raise TiclogError(f"{day!r} is not a day; give one such as datetime.date(2026, 3, 1)")
    if any(day and day.year not in YEARS for day in (first, last)):
        raise TiclogError(f"dates run from {YEARS[0]} to {YEARS[-1]}; check the year")
    if first and last and first > last:
        raise TiclogError(f"the first day, {first}, is after the last, {last}; check the dates")


def _measured_extent_ms(
    db: sqlite3.Connection, before_ms: int = FAR_FUTURE_MS
) -> tuple[int, int] | None:
    """Of tics or of tremor."""
    extents = [e for e in (worn_extent_ms(db, before_ms), tremor_extent_ms(db, before_ms)) if e]
    firsts_ms, lasts_ms = [first for first, _ in extents], [last for _, last in extents]
    return (min(firsts_ms), max(lasts_ms)) if extents else None


def _latest_day(db: sqlite3.Connection, clock: WallClock, reach: timedelta) -> date:
    today = clock.today()
    extent_ms = _measured_extent_ms(db, clock.day_end_ms(today)) or _measured_extent_ms(db)
    if extent_ms is None:
        return today
    first_worn, last_worn = (clock.local(time_ms).date() for time_ms in extent_ms)
    if first_worn <= today and last_worn >= today - reach:
        return today
    _log.warning(
        "there is no recent wear, so the report ends on %s, the last day with any", last_worn
    )
    return last_worn
