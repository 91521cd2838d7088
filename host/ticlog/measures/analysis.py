"""Puts the measures of a range of days together."""

import sqlite3
from collections import Counter, defaultdict
from datetime import date
from statistics import fmean

import numpy as np

from ticlog.errors import TiclogError
from ticlog.measures import bernabei
from ticlog.measures.comparison import LONGEST_PERIOD, compare_days, treatment_changes
from ticlog.measures.daily import measure_days, model_name, shares_by_day
from ticlog.measures.defaults import DAYTIME_HOURS, VALID_DAY_H
from ticlog.measures.listing import list_notes
from ticlog.measures.pattern import find_pattern, median
from ticlog.measures.ranges import DayRange
from ticlog.measures.results import Comparison, Day, ModelUse, Rate, Summary
from ticlog.measures.tally import Tally
from ticlog.measures.time_of_day import fold_days
from ticlog.store.reading import Rows, Source

ALL_HOURS = (0, 24)


class Analysis:
    """A range's summary, and the tally behind it, which also holds the weeks before.

    With no `daytime_hours` the usual ones hold, unless most of the wear lies outside them, as
    with one late recording or a night shift; then all hours count as daytime.
    """

    def __init__(
        self,
        db: sqlite3.Connection,
        days: DayRange,
        daytime_hours: tuple[int, int] | None = None,
        valid_day_h: float = VALID_DAY_H,
    ) -> None:
        _check_settings(daytime_hours, valid_day_h)
        self.tally = Tally(db, days.first - LONGEST_PERIOD, days.last)
        calendar = self.tally.calendar
        self.shown = range(LONGEST_PERIOD.days, len(calendar.dates))
        self.daytime_hours = daytime_hours or self._usual_or_all_hours()
        self.valid_day_h = valid_day_h
        is_daytime = calendar.between_hours(*self.daytime_hours)
        self._slots = is_daytime & calendar.of_days(self.shown)
        self._days = measure_days(self.tally, is_daytime, valid_day_h)
        self.shares = dict(zip(calendar.dates, shares_by_day(self.tally), strict=True))
        self._sensors = {
            day: frozenset(self._sensor(source_id) for source_id, _ in shares)
            for day, shares in self.shares.items()
        }
        self.summary = self._summarise(days)

    def like_this(self, db: sqlite3.Connection, days: DayRange) -> "Analysis":
        """Other days, with the same settings."""
        return Analysis(db, days, self.daytime_hours, self.valid_day_h)

    def compared_with(self, earlier: "Analysis") -> Comparison:
        """This range against an earlier one with the same settings."""
        if earlier.summary.days[-1].date >= self.summary.days[0].date:
            raise TiclogError(
                "the period to compare against must end before"
                f" {self.summary.days[0].date}, where the other begins; choose earlier days"
            )
        sensors = earlier._sensors | self._sensors
        return compare_days(earlier.summary.days, self.summary.days, sensors)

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

    def _usual_or_all_hours(self) -> tuple[int, int]:
        tally = self.tally
        worn_ms = tally.slot_worn_ms * tally.calendar.of_days(self.shown)
        daytime_ms = worn_ms[tally.calendar.between_hours(*DAYTIME_HOURS)].sum()
        return ALL_HOURS if 2 * daytime_ms < worn_ms.sum() else DAYTIME_HOURS

    def _sensor(self, source_id: int) -> str:
        source = self.tally.stored.sources[source_id]
        return "simulation" if source.is_simulated else source.kind

    def _summarise(self, shown: DayRange) -> Summary:
        tally = self.tally
        days = self._days[self.shown.start :]
        tics = tally.tics[self._slots[tally.slot_of_tic]]
        daytime = sum((day.daytime for day in days), Rate())
        notes = list_notes(tally.entries, tally.calendar.clock)
        peak_g = median(tics["peak_g"])
        scores = bernabei.intensity_scores(tics["peak_g"])
        return Summary(
            days=tuple(days),
            daytime_hours=self.daytime_hours,
            valid_day_h=self.valid_day_h,
            overall=sum((day.overall for day in days), Rate()),
            daytime=daytime,
            night=sum((day.night for day in days), Rate()),
            tic_time_s_per_day=_tic_time_per_day(days),
            time_of_day=fold_days(days),
            notes=tuple(note for note in notes if note.touches(*shown)),
            changes=tuple(treatment_changes(notes, self._days, shown.first, self._sensors)),
            models=self._models(days),
            median_duration_s=median(tics["duration_ms"], 1000),
            median_peak_g=peak_g,
            kinds=self._kinds(tics),
            intensities=tuple(np.bincount(scores, minlength=5).tolist()),
            bernabei_intensity=None
            if peak_g is None
            else int(bernabei.intensity_scores(peak_g)[0]),
            bernabei_frequency=bernabei.frequency_score(daytime),
            pattern=find_pattern(tally, self._slots),
        )

    def _kinds(self, tics: Rows) -> dict[str, int]:
        kinds: Counter[str] = Counter()
        for model_id in np.unique(tics["model_id"]).tolist():
            for kind, count in enumerate(np.bincount(tics["kind"][tics["model_id"] == model_id])):
                kinds[self.tally.stored.kind_name(model_id, kind)] += int(count)
        return dict((+kinds).most_common())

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


def _check_settings(daytime_hours: tuple[int, int] | None, valid_day_h: float) -> None:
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
