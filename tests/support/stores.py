"""Stores with chosen contents, for the measures and the report."""

from contextlib import contextmanager
from datetime import date, datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

import numpy as np

from ticlog.store import open_store, transaction
from ticlog.store.catalogue import add_source, save_model
from ticlog.store.checks import StoredCheck, save_check
from ticlog.store.diary import Entry, add_entry
from ticlog.store.outcomes import SyncOutcome, add_outcome
from ticlog.store.schema import SourceKind, SpanState
from ticlog.store.writing import (
    CountRow,
    EventRow,
    Origin,
    SpanRow,
    write_counts,
    write_events,
    write_spans,
)
from ticlog.store.zones import add_zone
from ticlog.wearer.categories import Category
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST

MODEL = 0xA1


@contextmanager
def build_store(path, zone="Europe/Berlin", kind=SourceKind.BOARD):
    with open_store(path, create=True) as db, transaction(db):
        yield StoreBuilder(db, zone, kind)


class StoreBuilder:
    """Times are ISO text, on the wearer's clock unless they have an offset."""

    def __init__(self, db, zone, kind):
        self.db, self.zone = db, ZoneInfo(zone)
        self._source_numbers, self._events_written = count(), 0
        add_zone(db, 0, zone)
        self.use_source(kind)
        self.use_model(MODEL, false_per_hour=1.5)

    def ms(self, text):
        moment = datetime.fromisoformat(text)
        return round(1000 * moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp())

    def use_source(self, kind, name="sensor"):
        number = next(self._source_numbers)
        self.source = add_source(self.db, kind, f"source {number}", name, number)

    def use_model(self, model_id, kinds=("head jerk", "shrug"), false_per_hour=None):
        self.model = model_id
        save_model(self.db, model_id, kinds, "A test model", false_per_hour)

    def span(self, start, end, state=SpanState.WORN, uncertain=False, activity=None):
        row = SpanRow(self.ms(start), self.ms(end), state, activity)
        write_spans(self.db, Origin(self.source, self.model, uncertain), [row])

    def tics(self, start, offsets_s=(0,), duration_s=0.5, peak_g=0.6, kind=0, activity=None):
        start_ms, duration_ms = self.ms(start), round(duration_s * 1000)
        rows = [
            EventRow(start_ms + round(1000 * s), duration_ms, kind, peak_g, 120, 0.9, activity)
            for s in offsets_s
        ]
        write_events(self.db, Origin(self.source, self.model), rows, self._events_written)
        self._events_written += len(rows)

    def count(self, start, end, tics, worn_h=None):
        worn_ms = None if worn_h is None else round(worn_h * 3_600_000)
        row = CountRow(self.ms(start), self.ms(end), tics, worn_ms)
        write_counts(self.db, Origin(self.source, self.model), [row])

    def score(self, name, value, start):
        return self.note("", start, category=Category.RATING, score_name=name, score=value)

    def check(self, start, marks=40, matched=31, events=35, **fields):
        at_ms, share = self.ms(start), matched / marks
        made_up = {"recording": start, "name": "watched.csv", "watched_ms": 600_000}
        check = StoredCheck(
            **{"model_id": self.model, **made_up, **fields},
            start_ms=at_ms,
            checked_ms=at_ms,
            marks=marks,
            events=events,
            matched=matched,
            sensitivity=share,
            sensitivity_low=0.8 * share,
            sensitivity_high=min(1.2 * share, 1),
        )
        save_check(self.db, check)

    def note(self, text, start, end=None, category=Category.OTHER, **marks):
        return add_entry(
            self.db, Entry(self.ms(start), end and self.ms(end), category, text, **marks)
        )

    def days(self, first_day, tics_per_day, **tic):
        """Days worn from 09:00 to 19:00, with evenly spread tics."""
        for index, tics in enumerate(tics_per_day):
            day = date.fromisoformat(first_day) + timedelta(index)
            self.span(f"{day} 09:00", f"{day} 19:00")
            self.tics(f"{day} 09:00", np.linspace(0, 36_000, tics, endpoint=False), **tic)

    def active_days(self, first_day, rates_at_rest, moving_h=2, seen_moving=0.2, **tic):
        """Days worn from 09:00 to 19:00. Each hour ends with its share of the time on the move."""
        rest_s = 3600 - 360 * moving_h
        for index, per_hour in enumerate(rates_at_rest):
            nine = datetime.fromisoformat(f"{first_day} 09:00") + timedelta(index)
            for activity, from_s, length_s, seen in [
                (ACTIVITY_REST, 0, rest_s, 1),
                (ACTIVITY_MOVING, rest_s, 3600 - rest_s, seen_moving),
            ]:
                if not length_s:
                    continue
                for hour in range(10):
                    start = nine + timedelta(hours=hour, seconds=from_s)
                    self.span(str(start), str(start + timedelta(0, length_s)), activity=activity)
                count = round(per_hour * seen * length_s / 360)
                hours, within_s = divmod(
                    np.arange(count) * 10 * length_s // max(count, 1), length_s
                )
                self.tics(str(nine), 3600 * hours + from_s + within_s, activity=activity, **tic)


