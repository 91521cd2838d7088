"""The other days. There is no time to wear them, so their events are written straight in."""

import sqlite3
from collections.abc import Sequence
from itertools import cycle, pairwise

from numpy.random import Generator

from ticlog.store import transaction
from ticlog.store.catalogue import add_source
from ticlog.store.schema import SourceKind, SpanState
from ticlog.wearer.clock import now_ms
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
    story_rng, model_rng = rng.spawn(2)  # so that another model leaves the story as it is
    with transaction(db):
        source_id = add_source(db, SourceKind.GENERATED, SOURCE_IDENTITY, "by the demo", now_ms())
        for plan in plans:
            edges_h = [0, *(hour for worn in plan.worn_h for hour in worn), 24]
            states = cycle([SpanState.NOT_WORN, SpanState.WORN])
            db.executemany(
                "INSERT INTO spans (start_ms, end_ms, state, source_id, model_id)"
                " VALUES (?, ?, ?, ?, ?)",
                [
                    (plan.time_ms(start_h), plan.time_ms(end_h), state, source_id, model_id)
                    for (start_h, end_h), state in zip(pairwise(edges_h), states, strict=False)
                    if end_h > start_h
                ],
            )
            starts_ms = [
                plan.time_ms(start_h + time_s / 3600)
                for start_h, end_h in plan.worn_h
                for time_s in plan.tic_times_s(start_h, end_h, story_rng)
                if model_rng.random() < len(stored) / simulated_tics
            ]
            db.executemany(
                "INSERT INTO events (start_ms, source_id, ordinal, duration_ms, kind, peak_g,"
                " peak_dps, confidence, model_id) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [
                    (start_ms, source_id, ordinal, *stored[model_rng.integers(len(stored))])
                    for ordinal, start_ms in enumerate(starts_ms)
                ],
            )
