"""Matches found events to true tics, one to one."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ticlog.motion import Event, Label

TOLERANCE_S = 0.5


def match_events(events: Sequence[Event], tics: Sequence[Label]) -> list[tuple[int, int]]:
    """Pairs of (event index, tic index), as many as can be made.

    An event can match a tic if its middle lies within TOLERANCE_S of the tic's span. Each has at
    most one partner, so a second event on the same tic is a false one. Where there is a choice,
    the pairs that lie closest win.
    """
    pairs: list[tuple[int, int]] = []
    middles_s = np.array([event.middle_s for event in events])
    by_time = np.argsort(middles_s)
    sorted_s = middles_s[by_time]
    for group in _overlapping_groups(tics):
        starts_s = np.array([tics[index].start_s for index in group]) - TOLERANCE_S
        ends_s = np.array([tics[index].end_s for index in group]) + TOLERANCE_S
        near = by_time[
            sorted_s.searchsorted(starts_s[0]) : sorted_s.searchsorted(ends_s.max(), "right")
        ]
        middle_s = middles_s[near, None]
        allowed = (starts_s <= middle_s) & (middle_s <= ends_s)
        cost = np.where(allowed, np.abs(middle_s - (starts_s + ends_s) / 2), 1e9)
        pairs += [
            (int(near[row]), group[column])
            for row, column in zip(*linear_sum_assignment(cost), strict=True)
            if allowed[row, column]
        ]
    return pairs


def _overlapping_groups(tics: Sequence[Label]) -> list[list[int]]:
    """Runs of tics that can compete for an event. A day's tics are too many to match at once."""
    groups: list[list[int]] = []
    reach_s = float("-inf")
    for index in sorted(range(len(tics)), key=lambda i: tics[i].start_s):
        if tics[index].start_s - TOLERANCE_S > reach_s:
            groups.append([])
        groups[-1].append(index)
        reach_s = max(reach_s, tics[index].end_s + TOLERANCE_S)
    return groups