def build_full_store(path):
    """The longest answer that page one gives, with all that can stand beside it."""
    wide = "Wm " * 200
    with build_store(path, "America/Argentina/Buenos_Aires", SourceKind.SIMULATED_BOARD) as store:
        store.days("2025-12-10", [40, 52, 45, 39, 60, 41, 44])
        store.use_model(0xB2, [f"{wide[:40]}{kind}" for kind in range(8)], false_per_hour=3.0)
        for kind, rate in enumerate([9, 12, 7, 14, 8, 11]):
            store.active_days(f"2025-12-{17 + kind}", [rate], 1, kind=kind)
        store.active_days("2025-12-24", [8, 12, 6, 9, 13, 7, 8], 5, peak_g=0.4)
        store.span("2026-01-02 01:00", "2026-01-02 08:00", uncertain=True)
        store.count("2026-01-02 07:00", "2026-01-02 07:05", 90)
        store.tics("2026-01-02 09:00")
        store.note("Ride", "2025-12-12 10:00", "2025-12-12 11:00", is_excluded=True)
        add_outcome(store.db, SyncOutcome(store.ms("2026-01-03"), "", failure=wide))
        store.check("2025-12-18 10:00", is_simulated=True)
        store.check("2026-01-03 10:00", model_id=0xC3)
        for day in (10, 11, 13, 14, 23):
            store.note(wide, f"2025-12-{day} 08:00", category=Category.THERAPY, is_change=True)
            for name in range(3):
                store.score(f"{wide[:39]}{name}", day * name - 12.5, f"2025-12-{day} 20:00")


def build_crowded_store(path):
    """Days without activity, with every doubt at once and long texts."""
    wide = "Wm " * 200
    with build_store(path, "America/Argentina/Buenos_Aires", SourceKind.SIMULATED_BOARD) as store:
        store.days("2025-12-10", [40, 52, 45, 39, 60, 41, 44, 50, 38, 47, 43, 51])
        store.use_model(0xB2, [f"{wide[:40]}{kind}" for kind in range(8)], false_per_hour=3.0)
        store.use_source(SourceKind.RECORDING)
        for kind in range(8):
            store.days(f"2025-12-{23 + kind}", [20 + kind], kind=kind, peak_g=0.3 * kind)
        store.use_source(SourceKind.BOARD)
        store.span("2025-12-30 09:00", "2025-12-30 10:00")
        store.span("2026-01-02 01:00", "2026-01-02 08:00", uncertain=True)
        store.span("2026-01-02 08:00", "2026-01-02 08:30", SpanState.GAP)
        store.span("2026-01-02 08:30", "2026-01-02 12:00", SpanState.CHARGING)
        store.tics("2026-01-02 09:00")
        store.count("2026-01-02 07:00", "2026-01-02 07:05", 90)
        store.count("2026-01-03 00:00", "2026-01-04 00:00", 70, worn_h=11)
        store.note("Ride", "2025-12-12 10:00", "2025-12-12 11:00", is_excluded=True)
        for day in (10, 11, 13, 14, 22):
            store.note(wide, f"2025-12-{day} 08:00", category=Category.THERAPY, is_change=True)
