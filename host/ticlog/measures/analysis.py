"""Puts the measures of a range of days together."""

import sqlite3
from collections import Counter, defaultdict
from datetime import date
from statistics import fmean

import numpy as np

from ticlog.errors import TiclogError
from ticlog.measures import bernabei
from ticlog.measures.calendar import Calendar
from ticlog.measures.comparison import HISTORY, LONGEST_PERIOD, Comparer, change_windows
from ticlog.measures.daily import measure_days, model_name, shares_by_day
from ticlog.measures.defaults import DAYTIME_HOURS, VALID_DAY_H
from ticlog.measures.intervals import Intervals, Ints
from ticlog.measures.pattern import find_pattern, median
from ticlog.measures.ranges import DayRange
from ticlog.measures.results import Change, Comparison, Day, ModelUse, Rate, Summary
from ticlog.measures.tally import Tally
from ticlog.measures.time_of_day import fold_hours, hourly_rates
from ticlog.store.diary import read_entries
from ticlog.store.reading import Source
from ticlog.wearer.clock import wearer_clock
from ticlog.wearer.notes import list_notes
from ticlog_fw.records import ACTIVITY_REST

ALL_HOURS = (0, 24)


class Analysis:
    """A range's summary, and the tally behind it, which also holds any days compared.

    With no `daytime_hours` the usual ones hold, unless most of the wear lies outside them, as
    with one late recording or a night shift; then all hours count as daytime.
    """

    def __init__(
        self,
        db: sqlite3.Connection,
        days: DayRange,
        daytime_hours: tuple[int, int] | None = None,
        valid_day_h: float = VALID_DAY_H,
        *,
        with_history: bool = False,
    ) -> None:
        check_settings(daytime_hours, valid_day_h)
        self.range = days
        self._notes = list_notes(read_entries(db), wearer_clock(db))
        self._windows = change_windows(self._notes, *days)
        compared_from = [window.before.first for window in self._windows]
        if with_history:
            compared_from.append(days.first)
        first_day = min([days.first, *(day - HISTORY for day in compared_from)])
        self.tally = Tally(db, first_day, days.last)
        calendar = self.tally.calendar
        self.shown = range((days.first - first_day).days, len(calendar.dates))
        self.daytime_hours = daytime_hours or usual_or_all_hours(
            calendar, self.tally.slot_worn_ms, self.shown
        )
        self.valid_day_h = valid_day_h
        is_daytime = calendar.between_hours(*self.daytime_hours)
        self._slots = is_daytime & calendar.of_days(self.shown)
        self._days = measure_days(self.tally, is_daytime, valid_day_h)
        self.shares = dict(zip(calendar.dates, shares_by_day(self.tally), strict=True))
        self._sensors = {
            day: frozenset(self._sensor(source_id) for source_id, _ in shares)
            for day, shares in self.shares.items()
        }
        self.summary = self._summarise()

    def like_this(self, db: sqlite3.Connection, days: DayRange) -> "Analysis":
        """Earlier days to compare with, under the same settings."""
        return Analysis(db, days, self.daytime_hours, self.valid_day_h, with_history=True)

    def compared_with(self, earlier: "Analysis") -> Comparison:
        """This range against an earlier one with the same settings."""
        if earlier.range.last >= self.range.first:
            raise TiclogError(
                "the period to compare against must end before"
                f" {self.range.first}, where the other begins; choose earlier days"
            )
        comparer = Comparer(
            [*earlier._days, *self.summary.days],
            earlier._sensors | self._sensors,
            self._notes,
            self.daytime_hours,
        )
        return comparer.compare(earlier.range, self.range, LONGEST_PERIOD.days)

    def days_used(self) -> list[Day]:
        """The summary's days, and the earlier ones that it compares."""
        starts = [change.comparison.before.first_day for change in self.summary.changes]
        first_day = min(filter(None, [*starts, self.summary.days[0].date]))
        return [day for day in self._days if day.date >= first_day]

    def sources_used(self) -> dict[Source, list[date]]:
        """Which of the days used each source gave."""
        sources, used = self.tally.stored.sources, defaultdict(list)
        for day in self.days_used():
            for source in dict.fromkeys(sources[i] for i, _ in self.shares[day.date]):
                used[source].append(day.date)
        return used

    def latest_model(self) -> tuple[int, int] | None:
        """The model that counted last in these days, and until when."""
        start_ms, end_ms = self.tally.calendar.day_edges_ms[[self.shown.start, -1]].tolist()
        shown = Intervals.of([start_ms], [end_ms])
        used = [(model, time & shown) for (_, model), time in self.tally.coverage.shares.items()]
        ends = [(model, int(time.ends[-1])) for model, time in used if time]
        return max(ends, key=lambda pair: pair[1], default=None)

    def _sensor(self, source_id: int) -> str:
        source = self.tally.stored.sources[source_id]
        return "simulation" if source.is_simulated else source.kind

    def _summarise(self) -> Summary:
        tally = self.tally
        days = self._days[self.shown.start :]
        is_shown = self._slots[tally.slot_of_tic]
        peaks_g = tally.tics["peak_g"][is_shown]
        is_at_rest = tally.tics["activity"][is_shown] == ACTIVITY_REST
        daytime = sum((day.daytime for day in days), Rate())
        peak_g = median(peaks_g)
        scores = bernabei.intensity_scores(peaks_g)
        kinds = sum((Counter(day.kinds) for day in days), Counter[str]())
        return Summary(
            days=tuple(days),
            daytime_hours=self.daytime_hours,
            valid_day_h=self.valid_day_h,
            overall=sum((day.overall for day in days), Rate()),
            daytime=daytime,
            night=sum((day.night for day in days), Rate()),
            tic_time_s_per_day=_tic_time_per_day(days),
            time_of_day=fold_hours(hourly_rates(day.hours for day in days)),
            notes=tuple(note for note in self._notes if note.touches(*self.range)),
            changes=self._changes(),
            models=self._models(days),
            median_duration_s=median(tally.tics["duration_ms"][is_shown], 1000),
            median_peak_g=peak_g,
            kinds=dict(kinds.most_common()),
            intensities=tuple(np.bincount(scores, minlength=5).tolist()),
            bernabei_intensity=None
            if peak_g is None
            else int(bernabei.intensity_scores(peak_g)[0]),
            bernabei_frequency=bernabei.frequency_score(daytime),
            pattern=find_pattern(tally, self._slots),
            rest=sum((day.rest for day in days), Rate()),
            moving=sum((day.moving for day in days), Rate()),
            rest_peak_g=median(peaks_g[is_at_rest]),
        )

    def _changes(self) -> tuple[Change, ...]:
        comparer = Comparer(self._days, self._sensors, self._notes, self.daytime_hours)
        return tuple(
            Change(day, description, comparer.compare(before, after, room_days))
            for day, description, before, after, room_days in self._windows
        )

    def _models(self, days: list[Day]) -> tuple[ModelUse, ...]:
        uses = []
        for model_id in dict.fromkeys(i for day in days for _, i in self.shares[day.date]):
            name, known = model_name(model_id), self.tally.stored.models.get(model_id)
            uses.append(
                ModelUse(
                    name,
                    known.description if known else "",
                    known.false_events_per_hour if known else None,
                    tuple(day.date for day in days if name in day.model_ids),
                )
            )
        return tuple(uses)


