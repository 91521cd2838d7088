"""Turns one boot's uptime into UTC, from the moments when the board met a computer."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from ticlog.store.time_units import HOUR_MS

UNCERTAIN_FROM_MS = 60_000  # a time that may be this far out is marked
MAX_DRIFT = 500e-6  # several times a poor crystal's

_COMPUTER_JITTER_MS = 2000
_DRIFT_BASELINE_MS = 12 * HOUR_MS  # over less, the jitter can be as large as the drift
_VOTES_APART_MS = 4 * HOUR_MS  # nearer anchors are one sync that reconnected, or one evening
_STANDING_VOTES = 2  # a run with this many keeps its own days, whatever the others say
_SETTLING_VOTES = 14  # a clock is seldom left wrong for two weeks
_SETTLING_MAJORITY = 2


class Anchor(NamedTuple):
    """The board's uptime and a computer's time, read within `error_ms` of each other."""

    uptime_ms: int
    utc_ms: int
    error_ms: int = 0
    computer: str = ""  # empty if not known

    @property
    def offset_ms(self) -> int:
        return self.utc_ms - self.uptime_ms

    def agrees_with(self, other: "Anchor") -> bool:
        """Whether drift and jitter can explain the difference, with no step of a clock."""
        allowed_ms = _COMPUTER_JITTER_MS + self.error_ms + other.error_ms
        allowed_ms += round(MAX_DRIFT * abs(other.uptime_ms - self.uptime_ms))
        return abs(other.offset_ms - self.offset_ms) <= allowed_ms

    def contradicts(self, other: "Anchor") -> bool:
        """Whether a clock stepped between the two, by enough to matter."""
        is_far = abs(other.offset_ms - self.offset_ms) > UNCERTAIN_FROM_MS
        return is_far and not self.agrees_with(other)


class Run:
    """Anchors that tell the same time."""

    def __init__(self, first: Anchor) -> None:
        self.anchors = [first]
        self.votes = 1
        self.drift = 0.0  # of the offset, for each ms beyond the first and last anchor
        self._voted_ms = first.uptime_ms
        self._smooth = [first]

    @property
    def start_ms(self) -> int:
        return self.anchors[0].uptime_ms

    @property
    def end_ms(self) -> int:
        return self.anchors[-1].uptime_ms

    @property
    def computers(self) -> set[str]:
        return {anchor.computer for anchor in self.anchors}

    def measured_drift(self) -> float | None:
        """From the earliest anchors that lie far enough apart, so that old times stay put."""
        first = self._smooth[0]
        for anchor in self._smooth:
            if anchor.uptime_ms - first.uptime_ms >= _DRIFT_BASELINE_MS:
                return _drift_between(first, anchor)
        return None

    def add(self, anchor: Anchor) -> None:
        self.anchors.append(anchor)
        if anchor.uptime_ms - self._voted_ms >= _VOTES_APART_MS:
            self.votes, self._voted_ms = self.votes + 1, anchor.uptime_ms
        # Jitter must not make time run backwards, nor a step of a few seconds pass for drift.
        last = self._smooth[-1]
        is_later = anchor.uptime_ms > last.uptime_ms and anchor.utc_ms > last.utc_ms
        if is_later and last.agrees_with(anchor):
            self._smooth.append(anchor)

    def utc_ms(self, uptime_ms: int) -> int:
        index = bisect_right(self._smooth, (uptime_ms, math.inf))
        base = self._smooth[max(index - 1, 0)]
        is_inside = 0 < index < len(self._smooth)
        drift = _drift_between(base, self._smooth[index]) if is_inside else self.drift
        return base.utc_ms + round((1 + drift) * (uptime_ms - base.uptime_ms))

    def bounds_ms(self, uptime_ms: int) -> tuple[float, float]:
        """Earliest and latest UTC. Away from the anchors, it is only as good as the crystal."""
        beyond_ms = max(0, self.start_ms - uptime_ms, uptime_ms - self.end_ms)
        utc_ms = self.utc_ms(uptime_ms)
        return utc_ms - MAX_DRIFT * beyond_ms, utc_ms + MAX_DRIFT * beyond_ms

    def was_left_for(self, other: "Run") -> bool:
        """Whether each computer that told this time came back to the other run, or joined it."""
        theirs_ms = {anchor.computer: anchor.uptime_ms for anchor in other.anchors}
        theirs_ms[""] = other.end_ms  # an unknown computer may be any of them
        have_left = all(theirs_ms.get(a.computer, -1) > a.uptime_ms for a in self.anchors)
        has_own_witness = "" not in self.computers and other.computers - self.computers - {""}
        return have_left and (other.start_ms < self.start_ms or bool(has_own_witness))


def is_settled(votes: int, votes_against: int) -> bool:
    """Whether so many syncs end a dispute without a word from the user."""
    return votes >= _SETTLING_VOTES and votes > _SETTLING_MAJORITY * votes_against


def is_lone_dissent(votes: int, votes_against: int) -> bool:
    """Whether the newest sync alone contradicts several. The next will show which was right."""
    return votes_against == 1 and votes >= _STANDING_VOTES


class BootClock:
    """Chooses which anchors to believe, and knows where that choice leaves the time in doubt.

    Runs that contradict each other show that a clock was wrong, but not which. Votes say where
    the events are put. They are exact only once something has ended the dispute.
    """

    def __init__(
        self,
        anchors: Sequence[Anchor],
        *,
        correction: Anchor | None = None,
        is_latest: bool = False,
        is_guess: bool = False,
    ) -> None:
        self.all_runs = _agreeing_runs(sorted(anchors))
        standing = (
            _standing_runs(self.all_runs)
            if correction is None
            else _corrected_runs(self.all_runs, correction)
        )
        best, *rivals = sorted(standing, key=lambda run: (-run.votes, run.start_ms))
        against = sum(run.votes for run in rivals)
        is_awaited = is_latest and all(run.start_ms > best.end_ms for run in rivals)
        prevails = (
            not rivals
            or is_settled(best.votes, against)
            or (is_awaited and is_lone_dissent(best.votes, against))
        )
        self.best = best
        self.runs = _placing_runs(best, rivals)
        self.credible_runs = [best] if prevails else standing
        self.is_guess = is_guess
        self.is_doubted = is_guess or not prevails
        self.is_corrected = correction is not None and not rivals
        self.was_returned_to = not rivals and len(self.all_runs) > 1
        self._exact_from_ms = -math.inf
        self._exact_to_ms = math.inf
        if any(run.start_ms < best.start_ms for run in rivals):
            self._exact_from_ms = best.start_ms
        if any(run.end_ms > best.end_ms for run in rivals):
            self._exact_to_ms = best.end_ms

    def run_at(self, uptime_ms: int) -> Run:
        """The run in force. After a step, the one before it carries on until the next begins."""
        begun = [run for run in self.runs if run.start_ms <= uptime_ms]
        return begun[-1] if begun else self.runs[0]

    def utc_ms(self, uptime_ms: int) -> int:
        return self.run_at(uptime_ms).utc_ms(uptime_ms)

    def no_sooner_than_ms(self, uptime_ms: int) -> float:
        """When this uptime came, by the latest of the runs that may be right."""
        return max(run.bounds_ms(uptime_ms)[0] for run in self.credible_runs)

    def no_later_than_ms(self, uptime_ms: int) -> float:
        """The same by the earliest."""
        return min(run.bounds_ms(uptime_ms)[1] for run in self.credible_runs)

    def is_uncertain(self, uptime_ms: int) -> bool:
        return self.is_doubted or not self._exact_from_ms <= uptime_ms <= self._exact_to_ms

    def trusts(self, anchor: Anchor) -> bool:
        return not self.is_doubted and anchor in self.best.anchors

    def disagreement_ms(self, anchor: Anchor) -> int:
        """How far an anchor is ahead of those that contradict it. 0 once that is settled."""
        if self.trusts(anchor):
            return 0
        others = (run for run in self.credible_runs if anchor not in run.anchors)
        rival = max(others, key=lambda run: run.votes, default=None)
        return 0 if rival is None else anchor.utc_ms - rival.utc_ms(anchor.uptime_ms)


def _drift_between(earlier: Anchor, later: Anchor) -> float:
    return (later.offset_ms - earlier.offset_ms) / (later.uptime_ms - earlier.uptime_ms)


def _agreeing_runs(anchors: Sequence[Anchor]) -> list[Run]:
    runs: list[Run] = []
    for anchor in anchors:
        # Not only the latest run: a clock that was put right again rejoins its old one.
        for run in sorted(runs, key=lambda run: -run.end_ms):
            if not run.anchors[-1].contradicts(anchor):
                run.add(anchor)
                break
        else:
            runs.append(Run(anchor))
    return runs


def _standing_runs(runs: Sequence[Run]) -> list[Run]:
    """Those that their own computers have not taken back."""
    return [run for run in runs if not any(run.was_left_for(other) for other in runs)]


def _corrected_runs(runs: Sequence[Run], correction: Anchor) -> list[Run]:
    """The run that the user chose, or a time that they typed.

    A typed time is a guess. It overrules the anchors up to its uptime, and later ones test it.
    """
    for run in runs:
        if correction[:2] in (anchor[:2] for anchor in run.anchors):
            return [run]
    later = _agreeing_runs(
        sorted(a for run in runs for a in run.anchors if a.uptime_ms > correction.uptime_ms)
    )
    for run in later:
        if not correction.contradicts(run.anchors[0]):
            return [run]
    typed = Run(correction)
    typed.votes = _STANDING_VOTES
    return [typed, *_standing_runs(later)]


def _placing_runs(best: Run, rivals: Sequence[Run]) -> list[Run]:
    placing = [best]
    for run in rivals:
        is_apart = all(
            run.end_ms < kept.start_ms or kept.end_ms < run.start_ms for kept in placing
        )
        if is_apart and run.votes >= _STANDING_VOTES:
            placing.append(run)
    return sorted(placing, key=lambda run: run.start_ms)
