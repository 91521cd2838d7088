"""What the wearer gave: recordings, the tics in them, and the parts kept aside for checking."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ticlog.motion import Floats, Label
from ticlog.recordings import Block
from ticlog.watching.marks import Mark, Span
from ticlog.watching.observation import Observation
from ticlog_fw.sampling import RATE_HZ

LEAST_REPETITIONS = 4
_SHORTEST_PASSAGE_S = 0.5


class Role(Enum):
    ACTED = auto()
    EVERYDAY = auto()
    WATCHED = auto()  # everyday life, with real tics in it


def row_at(time_s: float) -> int:
    return round(time_s * RATE_HZ)


def spans_of(rows: NDArray[np.bool_]) -> list[Span]:
    """The runs of rows that are set."""
    edges_s = np.flatnonzero(np.diff(rows, prepend=False, append=False)) / RATE_HZ
    return [(start_s, end_s) for start_s, end_s in edges_s.reshape(-1, 2).tolist()]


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
class LessonPart:
    """An unbroken part of a recording, at the board's rate. Times count from its own start."""

    path: Path
    block: Block
    role: Role
    tics: list[Label] = field(default_factory=list)
    unsure: list[Span] = field(default_factory=list)  # may be tics, so neither taught nor scored
    aside: list[Span] = field(default_factory=list)

    @property
    def samples(self) -> Floats:
        return self.block.samples

    @property
    def start_s(self) -> float:
        return self.block.start_s

    @property
    def duration_s(self) -> float:
        return self.block.duration_s

    @property
    def is_everyday(self) -> bool:
        return self.role is not Role.ACTED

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
class Watched:
    """What came of one watched recording's marks. Times count from the recording's start."""

    observation: Observation
    repeats: list[Span]  # tics that had no mark
    dropped: list[Mark]  # marks that had no tic


@dataclass(frozen=True)
class Lesson:
    kinds: tuple[str, ...]
    stretches: list[LessonPart]
    labelled: frozenset[Path]
    slowest_hz: float
    warnings: list[str]
    watched: list[Watched] = field(default_factory=list)
    fingerprints: tuple[str, ...] = ()

    def passages(self, aside: bool) -> list[Passage]:
        return [passage for stretch in self.stretches for passage in stretch.passages(aside)]

    def count(self, kind: str) -> int:
        """How many repetitions of a tic were acted or watched."""
        shown = (stretch for stretch in self.stretches if stretch.role is not Role.EVERYDAY)
        return sum(tic.kind == kind for stretch in shown for tic in stretch.tics)

    @property
    def everyday_s(self) -> float:
        return sum(stretch.duration_s for stretch in self.stretches if stretch.is_everyday)
