"""The other days. There is no time to wear them, so their events are written straight in."""

import sqlite3
from collections.abc import Sequence

from numpy.random import Generator

from ticlog.store import transaction
from ticlog.store.catalogue import add_source
from ticlog.store.schema import SourceKind, SpanState
from ticlog.wall_clock import now_ms
from ticlog_hil.demo.story import Plan

SOURCE_IDENTITY = "demo"


def generate_days(
    db: sqlite3.Connection, plans: Sequence[Plan], simulated_tics: int, rng: Generator
) -> None:
    """Imitate the events that the firmware stored for `simulated_tics`, and miss as many."""
    stored = db.execute(
        "SELECT duration_ms, kind, peak_g, peak_dps, confidence, model_id FROM events"
    ).fetchall()
    model_id = stored[0][-1]
    with transaction(db):
        source_id = add_source(db, SourceKind.GENERATED, SOURCE_IDENTITY, "by the demo", now_ms())

        def add_span(plan: Plan, start_h: float, end_h: float, state: SpanState) -> None:
            db.execute(
                "INSERT INTO spans (start_ms, end_ms, source_id, state, model_id)"
                " VALUES (?, ?, ?, ?, ?)",
                (plan.time_ms(start_h), plan.time_ms(end_h), source_id, state, model_id),
            )

        for plan in plans:
            taken_off_h = 0.0
            for start_h, end_h in plan.worn_h:
                add_span(plan, taken_off_h, start_h, SpanState.NOT_WORN)
                add_span(plan, start_h, end_h, SpanState.WORN)
                taken_off_h = end_h
                times_s = plan.tic_times_s(start_h, end_h, rng)
                times_s = times_s[rng.random(len(times_s)) < len(stored) / simulated_tics]
                db.executemany(
                    "INSERT INTO events (start_ms, source_id, ordinal, duration_ms, kind, peak_g,"
                    " peak_dps, confidence, model_id) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    [
                        (plan.time_ms(start_h + time_s / 3600), source_id, ordinal, *stored[like])
                        for ordinal, (time_s, like) in enumerate(
                            zip(times_s, rng.integers(len(stored), size=len(times_s)), strict=True)
                        )
                    ],
                )
            add_span(plan, taken_off_h, 24, SpanState.NOT_WORN)
