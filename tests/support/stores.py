"""Stores with chosen contents, for the measures and the report."""

from contextlib import contextmanager
from datetime import date, datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

import numpy as np

from ticlog.store import open_store, transaction
from ticlog.store.catalogue import add_source, save_model
from ticlog.store.categories import Category
from ticlog.store.diary import Entry, add_entry
from ticlog.store.schema import SourceKind, SpanState

MODEL = 0xA1


@contextmanager
def build_store(path, zone="Europe/Berlin", kind=SourceKind.BOARD):
    with open_store(path, create=True) as db, transaction(db):
        yield StoreBuilder(db, zone, kind)


class StoreBuilder:
    """Times are ISO text, on the wearer's clock unless they have an offset."""

    def __init__(self, db, zone, kind):
        self.db, self.zone, self._ordinals = db, ZoneInfo(zone), count()
        db.execute("INSERT INTO zones VALUES (0, ?)", (zone,))
        self.use_source(kind)
        self.use_model(MODEL, false_per_hour=1.5)

    def ms(self, text):
        moment = datetime.fromisoformat(text)
        return round(1000 * moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp())

    def use_source(self, kind, name="sensor"):
        self.source = add_source(self.db, kind, f"source {next(self._ordinals)}", name, 0)

    def use_model(self, model_id, kinds=("head jerk", "shrug"), false_per_hour=None):
        self.model = model_id
        save_model(self.db, model_id, kinds, "A test model", false_per_hour)

    def span(self, start, end, state=SpanState.WORN, uncertain=False):
        self.db.execute(
            "INSERT INTO spans (start_ms, end_ms, source_id, state, model_id, uncertain)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            (self.ms(start), self.ms(end), self.source, state, self.model, uncertain),
        )

    def tics(self, start, offsets_s=(0,), duration_s=0.5, peak_g=0.6, kind=0):
        start_ms = self.ms(start)
        rest = (self.source, round(duration_s * 1000), kind, peak_g, self.model)
        self.db.executemany(
            "INSERT INTO events (start_ms, ordinal, source_id, duration_ms, kind, peak_g,"
            " model_id, peak_dps, confidence) VALUES (?, ?, ?, ?, ?, ?, ?, 120, 0.9)",
            [(start_ms + round(1000 * s), next(self._ordinals), *rest) for s in offsets_s],
        )

    def count(self, start, end, tics, worn_h=None):
        worn_ms = None if worn_h is None else round(worn_h * 3_600_000)
        self.db.execute(
            "INSERT INTO counts (start_ms, end_ms, source_id, tics, worn_ms, model_id)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            (self.ms(start), self.ms(end), self.source, tics, worn_ms, self.model),
        )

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


def build_crowded_store(path):
    """Every notice at once, and long texts: the most that page one must hold."""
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
