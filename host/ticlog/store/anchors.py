"""Turns one boot's uptime into UTC, from the moments when the board met the computer."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from ticlog.store.time_units import HOUR_MS

UNCERTAIN_FROM_MS = 60_000  # a time that may be this far out is marked

_CONFIRMING_ANCHORS = 3  # this many that agree outweigh the suspicion of a wrong clock
_MAX_DRIFT = 500e-6  # several times a poor crystal's
_COMPUTER_JITTER_MS = 2000
_DRIFT_BASELINE_MS = 12 * HOUR_MS  # over less, the jitter can be as large as the drift


class Anchor(NamedTuple):
    """The board's uptime and the computer's time, read within `error_ms` of each other."""

    uptime_ms: int
    utc_ms: int
    error_ms: int = 0

    @property
    def offset_ms(self) -> int:
        return self.utc_ms - self.uptime_ms

    def agrees_with(self, later: "Anchor") -> bool:
        """Whether drift and jitter can explain the difference, with no step of a clock."""
        allowed_ms = _COMPUTER_JITTER_MS + self.error_ms + later.error_ms
        allowed_ms += round(_MAX_DRIFT * (later.uptime_ms - self.uptime_ms))
        return abs(later.offset_ms - self.offset_ms) <= allowed_ms


class Run:
    """Anchors between which the computer's clock did not step."""

    def __init__(self, first: Anchor) -> None:
        self.anchors = [first]
        self._rising = [first]
        self.drift = 0.0  # of the offset, for each ms beyond the first and last anchor

    @property
    def start_ms(self) -> int:
        return self.anchors[0].uptime_ms

    @property
    def end_ms(self) -> int:
        return self.anchors[-1].uptime_ms

    def measured_drift(self) -> float | None:
        """From the earliest anchors that lie far enough apart, so that old times stay put."""
        first = self.anchors[0]
        for anchor in self.anchors:
            if anchor.uptime_ms - first.uptime_ms >= _DRIFT_BASELINE_MS:
                return _drift_between(first, anchor)
        return None

    def add(self, anchor: Anchor) -> None:
        self.anchors.append(anchor)
        # Jitter between two anchors a moment apart must not make time run backwards.
        last = self._rising[-1]
        if anchor.uptime_ms > last.uptime_ms and anchor.utc_ms > last.utc_ms:
            self._rising.append(anchor)

    def utc_ms(self, uptime_ms: int) -> int:
        index = bisect_right(self._rising, (uptime_ms, math.inf))
        base = self._rising[max(index - 1, 0)]
        is_inside = 0 < index < len(self._rising)
        drift = _drift_between(base, self._rising[index]) if is_inside else self.drift
        return base.utc_ms + round((1 + drift) * (uptime_ms - base.uptime_ms))

    def contradicts(self, anchor: Anchor) -> bool:
        return abs(self.utc_ms(anchor.uptime_ms) - anchor.utc_ms) > UNCERTAIN_FROM_MS


class BootClock:
    """Chooses which anchors to believe, and knows where that choice leaves the time in doubt."""

    def __init__(self, anchors: Sequence[Anchor], *, is_guess: bool = False) -> None:
        self._anchors = sorted(anchors)
        # Of equal runs the one that is ahead wins: a clock that fails falls back to the past.
        best, *others = sorted(
            _agreeing_runs(self._anchors),
            key=lambda run: (len(run.anchors), run.anchors[0].offset_ms),
            reverse=True,
        )
        self.runs = _believed_runs(best, others)
        self.is_confirmed = len(best.anchors) >= _CONFIRMING_ANCHORS
        is_tied = any(
            len(run.anchors) == len(best.anchors) and best.contradicts(run.anchors[0])
            for run in others
        )
        self.is_doubted = is_guess or (is_tied and not self.is_confirmed)
        self._disputes = self._disputed_stretches()

    def run_at(self, uptime_ms: int) -> Run:
        """The run in force. After a step, the one before it carries on until the next begins."""
        begun = [run for run in self.runs if run.start_ms <= uptime_ms]
        return begun[-1] if begun else self.runs[0]

    def utc_ms(self, uptime_ms: int) -> int:
        return self.run_at(uptime_ms).utc_ms(uptime_ms)

    def is_uncertain(self, uptime_ms: int) -> bool:
        return self.is_doubted or any(start < uptime_ms < end for start, end in self._disputes)

    def disagreement_ms(self, anchor: Anchor) -> int:
        """How far an anchor is ahead of the others. 0 if it is believed without doubt."""
        if anchor in self.run_at(anchor.uptime_ms).anchors:
            # In a tie the winner is in doubt too.
            others = self._anchors if self.is_doubted else []
            return max((anchor.offset_ms - other.offset_ms for other in others), default=0)
        return anchor.utc_ms - self.utc_ms(anchor.uptime_ms)

    def _disputed_stretches(self) -> list[tuple[float, float]]:
        """The stretches outside every believed run in which an anchor tells another time."""
        starts = [-math.inf, *(run.end_ms for run in self.runs)]
        ends = [*(run.start_ms for run in self.runs), math.inf]
        return [
            (start, end)
            for start, end, run in zip(starts, ends, [self.runs[0], *self.runs], strict=True)
            if any(start <= a.uptime_ms <= end and run.contradicts(a) for a in self._anchors)
        ]


def _drift_between(earlier: Anchor, later: Anchor) -> float:
    return (later.offset_ms - earlier.offset_ms) / (later.uptime_ms - earlier.uptime_ms)


def _agreeing_runs(anchors: Sequence[Anchor]) -> list[Run]:
    runs: list[Run] = []
    for anchor in anchors:
        # Not only the latest run: a clock that was put right again rejoins its old one.
        for run in sorted(runs, key=lambda run: -run.end_ms):
            if run.anchors[-1].agrees_with(anchor):
                run.add(anchor)
                break
        else:
            runs.append(Run(anchor))
    return runs


def _believed_runs(best: Run, others: Sequence[Run]) -> list[Run]:
    believed = [best]
    for run in others:
        is_apart = all(
            run.end_ms < kept.start_ms or kept.end_ms < run.start_ms for kept in believed
        )
        if is_apart and len(run.anchors) >= _CONFIRMING_ANCHORS:
            believed.append(run)
    return sorted(believed, key=lambda run: run.start_ms)
