"""Saves the tics and wear of recordings to one wearer's store, one after another."""

import logging
import sqlite3
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ticlog.detection.files import Detection
from ticlog.detection.saving.destination import Destination
from ticlog.detection.saving.recording_wear import RecordingWear
from ticlog.measures.intervals import Intervals
from ticlog.model import Model
from ticlog.motion import Event
from ticlog.present import wording
from ticlog.recordings import Block
from ticlog.store.models import remember_model
from ticlog.store.saved import others_wear
from ticlog.store.schema import SpanState
from ticlog.store.writing import (
    EventRow,
    Origin,
    SpanRow,
    write_events,
    write_spans,
)
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST

_log = logging.getLogger(__name__)

_ACTIVITY_CODES = {"rest": ACTIVITY_REST, "moving": ACTIVITY_MOVING, None: None}


class Saver:
    """Show it each block of a recording, then save. A bad option fails before that slow work."""

    def __init__(self, path: Path, model: Model, start: str | None, zone: str | None) -> None:
        self._destination, self._model = Destination(path, start, zone), model
        self._wear = RecordingWear()

    def see(self, block: Block) -> None:
        self._wear.see(block)

    def save(self, detection: Detection) -> str:
        """Store the recording that was just seen, and return what to tell the user."""
        recording_wear, self._wear = self._wear, RecordingWear()
        recorded, moving = _in_ms(detection.stretches_s), _in_ms(detection.moving_s)
        length_ms = int(recorded.ends[-1])
        worn = recording_wear.worn(detection.events, length_ms) & recorded
        times = [
            (SpanState.WORN, ACTIVITY_REST, worn - moving),
            (SpanState.WORN, ACTIVITY_MOVING, worn & moving),
            (SpanState.NOT_WORN, None, recorded - worn),
            (SpanState.GAP, None, Intervals.of([0], [length_ms]) - recorded),
        ]
        model, file = self._model, detection.file
        with self._destination.recording(
            recording_wear.identity, file, detection.start_utc, length_ms
        ) as placed:
            db, start_ms = placed.db, placed.start_ms
            remember_model(db, model.model_id, model.info.describe())
            origin = Origin(placed.source_id, model.model_id, placed.is_guess)
            spans = [
                SpanRow(start_ms + from_ms, start_ms + to_ms, state, activity)
                for state, activity, time in times
                for from_ms, to_ms in time
            ]
            write_spans(db, origin, spans)
            write_events(db, origin, (_row(event, start_ms, model) for event in detection.events))
            _warn_of_overlap(db, file, placed.source_id, start_ms, worn)
        return (
            f"Saved {wording.count(len(detection.events), 'tic')} in"
            f" {wording.length(worn.lengths_ms.sum() / 1000)} of wear,"
            f" {self._destination.when(placed)}"
        )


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
