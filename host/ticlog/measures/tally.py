"""A range of days, read from the store and counted up by slot and by day."""

import sqlite3
from datetime import date
from typing import NamedTuple

import numpy as np

from ticlog.measures.calendar import Calendar
from ticlog.measures.coverage import WEAR_LEAD_MS, Verdict, resolve
from ticlog.measures.intervals import Intervals, Ints, Mask
from ticlog.measures.results import Rate
from ticlog.store.diary import read_entries
from ticlog.store.reading import NOT_GIVEN, read_stored, snapshot
from ticlog.store.time_units import HOUR_MS
from ticlog.wearer.clock import wearer_clock
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST


class SlotRates(NamedTuple):
    """Tics, and the time in which they were counted, for each slot of a calendar."""

    calendar: Calendar
    tics: Ints
    time_ms: Ints

    def by_day(self, slots: Mask) -> list[Rate]:
        """Each day's rate within these slots."""
        tics = self.calendar.sum_by_day(np.where(slots, self.tics, 0))
        hours = self.calendar.sum_by_day(np.where(slots, self.time_ms, 0)) / HOUR_MS
        return list(map(Rate, tics.tolist(), hours.tolist()))

    def by_day_and_hour(self) -> list[tuple[Rate, ...]]:
        tics = self.calendar.sum_by_day_and_hour(self.tics).tolist()
        hours = (self.calendar.sum_by_day_and_hour(self.time_ms) / HOUR_MS).tolist()
        return [tuple(map(Rate, *day)) for day in zip(tics, hours, strict=True)]


class Tally:
    """The counted tics and the worn time of some days. It no longer needs the database."""

    def __init__(
        self, db: sqlite3.Connection, first_day: date, last_day: date, *, in_detail: bool = False
    ) -> None:
        with snapshot(db):
            self.calendar = Calendar(wearer_clock(db), first_day, last_day)
            start_ms, end_ms = self.calendar.edges_ms[[0, -1]].tolist()
            entries = read_entries(db)
            self.stored = read_stored(
                db, start_ms - WEAR_LEAD_MS, end_ms + WEAR_LEAD_MS, in_detail=in_detail
            )
        cut = [(e.start_ms, e.end_ms) for e in entries.values() if e.is_excluded]
        self.coverage = resolve(self.stored, Intervals.of(*zip(*cut, strict=True)))

        at_ms = self.coverage.counted_at_ms
        self.is_in_range: Mask = (start_ms <= at_ms) & (at_ms < end_ms)
        rows = np.flatnonzero(self.is_in_range & (self.coverage.verdicts == Verdict.COUNTED))
        rows = rows[np.argsort(at_ms[rows], kind="stable")]
        self.tics = self.stored.events.take(rows)  # much faster than indexing, for records
        self.tics["start_ms"] = at_ms[rows]
        self.slot_of_tic = self.calendar.slot_of(self.tics["start_ms"])

        counts = self.coverage.counts
        counts = counts[(start_ms <= counts["start_ms"]) & (counts["start_ms"] < end_ms)]
        self.slot_counted_only = self._by_slot(counts["start_ms"], counts["tics"])
        self.slot_tics = self._by_slot(self.tics["start_ms"]) + self.slot_counted_only
        self.slot_worn_ms = self.calendar.ms_by_slot(self.coverage.worn)
        for repeated in self.coverage.worn_again:
            self.slot_worn_ms += self.calendar.ms_by_slot(repeated)
        self.day_total_tics = self._spread_totals("tics")
        self.day_total_worn_ms = self._spread_totals("worn_ms")

        # A tic without its share of time would inflate a rate, so the time decides what is known.
        rest, moving = self.coverage.rest, self.coverage.moving
        is_known = (rest | moving).contains(self.tics["start_ms"])
        self.tics["activity"][~is_known] = NOT_GIVEN
        self.worn = SlotRates(self.calendar, self.slot_tics, self.slot_worn_ms)
        self.rest = self._in_activity(ACTIVITY_REST, rest)
        self.moving = self._in_activity(ACTIVITY_MOVING, moving)

    def _in_activity(self, activity: int, time: Intervals) -> SlotRates:
        starts_ms = self.tics["start_ms"][self.tics["activity"] == activity]
        return SlotRates(self.calendar, self._by_slot(starts_ms), self.calendar.ms_by_slot(time))

    def _by_slot(self, times_ms: Ints, weights: Ints | None = None) -> Ints:
        slot_count = len(self.calendar.day_of_slot)
        return np.bincount(self.calendar.slot_of(times_ms), weights, slot_count).astype(np.int64)

    def _spread_totals(self, column: str) -> Ints:
        """Share each total between the days that it covers, keeping its sum and its rate."""
        totals = self.coverage.totals[:, None]
        length_ms = np.maximum(totals["end_ms"] - totals["start_ms"], 1)
        passed = np.clip((self.calendar.day_edges_ms - totals["start_ms"]) / length_ms, 0, 1)
        return np.diff(np.rint(passed * totals[column]).sum(axis=0)).astype(np.int64)
