"""Reads the recordings of a lesson, and marks the tics in them, from labels or by search."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings import (
    NO_OPTIONS,
    Block,
    ReadOptions,
    Recording,
    join_blocks,
    open_recording,
)
from ticlog.watching.observation import Observation, observe
from ticlog.watching.offset import offset_warning
from ticlog.watching.strength import Levels
from ticlog.watching.taught_minutes import fingerprints
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.aside import keep_aside
from ticlog_training.teaching.lesson import LEAST_REPETITIONS, Lesson, LessonPart, Role
from ticlog_training.teaching.marking import mark_found, mark_labelled
from ticlog_training.teaching.watched import mark_watched

_LEAST_EVERYDAY_S = 2  # for training, and again for checking
_MOST_EVERYDAY_S = 6 * 3600  # shared among the recordings; keeps teaching within its minutes
_MOST_ACTED_S = 3600
_MOST_WATCHED_S = 3 * 3600  # shared too
_SHORTEST_STRETCH_S = 1


def load_lesson(
    tics: Mapping[str, Sequence[Path]],
    everyday: Sequence[Path],
    labels: Mapping[Path, Sequence[Label]],
    watched: Sequence[Path] = (),
    options: ReadOptions = NO_OPTIONS,
) -> Lesson:
    """`tics` gives each name's acted recordings; each one `watched` needs its marks in `labels`.

    Raises RecordingError if they cannot teach.
    """
    acted = {p: [k for k in tics if p in tics[k]] for paths in tics.values() for p in paths}
    _check_roles(acted, everyday, watched, labels)
    roles = {
        **dict.fromkeys(acted, (Role.ACTED, _MOST_ACTED_S)),
        **{path: (Role.WATCHED, _MOST_WATCHED_S / len(watched)) for path in watched},
        **{path: (Role.EVERYDAY, _MOST_EVERYDAY_S / len(everyday)) for path in everyday},
    }
    recordings = {path: open_recording(path, options=options) for path in roles}
    warnings: list[str] = []
    own = {path: _read_stretches(recordings[path], *roles[path], warnings) for path in roles}
    stretches = [stretch for parts in own.values() for stretch in parts]

    observations = _observations({path: own[path] for path in watched}, labels, warnings)
    outcomes = mark_watched(observations, stretches, tuple(tics)) if watched else []
    kinds = tuple(dict.fromkeys([*tics, *(tic.kind for s in stretches for tic in s.tics)]))
    for path in (*acted, *everyday):
        if path in labels:
            warnings += mark_labelled(own[path], labels[path], acted.get(path, []), kinds)
        elif path in acted:
            mark_found(own[path], acted[path][0])
    slowest_hz = min(recording.rate_hz for recording in recordings.values())
    known = tuple(x for path in roles for x in _fingerprints(recordings[path], own[path]))
    lesson = Lesson(kinds, stretches, frozenset(labels), slowest_hz, warnings, outcomes, known)
    keep_aside(lesson)
    return lesson


def _observations(
    watched: Mapping[Path, Sequence[LessonPart]],
    labels: Mapping[Path, Sequence[Label]],
    warnings: list[str],
) -> list[Observation]:
    by_identity: dict[str, Observation] = {}
    for path, stretches in watched.items():
        observation = observe(path, [stretch.block for stretch in stretches], labels[path])
        twin = by_identity.setdefault(observation.identity(), observation)
        if twin is not observation:  # or what is kept aside of one would be taught by the other
            raise RecordingError(f"{path} and {twin.path} hold the same motion; give only one")
        warnings += offset_warning(observation, Levels(observation))
    return list(by_identity.values())


def _fingerprints(recording: Recording, stretches: Sequence[LessonPart]) -> list[str]:
    end_s = stretches[-1].block.end_s
    return fingerprints(takewhile(lambda block: block.start_s < end_s, recording.blocks()))


def check_amounts(lesson: Lesson) -> None:
    """Refuses a lesson from which no model could be trained and checked."""
    if not lesson.kinds:
        marks = sum(len(watched.observation.marks) for watched in lesson.watched)
        if marks < 2 * LEAST_REPETITIONS:
            raise RecordingError(
                f"too few tics were marked ({marks}); watch until there are 20 or more of a kind"
            )
        raise RecordingError(
            f"no one movement comes before the {marks} marks, so the sensor may not feel these "
            "tics; move the board and watch again, or check the marks' --label-offset"
        )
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
    acted: Mapping[Path, list[str]],
    everyday: Sequence[Path],
    watched: Sequence[Path],
    labels: Mapping[Path, object],
) -> None:
    for path in watched:
        if path in acted or path in everyday:
            raise RecordingError(
                f"{path} is given twice; a watched recording needs only --watched"
            )
        if path not in labels:
            raise RecordingError(f"{path} has no marks; give them with --labels {path}=FILE")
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
    recording: Recording, role: Role, limit_s: float, warnings: list[str]
) -> list[LessonPart]:
    blocks: list[Block] = []
    read_s = 0.0
    for block in recording.blocks(RATE_HZ):
        if read_s >= limit_s:
            warnings.append(
                f"Only the first {read_s / 60:.0f} minutes of {recording.path} were used."
            )
            break
        blocks.append(block)
        read_s += block.duration_s
    stretches = [
        LessonPart(recording.path, replace(block, samples=block.samples.astype(np.float32)), role)
        for block in join_blocks(blocks)
        if block.duration_s >= _SHORTEST_STRETCH_S
    ]
    if not stretches:
        raise RecordingError(
            f"{recording.path} has not one second without a gap; record it again, for longer"
        )
    return stretches
