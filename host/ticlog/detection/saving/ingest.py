"""Writes a recording's tics and wear to the store, once."""

import logging
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ticlog.detection.files import Detection
from ticlog.detection.saving.recording_wear import RecordingWear
from ticlog.detection.saving.start import choose_start
from ticlog.measures.intervals import Intervals
from ticlog.model import Model
from ticlog.motion import Event
from ticlog.present.text import printable
from ticlog.store import transaction
from ticlog.store.models import remember_model
from ticlog.store.saved import others_wear, saved_start
from ticlog.store.schema import SpanState
from ticlog.store.writing import (
    EventRow,
    Origin,
    SpanRow,
    begin_recording,
    write_events,
    write_spans,
)
from ticlog.wearer.clock import now_ms
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST

_log = logging.getLogger(__name__)

_ACTIVITY_CODES = {"rest": ACTIVITY_REST, "moving": ACTIVITY_MOVING, None: None}


@dataclass(frozen=True)
class Saved:
    start_ms: int
    worn_ms: int
    was_there: bool  # and has now been replaced


def save_recording(
    db: sqlite3.Connection,
    detection: Detection,
    recording_wear: RecordingWear,
    model: Model,
    start_ms: int | None = None,
) -> Saved:
    """Store a recording's tics and wear, in place of what an earlier import of it stored.

    It began at `start_ms`; or else when it was stored before, when it says, or at a guess.
    """
    recorded, moving = _in_ms(detection.stretches_s), _in_ms(detection.moving_s)
    length_ms = int(recorded.ends[-1])
    worn = recording_wear.worn(detection.events, length_ms) & recorded
    times = [
        (SpanState.WORN, ACTIVITY_REST, worn - moving),
        (SpanState.WORN, ACTIVITY_MOVING, worn & moving),
        (SpanState.NOT_WORN, None, recorded - worn),
        (SpanState.GAP, None, Intervals.of([0], [length_ms]) - recorded),
    ]
    identity, file = recording_wear.identity, detection.file
    with transaction(db):
        was_there = saved_start(db, identity) is not None
        start_ms, is_guess = choose_start(
            db, identity, file, length_ms, stated=detection.start_utc, typed_ms=start_ms
        )
        source_id = begin_recording(db, identity, printable(Path(file).resolve().name), now_ms())
        remember_model(db, model.model_id, model.info.describe())
        origin = Origin(source_id, model.model_id, is_guess)
        spans = [
            SpanRow(start_ms + from_ms, start_ms + to_ms, state, activity)
            for state, activity, time in times
            for from_ms, to_ms in time
        ]
        write_spans(db, origin, spans)
        write_events(db, origin, (_row(event, start_ms, model) for event in detection.events))
    _warn_of_overlap(db, file, source_id, start_ms, worn)
    return Saved(start_ms, int(worn.lengths_ms.sum()), was_there)


def _in_ms(spells_s: Sequence[tuple[float, float]]) -> Intervals:
    return Intervals.of(*np.rint(1000 * np.reshape(spells_s, (-1, 2))).T)


def _row(event: Event, recording_start_ms: int, model: Model) -> EventRow:
    return EventRow(
        start_ms=recording_start_ms + round(1000 * event.start_s),
        duration_ms=round(1000 * event.duration_s),
        kind=model.info.kinds.index(event.kind),
        peak_g=event.peak_g,
        peak_dps=event.peak_dps,
        confidence=event.confidence,
        activity=_ACTIVITY_CODES[event.activity],
    )


def _warn_of_overlap(
    db: sqlite3.Connection, file: str, source_id: int, start_ms: int, worn: Intervals
) -> None:
    others_ms = np.reshape(others_wear(db, source_id, start_ms), (-1, 2)) - start_ms
    overlap_s = int((Intervals.of(*others_ms.T) & worn).lengths_ms.sum()) // 1000
    if overlap_s:
        _log.warning(
            "%d s of %s overlap wear that is already stored; that time is counted once, from the"
            " board or else from the recording that was saved first",
            overlap_s,
            file,
        )
