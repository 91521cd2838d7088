"""A recording with its watcher's marks, and the parts of it that count."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ticlog.errors import RecordingError
from ticlog.motion import Floats, Label, to_frames
from ticlog.present.wording import length
from ticlog.recordings import Block
from ticlog.watching.marks import Mark, Span, tic_marks, unwatched_spans
from ticlog_fw.sampling import RATE_HZ


@dataclass(frozen=True, eq=False)
class Observation:
    """`blocks` are at the board's rate. Times count from the recording's first sample."""

    path: Path
    blocks: Sequence[Block]
    all_marks: Sequence[Mark]
    left_out: Sequence[Span]

    def without(self, spans: Sequence[Span]) -> Self:
        return replace(self, left_out=[*self.left_out, *spans])

    def only(self, spans: Sequence[Span]) -> Self:
        """The same, with all but these spans left out."""
        return self.without(_subtracted([(0.0, self.blocks[-1].end_s)], spans))

    @cached_property
    def spans(self) -> list[Span]:
        """The time that was both recorded and watched."""
        return _subtracted([(block.start_s, block.end_s) for block in self.blocks], self.left_out)

    @property
    def watched_s(self) -> float:
        return sum(end_s - start_s for start_s, end_s in self.spans)

    @cached_property
    def marks(self) -> list[Mark]:
        """Those whose tics lie in the watched time."""
        counts = self.covers(np.array([mark.likely_s for mark in self.all_marks]))
        return [mark for mark, counted in zip(self.all_marks, counts, strict=True) if counted]

    def covers(self, times_s: Floats) -> NDArray[np.bool_]:
        edges_passed = np.searchsorted(np.ravel(self.spans), times_s, side="right")
        covered: NDArray[np.bool_] = edges_passed % 2 == 1
        return covered

    def identity(self) -> str:
        """The same for the same motion, whatever the file is called."""
        digest = hashlib.sha256()
        for block in self.blocks:
            digest.update(to_frames(block.samples).tobytes())
        return digest.hexdigest()

    def on_one_clock(self, values: Sequence[Floats]) -> Floats:
        """A value for each sample of each block, as one array with zeros in the gaps."""
        joined = np.zeros((round(self.blocks[-1].end_s * RATE_HZ) + 1, *values[0].shape[1:]))
        for block, own in zip(self.blocks, values, strict=True):
            first = round(block.start_s * RATE_HZ)
            joined[first : first + len(own)] = own
        return joined


def observe(path: Path, blocks: Sequence[Block], labels: Sequence[Label]) -> Observation:
    """Raises RecordingError if there are marks, and none lies in the recording."""
    unwatched = unwatched_spans(labels, blocks[-1].end_s)
    observation = Observation(path, blocks, tic_marks(labels), unwatched)
    if observation.all_marks and not observation.marks:
        raise RecordingError(
            f"no mark lies in the {length(observation.watched_s)} that were watched of {path}; "
            "give the marks of that recording, or their --label-offset"
        )
    return observation


def _subtracted(spans: Sequence[Span], holes: Sequence[Span]) -> list[Span]:
    remaining = list(spans)
    for hole_start_s, hole_end_s in holes:
        parts = [
            part
            for start_s, end_s in remaining
            for part in ((start_s, min(end_s, hole_start_s)), (max(start_s, hole_end_s), end_s))
        ]
        remaining = [(start_s, end_s) for start_s, end_s in parts if start_s < end_s]
    return remaining
