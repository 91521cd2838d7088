"""What the wearer gave: recordings, the tics in them, and the parts kept aside for checking."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from ticlog.motion import Floats, Label
from ticlog_fw.sampling import RATE_HZ

_ASIDE_SHARE_OF_TICS = 0.2
_ASIDE_POSITION = 0.6  # the first and last repetitions differ most, so training gets them
_ASIDE_SHARE_OF_EVERYDAY = 0.25
_EVERYDAY_CYCLE_S = 60
_SHORTEST_PASSAGE_S = 0.5

Span = tuple[float, float]


def row_at(time_s: float) -> int:
    return round(time_s * RATE_HZ)


@dataclass(frozen=True, eq=False)
class Passage:
    """Motion in which every tic is marked, in seconds from its start."""

    samples: Floats
    tics: list[Label]
    is_everyday: bool

    @property
    def duration_s(self) -> float:
        return len(self.samples) / RATE_HZ


@dataclass(eq=False)
class Stretch:
    """An unbroken part of a recording, at the board's rate. Times count from its own start."""

    path: Path
    start_s: float
    samples: Floats
    is_everyday: bool
    tics: list[Label] = field(default_factory=list)
    unsure: list[Span] = field(default_factory=list)  # may be tics, so neither taught nor scored
    aside: list[Span] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / RATE_HZ

    def is_aside(self, time_s: float) -> bool:
        return _covers(self.aside, time_s)

    def is_unsure(self, time_s: float) -> bool:
        return _covers(self.unsure, time_s)

    def passages(self, aside: bool) -> Iterator[Passage]:
        """The parts that were kept aside, or the others."""
        edges_s = {edge for span in (*self.aside, *self.unsure) for edge in span}
        inner_s = sorted(edge for edge in edges_s if 0 < edge < self.duration_s)
        for start_s, end_s in pairwise([0.0, *inner_s, self.duration_s]):
            middle_s = (start_s + end_s) / 2
            tics = [
                Label(tic.start_s - start_s, tic.end_s - start_s, tic.kind)
                for tic in self.tics
                if start_s <= (tic.start_s + tic.end_s) / 2 < end_s
            ]
            usable = tics or end_s - start_s >= _SHORTEST_PASSAGE_S
            if usable and self.is_aside(middle_s) == aside and not self.is_unsure(middle_s):
                yield Passage(
                    self.samples[row_at(start_s) : row_at(end_s)], tics, self.is_everyday
                )


def _covers(spans: list[Span], time_s: float) -> bool:
    return any(start_s <= time_s < end_s for start_s, end_s in spans)


@dataclass(frozen=True)
class Lesson:
    kinds: tuple[str, ...]
    stretches: list[Stretch]
    labelled: frozenset[Path]
    slowest_hz: float
    warnings: list[str]

    def passages(self, aside: bool) -> list[Passage]:
        return [passage for stretch in self.stretches for passage in stretch.passages(aside)]

    def count(self, kind: str) -> int:
        """How many repetitions of a tic were acted."""
        return sum(t.kind == kind for s in self.stretches if not s.is_everyday for t in s.tics)

    @property
    def everyday_s(self) -> float:
        return sum(stretch.duration_s for stretch in self.stretches if stretch.is_everyday)


def keep_aside(lesson: Lesson) -> None:
    """Marks a run of each tic's repetitions, and a part of every minute of everyday motion."""
    for kind in lesson.kinds:
        acted = [
            (stretch, index)
            for stretch in lesson.stretches
            for index, tic in enumerate(stretch.tics)
            if tic.kind == kind and not stretch.is_everyday
        ]
        count = max(round(_ASIDE_SHARE_OF_TICS * len(acted)), 1)
        first = round(_ASIDE_POSITION * (len(acted) - count))
        for stretch, index in acted[first : first + count]:
            _add_aside(stretch, _between_neighbours(stretch, index))
    for stretch in lesson.stretches:
        if stretch.is_everyday:
            cycles = max(round(stretch.duration_s / _EVERYDAY_CYCLE_S), 1)
            cycle_s = stretch.duration_s / cycles
            for cycle in range(cycles):
                start_s = (cycle + _ASIDE_POSITION * (1 - _ASIDE_SHARE_OF_EVERYDAY)) * cycle_s
                end_s = start_s + _ASIDE_SHARE_OF_EVERYDAY * cycle_s
                _add_aside(
                    stretch, (_clear_of_tics(stretch, start_s), _clear_of_tics(stretch, end_s))
                )


def _between_neighbours(stretch: Stretch, index: int) -> Span:
    tics = stretch.tics
    start_s = (tics[index - 1].end_s + tics[index].start_s) / 2 if index else 0.0
    is_last = index == len(tics) - 1
    return start_s, stretch.duration_s if is_last else (
        tics[index].end_s + tics[index + 1].start_s
    ) / 2


def _clear_of_tics(stretch: Stretch, time_s: float) -> float:
    return next((tic.end_s for tic in stretch.tics if tic.start_s < time_s < tic.end_s), time_s)


def _add_aside(stretch: Stretch, span: Span) -> None:
    if stretch.aside and stretch.aside[-1][1] == span[0]:
        span = (stretch.aside.pop()[0], span[1])
    stretch.aside.append(span)
