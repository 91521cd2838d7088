"""Reads the recordings of a lesson, and marks the tics in them, from labels or by search."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings import Recording, open_recording
from ticlog.recordings.resampling import join_blocks
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.lesson import Lesson, Stretch, keep_aside
from ticlog_training.teaching.marking import mark_found, mark_labelled

LEAST_REPETITIONS = 4
_LEAST_EVERYDAY_S = 2  # for training, and again for checking
_MOST_EVERYDAY_S = 6 * 3600  # shared among the recordings; keeps teaching within its minutes
_MOST_ACTED_S = 3600
_SHORTEST_STRETCH_S = 1


def load_lesson(
    tics: Mapping[str, Sequence[Path]],
    everyday: Sequence[Path],
    labels: Mapping[Path, Sequence[Label]],
) -> Lesson:
    """`tics` gives each name's recordings. Raises RecordingError if they cannot teach."""
    kinds = tuple(tics)
    acted = {p: [k for k in kinds if p in tics[k]] for paths in tics.values() for p in paths}
    _check_roles(acted, everyday, labels)
    recordings = {path: open_recording(path) for path in (*acted, *everyday)}
    stretches: list[Stretch] = []
    warnings: list[str] = []
    for path, recording in recordings.items():
        limit_s = _MOST_ACTED_S if path in acted else _MOST_EVERYDAY_S / len(everyday)
        own = _read_stretches(recording, path not in acted, limit_s, warnings)
        if path in labels:
            warnings += mark_labelled(own, labels[path], acted.get(path, []), kinds)
        elif path in acted:
            mark_found(own, acted[path][0])
        stretches += own
    slowest_hz = min(recording.rate_hz for recording in recordings.values())
    lesson = Lesson(kinds, stretches, frozenset(labels), slowest_hz, warnings)
    keep_aside(lesson)
    return lesson


def check_amounts(lesson: Lesson) -> None:
    """Refuses a lesson from which no model could be trained and checked."""
    for kind in lesson.kinds:
        if (count := lesson.count(kind)) < LEAST_REPETITIONS:
            raise RecordingError(
                f"too few repetitions of '{kind}' were found ({count}, and it takes "
                f"{LEAST_REPETITIONS}); record 20 or more with a pause after each, or check its "
                "labels and their offset"
            )
    parts = [lesson.passages(aside) for aside in (False, True)]
    usable_s = [sum(p.duration_s for p in part if p.is_everyday) for part in parts]
    if min(usable_s) < _LEAST_EVERYDAY_S:
        raise RecordingError(
            f"the everyday recordings hold only {sum(usable_s):.0f} s of usable motion; "
            "record ten minutes or more of ordinary life"
        )


def _check_roles(
    acted: Mapping[Path, list[str]], everyday: Sequence[Path], labels: Mapping[Path, object]
) -> None:
    for path, names in acted.items():
        if path in everyday:
            raise RecordingError(
                f"{path} is given both as a tic and as everyday life; record the two apart"
            )
        if len(names) > 1 and path not in labels:
            raise RecordingError(
                f"{path} is given for both '{names[0]}' and '{names[1]}'; "
                "record each by itself, or give --labels that name them"
            )


def _read_stretches(
    recording: Recording, is_everyday: bool, limit_s: float, warnings: list[str]
) -> list[Stretch]:
    blocks, read_s = [], 0.0
    for block in recording.blocks(RATE_HZ):
        if read_s >= limit_s:
            warnings.append(
                f"Only the first {read_s / 60:.0f} minutes of {recording.path} were used."
            )
            break
        blocks.append(block)
        read_s += block.end_s - block.start_s
    stretches = [
        Stretch(recording.path, block.start_s, block.samples.astype(np.float32), is_everyday)
        for block in join_blocks(blocks)
        if block.end_s - block.start_s >= _SHORTEST_STRETCH_S
    ]
    if not stretches:
        raise RecordingError(
            f"{recording.path} has not one second without a gap; record it again, for longer"
        )
    return stretches
