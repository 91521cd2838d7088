"""The other days. There is no time to wear them, so their events are written straight in."""

import sqlite3
from collections.abc import Sequence
from itertools import cycle, pairwise

import numpy as np
from numpy.random import Generator

from ticlog.store import transaction
from ticlog.store.catalogue import add_source
from ticlog.store.reading import Rows
from ticlog.store.schema import SourceKind, SpanState
from ticlog.store.writing import EventRow, Origin, SpanRow, write_events, write_spans
from ticlog.wearer.clock import now_ms
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST
from ticlog_hil.demo.story import Plan

SOURCE_IDENTITY = "demo"

_SEEN_ON_THE_MOVE = 0.6  # of what is seen at rest
_MEAN_SPELL_H = 0.1  # on the move


def generate_days(
    db: sqlite3.Connection, plans: Sequence[Plan], logged: Rows, seen_share: float, rng: Generator
) -> None:
    """Imitate the events that the firmware `logged`, and see the same share of the tics."""
    story_rng, model_rng = rng.spawn(2)  # so that another model leaves the story as it is
    is_main_kind = logged["kind"] == np.bincount(logged["kind"]).argmax()
    with transaction(db):
        source_id = add_source(db, SourceKind.GENERATED, SOURCE_IDENTITY, "by the demo", now_ms())
        origin = Origin(source_id, int(logged["model_id"][0]))
        for plan in plans:
            spans = _spans(plan, story_rng)
            starts_ms = [
                plan.time_ms(start_h + time_s / 3600)
                for start_h, end_h in plan.worn_h
                for time_s in plan.tic_times_s(start_h, end_h, story_rng)
            ]
            span_of_tic = np.searchsorted([span.end_ms for span in spans], starts_ms, "right")
            odds = np.where(is_main_kind, plan.main_kind_odds, 1)
            likenesses = model_rng.choice(logged, len(starts_ms), p=odds / odds.sum())
            events = []
            for start_ms, index, like in zip(starts_ms, span_of_tic, likenesses, strict=True):
                activity = spans[index].activity
                seen = seen_share * (_SEEN_ON_THE_MOVE if activity == ACTIVITY_MOVING else 1)
                if model_rng.random() < seen:
                    events.append(_imitation(like, start_ms, plan.strength, activity))
            write_spans(db, origin, spans)
            write_events(db, origin, events)


def _imitation(like: np.void, start_ms: int, strength: float, activity: int | None) -> EventRow:
    return EventRow(
        start_ms,
        int(like["duration_ms"]),
        int(like["kind"]),
        round(strength * float(like["peak_g"]), 3),
        round(strength * float(like["peak_dps"]), 1),
        float(like["confidence"]),
        activity,
    )


def _spans(plan: Plan, rng: Generator) -> list[SpanRow]:
    """The whole day, in order."""
    spans = []
    edges_h = [0, *(hour for worn in plan.worn_h for hour in worn), 24]
    for (start_h, end_h), is_worn in zip(pairwise(edges_h), cycle([False, True]), strict=False):
        if is_worn:
            spans += _worn_spans(plan, start_h, end_h, rng)
        elif end_h > start_h:
            spans.append(SpanRow(plan.time_ms(start_h), plan.time_ms(end_h), SpanState.NOT_WORN))
    return spans


def _worn_spans(plan: Plan, start_h: float, end_h: float, rng: Generator) -> list[SpanRow]:
    mean_h = {
        ACTIVITY_REST: _MEAN_SPELL_H * (1 - plan.moving_share) / plan.moving_share,
        ACTIVITY_MOVING: _MEAN_SPELL_H,
    }
    spans = []
    for activity in cycle(mean_h):
        until_h = min(start_h + rng.exponential(mean_h[activity]), end_h)
        activity = activity if plan.is_awake(start_h) else ACTIVITY_REST
        spans.append(
            SpanRow(plan.time_ms(start_h), plan.time_ms(until_h), SpanState.WORN, activity)
        )
        start_h = until_h
        if start_h == end_h:
            break
    return spans
