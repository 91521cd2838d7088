"""`ticlog tremor detect --save`: stores a recording's episodes and the time analysed."""

import hashlib
import logging

import numpy as np

from ticlog.detection.saving.destination import Destination, Placed
from ticlog.measures.tremor_tally import time_in
from ticlog.present import wording
from ticlog.store.schema import SpanState
from ticlog.store.tremor import EpisodeRow, TremorSpan, read_tremor_recordings, write_tremor
from ticlog.tremor.detection import Flags, TremorDetection
from ticlog.tremor.inputs import ACCELEROMETER, GYROSCOPE, Signals
from ticlog.tremor.signals import runs

# A hand at rest can be as still as a table, but not for this long while its owner is awake.
_STILL_RMS = {ACCELEROMETER: 0.005, GYROSCOPE: 0.5}
_NOT_WORN_AFTER_S = 600

_log = logging.getLogger(__name__)


def save_tremor(destination: Destination, signals: Signals, found: TremorDetection) -> str:
    """Store it in place of any earlier import of it, and return what to tell the user."""
    worn = found.recorded & ~_put_down(found)
    states = {
        SpanState.WORN: worn,
        SpanState.NOT_WORN: found.recorded & ~worn,
        SpanState.GAP: ~found.recorded,
    }
    detector = f"the {found.method} method ({found.weights_id}) on the {found.sensors}"
    length_ms = 1000 * len(worn)
    with destination.recording(
        _identity(signals), signals.name, signals.start_utc, length_ms
    ) as placed:

        def in_ms(start_s: int, end_s: int) -> tuple[int, int]:
            return placed.start_ms + 1000 * start_s, placed.start_ms + 1000 * end_s

        spans = [
            TremorSpan(*in_ms(run.start, run.stop), state)
            for state, seconds in states.items()
            for run in runs(seconds)
        ]
        episodes = [
            EpisodeRow(
                *in_ms(episode.start_s, episode.start_s + episode.duration_s),
                episode.rhythm.strength,
                episode.rhythm.frequency_hz,
                episode.rhythm.amplitude_g,
                episode.rhythm.amplitude_dps,
            )
            for episode in found.episodes()
        ]
        _warn_of_overlap(placed, signals.name, spans, length_ms)
        write_tremor(placed.db, placed.source_id, detector, placed.is_guess, spans, episodes)
    return (
        f"Saved {wording.length(int(found.tremor.sum()))} of tremor in"
        f" {wording.length(int(worn.sum()))} of wear, {destination.when(placed)}"
    )


def _identity(signals: Signals) -> str:
    """The same for the same samples, whatever the file is called and however it is packed."""
    content = hashlib.sha256()
    for stretch in signals.stretches:
        content.update(stretch.only(signals.channels).samples.astype("<f4").tobytes())
    return f"tremor {content.hexdigest()}"


def _put_down(found: TremorDetection) -> Flags:
    """Long stillness, which would otherwise count as time without tremor."""
    still = [rms < _STILL_RMS[sensor] for sensor, rms in found.amplitudes.items()]
    put_down = np.zeros_like(found.recorded)
    for run in runs(np.all(still, axis=0) & ~found.tremor):
        put_down[run] = run.stop - run.start >= _NOT_WORN_AFTER_S
    return put_down


def _warn_of_overlap(placed: Placed, name: str, spans: list[TremorSpan], length_ms: int) -> None:
    others = read_tremor_recordings(placed.db, placed.start_ms, placed.start_ms + length_ms)
    others_spans = (span for other in others.values() for span in other.spans)
    overlap = time_in(spans, SpanState.WORN) & time_in(others_spans, SpanState.WORN)
    if overlap:
        _log.warning(
            "%s of %s overlap another saved recording; that time is now counted from this one"
            " alone, so give each wrist a --profile of its own",
            wording.length(overlap.lengths_ms.sum() / 1000),
            name,
        )
