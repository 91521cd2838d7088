"""Lays all the boots of one log on the line of UTC, and finds those that cannot all be right."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

from ticlog.store.anchors import (
    MAX_DRIFT,
    UNCERTAIN_FROM_MS,
    Anchor,
    BootClock,
    is_lone_dissent,
    is_settled,
)


class _Reach(NamedTuple):
    """A boot's start and end, less the time that the boots up to there are known to have run."""

    clock: BootClock
    start_ms: float
    end_ms: float


def boot_clocks(
    anchors: Mapping[int, Sequence[Anchor]],
    logged_ms: Mapping[int, int],
    corrections: Mapping[int, Anchor] | None = None,
) -> dict[int, BootClock]:
    """A clock for each boot, given the anchors of some and how long each one logged."""
    corrections = corrections or {}
    lengths_ms = {
        boot: max([logged_ms.get(boot, 0), *(a.uptime_ms for a in anchors.get(boot, ()))])
        for boot in sorted({*anchors, *logged_ms, *corrections})
    }
    latest = max(lengths_ms)
    clocks = {
        boot: BootClock(
            anchors.get(boot, ()), correction=corrections.get(boot), is_latest=boot == latest
        )
        for boot in sorted({*anchors, *corrections})
    }
    _share_drift(clocks)
    newest = [clocks[latest]] if latest in clocks else []
    doubt_conflicts(_overlaps(clocks, lengths_ms), newest)
    return clocks | _guess_unmet(clocks, lengths_ms)


def doubt_conflicts(
    conflicts: Iterable[tuple[BootClock, BootClock]],
    newest: Collection[BootClock],
    outlasts: Callable[[BootClock, BootClock], bool] = lambda ours, theirs: False,
) -> None:
    """Of two boots that cannot both be right, doubt each that has not the far better case.

    `outlasts` says whether the clocks came back to our time from theirs.
    """
    opponents: dict[BootClock, set[BootClock]] = defaultdict(set)
    for one, other in conflicts:
        opponents[one].add(other)
        opponents[other].add(one)
    if not opponents:
        return
    votes_against = {
        clock: sum(opponent.best.votes for opponent in theirs)
        for clock, theirs in opponents.items()
    }

    def beats(ours: BootClock, theirs: BootClock) -> bool:
        if theirs.is_corrected:
            return False
        votes = votes_against[theirs], votes_against[ours]
        return (
            ours.is_corrected
            or is_settled(*votes)
            or (theirs in newest and is_lone_dissent(*votes))
            or (outlasts(ours, theirs) and not outlasts(theirs, ours))
        )

    for clock, theirs in opponents.items():
        if not all(beats(clock, opponent) for opponent in theirs):
            clock.is_doubted = True


def _share_drift(clocks: Mapping[int, BootClock]) -> None:
    """One crystal drives every boot, so a run too short to measure borrows another's drift."""
    runs = [run for clock in clocks.values() for run in clock.runs]
    measured = [run.measured_drift() for run in runs]
    known = next((drift for drift in measured if drift is not None), 0.0)
    for run, drift in zip(runs, measured, strict=True):
        known = run.drift = known if drift is None else drift


def _overlaps(
    clocks: Mapping[int, BootClock], lengths_ms: Mapping[int, int]
) -> Iterator[tuple[BootClock, BootClock]]:
    """A boot cannot begin before those before it have run, unless a computer's clock was wrong."""
    reaches, run_ms = [], 0.0
    for boot, length_ms in lengths_ms.items():
        before_ms, run_ms = run_ms, run_ms + length_ms * (1 - MAX_DRIFT)
        if clock := clocks.get(boot):
            start_ms, end_ms = clock.no_later_than_ms(0), clock.no_sooner_than_ms(length_ms)
            reaches.append(_Reach(clock, start_ms - before_ms, end_ms - run_ms))
    for earlier, later in combinations(reaches, 2):
        if earlier.end_ms - later.start_ms > UNCERTAIN_FROM_MS:
            yield earlier.clock, later.clock


def _guess_unmet(
    clocks: Mapping[int, BootClock], lengths_ms: Mapping[int, int]
) -> dict[int, BootClock]:
    """Put the boots that never met the computer in order between those that did."""
    guesses = {}
    for is_met, group in groupby(lengths_ms, key=clocks.__contains__):
        if is_met:
            continue
        unmet = list(group)
        before = max((boot for boot in clocks if boot < unmet[0]), default=None)
        after = min((boot for boot in clocks if boot > unmet[-1]), default=None)
        start_ms, pause_ms = _fit(
            [lengths_ms[boot] for boot in unmet],
            None if before is None else clocks[before].utc_ms(lengths_ms[before]),
            None if after is None else clocks[after].utc_ms(0),
        )
        for boot in unmet:
            guesses[boot] = BootClock([Anchor(0, start_ms)], is_guess=True)
            start_ms += lengths_ms[boot] + pause_ms
    return guesses


def _fit(
    lengths_ms: Sequence[int], earliest_ms: int | None, latest_ms: int | None
) -> tuple[int, int]:
    """Where the first boot starts and the pause after each, sharing the spare time evenly."""
    if latest_ms is None:
        assert earliest_ms is not None
        return earliest_ms, 0
    last_start_ms = latest_ms - sum(lengths_ms)
    if earliest_ms is None or earliest_ms > last_start_ms:
        return last_start_ms, 0
    pause_ms = (last_start_ms - earliest_ms) // (len(lengths_ms) + 1)
    return earliest_ms + pause_ms, pause_ms
