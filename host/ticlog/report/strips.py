"""A day as a strip. Drawn directly as SVG, since a year has too many for matplotlib.

A strip is 100 high and a unit wide for each minute. From the top: notes, bars, marks.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ticlog.measures.calendar import SLOT_MS, Calendar
from ticlog.measures.intervals import Intervals
from ticlog.present.pages import palette
from ticlog.store.time_units import MINUTE_MS

BARS = (12, 78)  # the top and bottom of each row
MARKS = (83, 100)
NOTED = (0, 3)
ABOVE_BARS = (5, 12)
THIN = (41, 49)
THICK = (31, 59)

_SLOT_MINUTES = SLOT_MS // MINUTE_MS
_TICK_MINUTES = 180


class DayStrip:
    """Each shape is drawn over those before it. Times are milliseconds since 1970."""

    def __init__(self, calendar: Calendar, day_index: int) -> None:
        self.slots = slice(*calendar.day_slots[day_index : day_index + 2])
        self._start_ms, self._end_ms = calendar.day_edges_ms[day_index : day_index + 2].tolist()
        self._width = (self._end_ms - self._start_ms) // MINUTE_MS
        self._clock_minutes = calendar.minute_of_slot[self.slots].tolist()
        self._shapes: list[str] = []

    def band(self, time: Intervals, row: tuple[int, int], colour: str) -> None:
        """Rounded outwards to minutes, so that the shortest stretch still shows."""
        self._band(self._minutes(time), row, colour)

    def band_where_most(self, time: Intervals, row: tuple[int, int], colour: str) -> None:
        """Only the minutes that the time fills at least half of."""
        starts_ms = np.arange(self._start_ms, self._end_ms, MINUTE_MS)
        filled_ms = self._today(time).covered_ms(starts_ms, starts_ms + MINUTE_MS)
        minutes = np.flatnonzero(2 * filled_ms >= MINUTE_MS)
        self._band(Intervals.of(minutes, minutes + 1), row, colour)

    def marks(self, times_ms: ArrayLike, colour: str) -> None:
        minutes = (np.asarray(times_ms, np.int64) - self._start_ms) // MINUTE_MS
        self._band(Intervals.of(minutes, minutes + 1), MARKS, colour)

    def bars(self, shares: ArrayLike, colour: str) -> None:
        """A bar for each of the day's slots, from 0 to 1."""
        top, bottom = BARS
        heights = np.ceil(np.minimum(shares, 1) * (bottom - top)).astype(int).tolist()
        path = "".join(
            f"M{(slot + 0.5) * _SLOT_MINUTES:g} {bottom}v-{height}"
            for slot, height in enumerate(heights)
            if height
        )
        self._stroke(path, _SLOT_MINUTES - 2, colour)

    def frame(self) -> None:
        self._frame(0, self._width, palette.RULE)

    def cross_out(self, time: Intervals) -> None:
        top, bottom = BARS
        for start, end in self._minutes(time):
            self._frame(start, end, palette.ACCENT)
            cross = f"M{start} {top}L{end} {bottom}M{end} {top}L{start} {bottom}"
            self._stroke(cross, 2, palette.ACCENT)

    def triangles(self, times_ms: Iterable[int], colour: str) -> None:
        for time_ms in times_ms:
            minute = (time_ms - self._start_ms) // MINUTE_MS
            self._shapes.append(f'<path d="M{minute} 16l-9-16h18z" fill="{colour}"/>')

    def svg(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self._width} 100"'
            f' preserveAspectRatio="none">{"".join(self._shapes)}</svg>'
        )

    def ticks(self) -> list[tuple[float, str]]:
        return [
            (slot / len(self._clock_minutes), f"{minute // 60:02}")
            for slot, minute in enumerate(self._clock_minutes)
            if minute % _TICK_MINUTES == 0
        ]

    def _today(self, time: Intervals) -> Intervals:
        first = time.ends.searchsorted(self._start_ms, "right")
        stop = time.starts.searchsorted(self._end_ms)
        return Intervals(time.starts[first:stop], time.ends[first:stop])

    def _minutes(self, time: Intervals) -> Intervals:
        today = self._today(time)
        if not today:
            return today
        starts = (today.starts - self._start_ms) // MINUTE_MS
        ends = -((self._start_ms - today.ends) // MINUTE_MS)
        return Intervals.of(np.maximum(starts, 0), np.minimum(ends, self._width))

    def _band(self, minutes: Intervals, row: tuple[int, int], colour: str) -> None:
        if minutes:
            top, bottom = row
            skips = minutes.starts - np.append(0, minutes.ends[:-1])
            steps = zip(skips.tolist(), minutes.lengths_ms.tolist(), strict=True)
            path = "".join(f"m{skip} 0h{length}" for skip, length in steps)
            self._stroke(f"M0 {(top + bottom) / 2:g}{path}", bottom - top, colour)

    def _frame(self, start: int, end: int, colour: str) -> None:
        top, bottom = BARS
        self._stroke(f"M{start} {top}H{end}V{bottom}H{start}z", 2, colour)

    def _stroke(self, path: str, width: int, colour: str) -> None:
        if path:
            self._shapes.append(
                f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'
            )