def usual_or_all_hours(calendar: Calendar, slot_worn_ms: Ints, shown: range) -> tuple[int, int]:
    """The usual daytime, unless most of the wear in the days shown lies outside it."""
    worn_ms = np.where(calendar.of_days(shown), slot_worn_ms, 0)
    daytime_ms = worn_ms[calendar.between_hours(*DAYTIME_HOURS)].sum()
    return ALL_HOURS if 2 * daytime_ms < worn_ms.sum() else DAYTIME_HOURS


def check_settings(daytime_hours: tuple[int, int] | None, valid_day_h: float) -> None:
    start, end = daytime_hours or DAYTIME_HOURS
    if start not in range(24) or end not in range(25) or start == end:
        raise TiclogError(
            f"{start}-{end} is no daytime; give two different hours from 0 to 24, such as 7-22"
        )
    if not 0 < valid_day_h <= 24:
        raise TiclogError("a valid day needs more than 0 and at most 24 hours of wear")


def _tic_time_per_day(days: list[Day]) -> float | None:
    """The mean of the valid days, or of all days that were worn if none is valid."""
    chosen = [day for day in days if day.is_valid] or days
    times_s = [day.tic_time_s for day in chosen if day.tic_time_s is not None]
    return fmean(times_s) if times_s else None
