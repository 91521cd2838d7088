"""Pairs a model's events with a watcher's marks, one to one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, hstack
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ticlog.motion import Event, Floats
from ticlog.watching.marks import Mark

# A mark moved this far has lost its own tic, but is still in the same bout and the same activity.
_CHANCE_SHIFTS_S = (-8.0, -6.5, -5.0, -3.5, 3.5, 5.0, 6.5, 8.0)
_SLOW_WATCHER_S = 1.2
_LEAST_SPREADS = 2.0
_COST_OF_NO_PARTNER = 100.0  # beside a pair's, which is the square of its distance in seconds


def pair_marks(marks: Sequence[Mark], events: Sequence[Event]) -> dict[int, int]:
    """The event of each mark that has one, by index: as many pairs, and as close, as can be.

    Some watchers are slower than most, or wait for a long tic to end. They are given more time
    if that makes clearly more pairs than the same time after each mark does, which is luck.
    """
    usual = _pair(marks, events)
    slower = _pair(marks, events, earlier_s=_SLOW_WATCHER_S)
    lucky = _pair(marks, events, later_s=_SLOW_WATCHER_S)
    gain, luck = len(slower) - len(usual), len(lucky) - len(usual)
    return slower if gain - luck >= _LEAST_SPREADS * np.sqrt(gain + luck + 1) else usual


def _pair(
    marks: Sequence[Mark], events: Sequence[Event], earlier_s: float = 0.0, later_s: float = 0.0
) -> dict[int, int]:
    if not marks or not events:
        return {}
    firsts, lasts = _events_in_reach(marks, events, -earlier_s, later_s)
    rows = np.repeat(np.arange(len(marks)), lasts - firsts)
    columns = np.concatenate([np.arange(a, b) for a, b in zip(firsts, lasts, strict=True)])
    likely_s = np.array([mark.likely_s for mark in marks])
    middles_s = np.array([event.middle_s for event in events])
    # One is added, since a sparse matrix takes a cost of zero for no pair.
    costs = 1 + (likely_s[rows] - middles_s[columns]) ** 2
    possible = csr_array((costs, (rows, columns)), shape=(len(marks), len(events)))
    choices = hstack([possible, _COST_OF_NO_PARTNER * eye_array(len(marks))], format="csr")
    pairs = zip(*min_weight_full_bipartite_matching(choices), strict=True)
    return {int(mark): int(event) for mark, event in pairs if event < len(events)}


def chance_of_pairing(marks: Sequence[Mark], spare_events: Sequence[Event]) -> float:
    """How often a mark would find one of these events by luck."""
    if not marks:
        return 0.0
    reaches = (_events_in_reach(marks, spare_events, by_s, by_s) for by_s in _CHANCE_SHIFTS_S)
    return float(np.mean([lasts > firsts for firsts, lasts in reaches]))


def _events_in_reach(
    marks: Sequence[Mark], events: Sequence[Event], from_shift_s: float, to_shift_s: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each mark, the range of the events, which are in order and apart, that could be it."""
    starts_s: Floats = np.array([event.start_s for event in events])
    ends_s = starts_s + [event.duration_s for event in events]
    firsts = np.searchsorted(ends_s, [mark.from_s + from_shift_s for mark in marks])
    lasts = np.searchsorted(starts_s, [mark.to_s + to_shift_s for mark in marks], side="right")
    return firsts, np.maximum(lasts, firsts)
