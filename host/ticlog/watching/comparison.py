"""Sets a model's events beside a watcher's marks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ticlog.detection import trace_clips
from ticlog.model import Model
from ticlog.motion import Event, to_frames
from ticlog.watching.estimate import (
    CAREFUL_STRAY_SHARE,
    USUAL_STRAY_SHARE,
    Estimate,
    Evidence,
    estimate_sensitivity,
)
from ticlog.watching.marks import Mark
from ticlog.watching.observation import Observation
from ticlog.watching.pairing import chance_of_pairing, pair_marks
from ticlog.watching.strength import Levels

_UNMARKED_PER_FOUND = 0.25
# Tics keep apart, so an unmarked one is in reach of another's mark less often than by chance.
_WEIGHT_OF_UNMARKED = 0.3


@dataclass(frozen=True)
class MarksAndEvents:
    """Of the watched time. `others` are events without a mark, which need not be false."""

    found: list[Mark]
    missed: list[Mark]
    others: list[Event]

    @property
    def marks(self) -> list[Mark]:
        return [*self.found, *self.missed]


def find_events(observation: Observation, model: Model) -> list[Event]:
    """What the board would count in the whole recording."""
    traces = trace_clips(model, (to_frames(block.samples) for block in observation.blocks))
    return [
        replace(event, start_s=block.start_s + event.start_s)
        for block, trace in zip(observation.blocks, traces, strict=True)
        for event in trace.events()
    ]


def compare(observation: Observation, events: Sequence[Event]) -> MarksAndEvents:
    # All are paired first, so that a tic on the edge of the watched time keeps its mark.
    marks, counted = observation.all_marks, set(observation.marks)
    pairs = pair_marks(marks, events)
    is_spare = observation.covers(np.array([event.middle_s for event in events]))
    is_spare[list(pairs.values())] = False
    return MarksAndEvents(
        found=[mark for index, mark in enumerate(marks) if mark in counted and index in pairs],
        missed=[m for index, m in enumerate(marks) if m in counted and index not in pairs],
        others=[events[index] for index in np.flatnonzero(is_spare).tolist()],
    )


def sensitivity_of(comparison: MarksAndEvents, levels: Levels) -> Estimate | None:
    """None if nothing was marked."""
    marks = comparison.marks
    if not marks:
        return None
    busy = sum(levels.peak_at(mark).size > levels.busy_size for mark in comparison.missed)
    are_from_video = all(mark.label for mark in marks)
    return estimate_sensitivity(
        Evidence(
            matched=len(comparison.found),
            busy_misses=busy,
            calm_misses=len(comparison.missed) - busy,
            chance_of_pairing=_chance_of_a_wrong_pair(comparison),
            stray_share=CAREFUL_STRAY_SHARE if are_from_video else USUAL_STRAY_SHARE,
        )
    )


def _chance_of_a_wrong_pair(comparison: MarksAndEvents) -> float:
    others = len(comparison.others)
    unmarked_share = min(_UNMARKED_PER_FOUND * len(comparison.found) / max(others, 1), 1)
    weight = 1 - unmarked_share * (1 - _WEIGHT_OF_UNMARKED)
    return weight * chance_of_pairing(comparison.marks, comparison.others)
