"""The wearer's own clock, which follows their zone through travel and summer time."""

import re
import sqlite3
import time as system_time
from bisect import bisect_right
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ticlog.errors import TiclogError
from ticlog.store.zones import is_zone_known, track_zone, zone_history

YEARS = range(1971, 2200)
EARLIEST_MS = round(datetime(YEARS[0], 1, 2, tzinfo=UTC).timestamp() * 1000)

_DAYS_AGO = {"today": 0, "yesterday": 1}
_MOMENT = re.compile(
    r"(?P<day>\d{4}-\d\d?-\d\d?|today|yesterday)?[ t]*"
    r"(?:(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:\.\d+)?)?(?:z|[+-]\d\d:?\d\d)?))?"
)


def to_ms(moment: datetime) -> int:
    return round(moment.timestamp() * 1000)


def now_ms() -> int:
    return round(system_time.time() * 1000)


class WallClock:
    """Converts between milliseconds since 1970 UTC and what the wearer's watch showed."""

    def __init__(self, history: Sequence[tuple[int, ZoneInfo]]) -> None:
        self._from_ms = [from_ms for from_ms, _ in history]
        self._zones = [zone for _, zone in history]

    def zone_at(self, time_ms: int) -> ZoneInfo:
        return self._zones[max(bisect_right(self._from_ms, time_ms) - 1, 0)]

    def local(self, time_ms: int) -> datetime:
        return datetime.fromtimestamp(time_ms / 1000, self.zone_at(time_ms))

    def today(self) -> date:
        return self.local(now_ms()).date()

    def read_day(self, text: str) -> date:
        """The day that a user typed."""
        day, clock_time = self._split(text)
        if day is None or clock_time is not None:
            raise TiclogError(
                f"{text!r} is not a date; write it as 2026-03-31, today or yesterday"
            )
        return day

    def read_period(
        self, start: str | None, end: str | None, options: tuple[str, str] = ("--at", "--until")
    ) -> tuple[int, int | None]:
        """The times that a user typed. No start means now, and an end's date includes that day."""
        start_ms = now_ms() if start is None else self.read_moment(start)
        if end is None:
            return start_ms, None
        day, clock_time = self._split(end)
        began = self.local(start_ms)
        if day is None:
            assert clock_time is not None
            is_overnight = clock_time.replace(tzinfo=None) < began.time()
            day = began.date() + timedelta(days=1 if is_overnight else 0)
        end_ms = self.day_end_ms(day) if clock_time is None else self._typed_ms(day, clock_time)
        if end_ms <= start_ms:
            raise TiclogError(
                f"the period ends before it begins ({began:%Y-%m-%d %H:%M}); give its start with"
                f" {options[0]} and its end with {options[1]}"
            )
        return start_ms, end_ms

    def read_moment(self, text: str) -> int:
        """The time that a user typed. A date alone is that day's start, a time alone is today."""
        day, clock_time = self._split(text)
        day = day or self.today()
        if clock_time is None:
            return self._moment_ms(datetime.combine(day, time()))
        return self._typed_ms(day, clock_time)

    def day_end_ms(self, day: date) -> int:
        return self._moment_ms(datetime.combine(day + timedelta(days=1), time()))

    def _typed_ms(self, day: date, clock_time: time) -> int:
        wall = datetime.combine(day, clock_time)
        if wall.tzinfo:
            return to_ms(wall)
        time_ms = self._moment_ms(wall)
        if abs(self.local(time_ms).replace(tzinfo=None) - wall) > timedelta(seconds=1):
            raise TiclogError(
                f"the clocks skipped {wall:%Y-%m-%d %H:%M} in {self.zone_at(time_ms).key}; give a"
                " time before or after the change"
            )
        return time_ms

    def _moment_ms(self, wall: datetime) -> int:
        """The first moment at which the clock showed this time, or had jumped past it."""
        readings = [(to_ms(wall.replace(tzinfo=zone)), zone) for zone in set(self._zones)]
        true_ms = [time_ms for time_ms, zone in readings if self.zone_at(time_ms) == zone]
        return min(true_ms, default=to_ms(wall.replace(tzinfo=self.zone_at(readings[0][0]))))

    def _split(self, text: str) -> tuple[date | None, time | None]:
        found = _MOMENT.fullmatch(text.strip().lower())
        day = clock_time = None
        try:
            if found and found["day"] in _DAYS_AGO:
                day = self.today() - timedelta(days=_DAYS_AGO[found["day"]])
            elif found and found["day"]:
                day = date(*map(int, found["day"].split("-")))
            if found and found["hour"]:
                clock_time = time.fromisoformat(found["hour"].zfill(2) + found["rest"].upper())
        except ValueError:
            day = clock_time = None
        if (day is None and clock_time is None) or (day and day.year not in YEARS):
            raise TiclogError(
                f"{text!r} is not a date or time; write it as 2026-03-31, 14:30,"
                ' "2026-03-31 14:30" or "yesterday 14:30"'
            )
        return day, clock_time


def wearer_clock(db: sqlite3.Connection) -> WallClock:
    return WallClock(zone_history(db))


def keep_first_zone(db: sqlite3.Connection, now_ms: int) -> None:
    """Give a new store this computer's zone. A relative abroad must not move an older one."""
    if not is_zone_known(db):
        track_zone(db, now_ms)
