"""Cuts time into the wearer's days and hours."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from ticlog.measures.intervals import Intervals, Ints, Mask
from ticlog.store.time_units import DAY_MS, MINUTE_MS
from ticlog.wearer.clock import WallClock, to_ms

SLOT_MS = 15 * MINUTE_MS  # every zone's offset is a multiple of this


def is_daytime_hour(hour: int, start_hour: int, end_hour: int) -> bool:
    """Whether it lies from one hour of the clock up to another, which may be past midnight."""
    return (hour - start_hour) % 24 < ((end_hour - start_hour) % 24 or 24)


class Calendar:
    """Quarter-hour slots from the start of one day to the end of another.

    A day is as long as it was for the wearer: 23 or 25 hours, or more or less on a journey.
    """

    def __init__(self, clock: WallClock, first_day: date, last_day: date) -> None:
        self.clock = clock
        self.dates = [first_day + timedelta(n) for n in range((last_day - first_day).days + 1)]
        midnight_ms = to_ms(datetime.combine(first_day, time(), UTC))
        starts_ms = np.arange(-DAY_MS, (len(self.dates) + 1) * DAY_MS, SLOT_MS) + midnight_ms
        local = [clock.local(start_ms) for start_ms in starts_ms.tolist()]
        # Flying west after midnight must not reopen yesterday.
        days = np.maximum.accumulate([t.toordinal() for t in local]) - first_day.toordinal()
        first, stop = days.searchsorted([0, len(self.dates)])

        self.edges_ms: Ints = starts_ms[first : stop + 1]
        self.day_of_slot: Ints = days[first:stop]
        self.minute_of_slot: Ints = np.array(
            [t.hour * 60 + t.minute for t in local[first:stop]], np.int64
        )
        self.hour_of_slot: Ints = self.minute_of_slot // 60
        self.day_slots: Ints = self.day_of_slot.searchsorted(np.arange(len(self.dates) + 1))
        self.day_edges_ms: Ints = self.edges_ms[self.day_slots]

    def slot_of(self, times_ms: Ints) -> Ints:
        return (times_ms - self.edges_ms[0]) // SLOT_MS

    def between_hours(self, start_hour: int, end_hour: int) -> Mask:
        """The slots from one hour of the clock up to another, which may be past midnight."""
        by_hour = np.array([is_daytime_hour(hour, start_hour, end_hour) for hour in range(24)])
        return by_hour[self.hour_of_slot]

    def of_days(self, days: range) -> Mask:
        return (days.start <= self.day_of_slot) & (self.day_of_slot < days.stop)

    def time_of(self, slots: Mask) -> Intervals:
        return Intervals.of(self.edges_ms[:-1][slots], self.edges_ms[1:][slots])

    def ms_by_slot(self, intervals: Intervals) -> Ints:
        return intervals.covered_ms(self.edges_ms[:-1], self.edges_ms[1:])

    def ms_by_day(self, intervals: Intervals) -> Ints:
        return intervals.covered_ms(self.day_edges_ms[:-1], self.day_edges_ms[1:])

    def sum_by_day(self, by_slot: Ints) -> Ints:
        return np.diff(np.r_[0, by_slot.cumsum()][self.day_slots])

    def sum_by_day_and_hour(self, by_slot: Ints) -> Ints:
        """A row of 24 for each day. An hour that the clock showed twice holds both."""
        cells = self.day_of_slot * 24 + self.hour_of_slot
        return np.bincount(cells, by_slot, len(self.dates) * 24).reshape(-1, 24).astype(np.int64)
