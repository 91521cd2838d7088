"""Chooses the parts of a lesson that are kept from training, to set the threshold and to check."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ticlog.watching.marks import Span
from ticlog_training.teaching.lesson import Lesson, LessonPart, Role

_SHARE_OF_TICS = 0.2
_POSITION = 0.6  # the first and last repetitions differ most, so training gets them
_SHARE_OF_EVERYDAY = 0.25
_CYCLE_S = 60
_OTHER_POSITIONS = np.linspace(0, 1, 13).tolist()
_CLEARANCE_S = 0.3


def keep_aside(lesson: Lesson) -> None:
    """Marks a run of each acted tic's repetitions, and a part of every other minute."""
    watched = [stretch for stretch in lesson.stretches if stretch.role is Role.WATCHED]
    # Real tics come in bouts, so one quarter of the minutes may hold none of them, or most.
    position = min([_POSITION, *_OTHER_POSITIONS], key=lambda at: _imbalance(watched, at))
    for stretch in lesson.stretches:
        if stretch.is_everyday:
            stretch.aside = _parts_of_minutes(stretch, position)
    for kind in lesson.kinds:
        own = _tics_of(kind, [s for s in lesson.stretches if s.role is Role.ACTED])
        if not own:
            own = _tics_of(kind, watched)
            aside = [stretch.is_aside(stretch.tics[index].start_s) for stretch, index in own]
            if any(aside) and not all(aside):
                continue
            for stretch, index in own:
                start_s = stretch.tics[index].start_s
                stretch.aside = [(a, b) for a, b in stretch.aside if not a <= start_s < b]
        count = max(round(_SHARE_OF_TICS * len(own)), 1)
        first = round(_POSITION * (len(own) - count))
        for stretch, index in own[first : first + count]:
            _add_aside(stretch, _between_neighbours(stretch, index))


def _tics_of(kind: str, stretches: Sequence[LessonPart]) -> list[tuple[LessonPart, int]]:
    return [(s, index) for s in stretches for index, tic in enumerate(s.tics) if tic.kind == kind]


def _imbalance(stretches: Sequence[LessonPart], position: float) -> float:
    """How far the worst kind's share of tics kept aside is from the share of the time."""
    tics, aside = Counter[str](), Counter[str]()
    for stretch in stretches:
        parts = _parts_of_minutes(stretch, position)
        tics.update(tic.kind for tic in stretch.tics)
        aside.update(t.kind for t in stretch.tics if any(a <= t.start_s < b for a, b in parts))
    return max((abs(aside[kind] / n - _SHARE_OF_EVERYDAY) for kind, n in tics.items()), default=0)


def _parts_of_minutes(stretch: LessonPart, position: float) -> list[Span]:
    cycles = max(round(stretch.duration_s / _CYCLE_S), 1)
    cycle_s = stretch.duration_s / cycles
    starts_s = (np.arange(cycles) + position * (1 - _SHARE_OF_EVERYDAY)) * cycle_s
    return [
        (
            _clear_of_tics(stretch, at_s),
            _clear_of_tics(stretch, at_s + _SHARE_OF_EVERYDAY * cycle_s),
        )
        for at_s in starts_s.tolist()
    ]


def _clear_of_tics(stretch: LessonPart, time_s: float) -> float:
    for tic in stretch.tics:
        if tic.start_s - _CLEARANCE_S < time_s < tic.end_s + _CLEARANCE_S:
            time_s = tic.end_s + _CLEARANCE_S
    return time_s


def _between_neighbours(stretch: LessonPart, index: int) -> Span:
    tics, reach_s = stretch.tics, _SHARE_OF_EVERYDAY * _CYCLE_S
    tic, is_last = tics[index], index == len(tics) - 1
    start_s = (tics[index - 1].end_s + tic.start_s) / 2 if index else 0.0
    end_s = stretch.duration_s if is_last else (tic.end_s + tics[index + 1].start_s) / 2
    return max(start_s, tic.start_s - reach_s), min(end_s, tic.end_s + reach_s)


def _add_aside(stretch: LessonPart, span: Span) -> None:
    if stretch.aside and stretch.aside[-1][1] == span[0]:
        span = (stretch.aside.pop()[0], span[1])
    stretch.aside.append(span)
