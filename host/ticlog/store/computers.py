"""Follows each computer's clock from board to board, to find the boots that it may have spoilt."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ticlog.store.anchors import UNCERTAIN_FROM_MS, Anchor, BootClock, is_settled
from ticlog.store.boots import doubt_conflicts
from ticlog.store.time_units import MINUTE_MS

_ONE_SYNC_MS = 15 * MINUTE_MS  # in which a computer meets all of a wearer's boards

_Moment = tuple[str, int]  # a computer, and its time


class StoredAnchor(NamedTuple):
    anchor: Anchor
    follows_utc_ms: int | None  # of the anchor that the same computer took before it
    clock: BootClock

    @property
    def moment(self) -> _Moment:
        return self.anchor.computer, self.anchor.utc_ms


class ComputerReadings:
    """All the anchors of a database, sorted by computer and then by its time."""

    def __init__(self, readings: Sequence[StoredAnchor]) -> None:
        self._previous = _in_the_order_taken(readings)
        self._of_one_sync = list(_pairs_of_one_sync(readings))
        self._of_boot: dict[BootClock, dict[Anchor, StoredAnchor]] = defaultdict(dict)
        for reading in readings:
            self._of_boot[reading.clock][reading.anchor] = reading
        self._dissent: dict[tuple[BootClock, BootClock], set[_Moment]] = {}
        self._spans: dict[BootClock, set[_Moment]] = {}

    def doubt_boots(self, newest: Collection[BootClock]) -> None:
        """`newest` has the latest boot of each log."""
        doubt_conflicts(self._steps_back(), newest, self._outlasts)
        for clock in set(self._timed_by_a_doubted_clock()):
            clock.is_doubted = True

    def _steps_back(self) -> Iterator[tuple[BootClock, BootClock]]:
        """Boots by which an anchor came before one that its computer had taken earlier."""
        reached: dict[StoredAnchor | None, dict[BootClock, float]] = {None: {}}
        for reading, previous in self._previous.items():
            clock, uptime_ms = reading.clock, reading.anchor.uptime_ms
            if clock.is_corrected and reading.anchor not in clock.best.anchors:
                reached[reading] = reached[previous]  # a typed time is too rough to judge others
                continue
            limit_ms = clock.no_later_than_ms(uptime_ms) + UNCERTAIN_FROM_MS
            for other, other_ms in reached[previous].items():
                if other_ms > limit_ms and other is not clock:
                    yield other, clock
            reached[reading] = reached[previous] | {clock: clock.no_sooner_than_ms(uptime_ms)}

    def _timed_by_a_doubted_clock(self) -> Iterator[BootClock]:
        """Boots that met a computer just when another boot showed that its clock may be wrong."""
        for ours, theirs in self._of_one_sync:
            clock = ours.clock
            if clock.is_corrected or is_settled(clock.best.votes, 0):
                continue
            is_shown = clock.trusts(ours.anchor) and not theirs.clock.trusts(theirs.anchor)
            if is_shown and not self._outlasts(clock, theirs.clock):
                yield clock

    def _outlasts(self, ours: BootClock, theirs: BootClock) -> bool:
        """Whether each clock that told them another time told ours both before and after."""
        if (ours, theirs) not in self._dissent:
            self._dissent[ours, theirs] = self._find_dissent(ours, theirs)
        dissent = self._dissent[ours, theirs]
        if ours not in self._spans:
            self._spans[ours] = self._find_span(ours)
        return dissent <= self._spans[ours] if dissent else ours.was_returned_to

    def _find_dissent(self, ours: BootClock, theirs: BootClock) -> set[_Moment]:
        """Their anchors, but for the runs that a sync of both boards ties to our time."""
        our_anchors = set(ours.best.anchors)
        tied = {
            other.anchor
            for one, other in self._of_one_sync
            if one.clock is ours and other.clock is theirs and one.anchor in our_anchors
        }
        loose_runs = (run for run in theirs.all_runs if tied.isdisjoint(run.anchors))
        return {(anchor.computer, anchor.utc_ms) for run in loose_runs for anchor in run.anchors}

    def _find_span(self, clock: BootClock) -> set[_Moment]:
        """All that a computer read between two of the anchors that time this boot."""
        ours = {self._of_boot[clock].get(anchor) for anchor in clock.best.anchors}
        span: set[_Moment] = set()
        for last in filter(None, ours):
            between, reading = [], self._previous.get(last)
            while reading and reading not in ours:
                between.append(reading.moment)
                reading = self._previous[reading]
            span.update(between if reading else ())
        return span


def _in_the_order_taken(
    readings: Sequence[StoredAnchor],
) -> dict[StoredAnchor, StoredAnchor | None]:
    """Each with the one before it, which comes first. A restore starts a branch."""
    followers: dict[tuple[str, int | None], list[StoredAnchor]] = defaultdict(list)
    for reading in readings:
        followers[reading.anchor.computer, reading.follows_utc_ms].append(reading)
    held = {reading.moment for reading in readings}
    waiting = [first for key in followers if key not in held for first in followers[key]]
    previous: dict[StoredAnchor, StoredAnchor | None] = dict.fromkeys(waiting)
    while waiting:
        reading = waiting.pop()
        for follower in followers.pop(reading.moment, ()):
            previous[follower] = reading
            waiting.append(follower)
    return previous


def _pairs_of_one_sync(
    readings: Sequence[StoredAnchor],
) -> Iterator[tuple[StoredAnchor, StoredAnchor]]:
    """Of different boots, and both ways round."""
    first = 0
    for index, later in enumerate(readings):
        while not _are_of_one_sync(readings[first].anchor, later.anchor):
            first += 1
        for earlier in readings[first:index]:
            if earlier.clock is not later.clock:
                yield earlier, later
                yield later, earlier


def _are_of_one_sync(earlier: Anchor, later: Anchor) -> bool:
    return earlier.computer == later.computer and later.utc_ms - earlier.utc_ms <= _ONE_SYNC_MS
