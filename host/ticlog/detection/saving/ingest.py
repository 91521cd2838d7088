"""Writes a recording's tics and wear to the store, once."""

import logging
import sqlite3
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ticlog.detection.files import Detection
from ticlog.detection.saving.recording_wear import RecordingWear
from ticlog.errors import RecordingError
from ticlog.measures.intervals import Intervals
from ticlog.model import Model
from ticlog.present.text import printable
from ticlog.store import transaction
from ticlog.store.catalogue import add_source, find_source
from ticlog.store.models import remember_model
from ticlog.store.schema import SourceKind, SpanState
from ticlog.store.time_units import DAY_MS
from ticlog.wearer.clock import EARLIEST_MS, now_ms

_log = logging.getLogger(__name__)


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
    recorded = Intervals.of(*np.rint(1000 * np.array(detection.stretches_s)).T)
    length_ms = int(recorded.ends[-1])
    worn = recording_wear.worn(detection.events, length_ms) & recorded
    states = {
        SpanState.WORN: worn,
        SpanState.NOT_WORN: recorded - worn,
        SpanState.GAP: Intervals.of([0], [length_ms]) - recorded,
    }
    with transaction(db):
        old_id = find_source(db, recording_wear.identity)
        is_guess = False
        if start_ms is None:
            start_ms, is_guess = _find_start(db, detection, old_id, length_ms)
        if not EARLIEST_MS <= start_ms <= now_ms() + DAY_MS:
            raise RecordingError(
                f"{detection.file} would begin in the future or the far past; give the true time"
                " of its first sample with --start"
            )
        name = printable(Path(detection.file).resolve().name)
        source_id = old_id or add_source(
            db, SourceKind.RECORDING, recording_wear.identity, name, now_ms()
        )
        for table in ("events", "spans") if old_id else ():
            db.execute(f"DELETE FROM {table} WHERE source_id = ?", (source_id,))
        remember_model(db, model.model_id, model.info.describe())
        origin = (source_id, model.model_id, is_guess)
        db.executemany(
            "INSERT INTO spans (source_id, model_id, uncertain, state, start_ms, end_ms)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            [
                (*origin, state, start_ms + from_ms, start_ms + to_ms)
                for state, time in states.items()
                for from_ms, to_ms in time
            ],
        )
        db.executemany(
            "INSERT INTO events (source_id, model_id, uncertain, ordinal, start_ms, duration_ms,"
            " kind, peak_g, peak_dps, confidence) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [
                (
                    *origin,
                    ordinal,
                    start_ms + round(1000 * event.start_s),
                    round(1000 * event.duration_s),
                    model.info.kinds.index(event.kind),
                    event.peak_g,
                    event.peak_dps,
                    event.confidence,
                )
                for ordinal, event in enumerate(detection.events)
            ],
        )
    if is_guess:
        _log.warning(
            "%s does not say when it began, so its time is a guess from the file's date and is"
            " marked uncertain; save it again with --start to put that right",
            detection.file,
        )
    _warn_of_overlap(db, detection.file, source_id, start_ms, worn)
    return Saved(start_ms, int(worn.lengths_ms.sum()), old_id is not None)


def _find_start(
    db: sqlite3.Connection, detection: Detection, old_id: int | None, length_ms: int
) -> tuple[int, bool]:
    """The time of the first sample, and whether that is a guess."""
    old_ms, was_guess = db.execute(
        "SELECT min(start_ms), max(uncertain) FROM spans WHERE source_id = ?", (old_id,)
    ).fetchone()
    if old_ms is not None and not (was_guess and detection.start_utc):
        return old_ms, bool(was_guess)
    if detection.start_utc:
        return round(1000 * detection.start_utc.timestamp()), False
    return round(1000 * Path(detection.file).stat().st_mtime) - length_ms, True


def _warn_of_overlap(
    db: sqlite3.Connection, file: str, source_id: int, start_ms: int, worn: Intervals
) -> None:
    rows = db.execute(
        "SELECT start_ms - :start, end_ms - :start FROM spans"
        " WHERE end_ms > :start AND state = :worn AND source_id != :source",
        {"start": start_ms, "worn": SpanState.WORN, "source": source_id},
    ).fetchall()
    overlap_s = int((Intervals.of(*zip(*rows, strict=True)) & worn).lengths_ms.sum()) // 1000
    if overlap_s:
        _log.warning(
            "%d s of %s overlap wear that is already stored; that time is counted once, from the"
            " board or else from the recording that was saved first",
            overlap_s,
            file,
        )
