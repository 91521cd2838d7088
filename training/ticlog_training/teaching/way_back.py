"""Completes a tic of which only the quick turn away was found, as of a toss or a held turn.

The way back is slower, and does not always come at the same moment, so no one shape fits both.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ticlog.model.info import LONGEST_EVENT_S
from ticlog.motion import Floats
from ticlog_training.teaching.lesson import row_at
from ticlog_training.teaching.sightings import Sighting

_LONGEST_WAY_ROWS = row_at(2.5)
_ONE_WAY_SHARE = 0.6  # of all the turning
_RETURNED_SHARE = 0.25
_SMOOTHING_ROWS = 3
_LEEWAY_ROWS = row_at(0.3)  # of one repetition's way back, about the usual moment
_BRISK_SHARE = 0.2  # of the speed away; a slower way back cannot be timed in one repetition
_BRISK_END_ROWS = row_at(0.15)  # after its fastest moment


def with_ways_back(
    turns_dps: Floats, sightings: Sequence[Sighting], sure: Sequence[Sighting]
) -> list[Sighting]:
    """The sightings, lengthened if the `sure` ones among them leave the sensor turned.

    After a watcher who waits for a tic's end, it is the way back that was found, and the turn
    away lies before it. That is the same search with time running backwards.
    """

    def mirrored(these: Sequence[Sighting]) -> list[Sighting]:
        end = len(turns_dps)
        return [replace(each, first=end - each.last, last=end - each.first) for each in these]

    return (
        _lengthened(turns_dps, sightings, sure)
        or mirrored(_lengthened(turns_dps[::-1], mirrored(sightings), mirrored(sure)))
        or list(sightings)
    )


def _lengthened(
    turns_dps: Floats, sightings: Sequence[Sighting], sure: Sequence[Sighting]
) -> list[Sighting]:
    """Empty if no way back follows them."""
    length = int(np.median([sighting.last - sighting.first for sighting in sure]))
    ahead = np.arange(min(length + _LONGEST_WAY_ROWS, row_at(LONGEST_EVENT_S) - _BRISK_END_ROWS))
    if length >= len(ahead):
        return []
    angles = np.median([np.cumsum(turns_dps[s.first + ahead], axis=0) for s in sure], axis=0)
    away, travelled = (
        angles[length],
        np.linalg.norm(np.diff(angles[:length], axis=0), axis=1).sum(),
    )
    returned = length + np.flatnonzero(angles[length:] @ away < _RETURNED_SHARE * (away @ away))
    if np.linalg.norm(away) < _ONE_WAY_SHARE * travelled or not len(returned):
        return []

    usual_speeds = gaussian_filter1d(np.gradient(angles @ away), _SMOOTHING_ROWS)
    fastest = int(usual_speeds[: returned[0] + 1].argmin())
    is_fast = -usual_speeds[fastest] > _BRISK_SHARE * usual_speeds.max()
    is_brisk = is_fast and returned[0] - fastest <= _BRISK_END_ROWS
    likely = np.exp(-0.5 * ((ahead - fastest) / _LEEWAY_ROWS) ** 2)
    next_firsts = np.sort([*(sighting.first for sighting in sure), len(turns_dps) - 1])
    whole = []
    for sighting in sightings:
        rows = int(returned[0])
        if is_brisk:
            speeds = gaussian_filter1d(turns_dps[sighting.first + ahead] @ away, _SMOOTHING_ROWS)
            rows = int((speeds * likely).argmin()) + _BRISK_END_ROWS
        room = int(next_firsts[np.searchsorted(next_firsts, sighting.first, "right")])
        whole.append(replace(sighting, last=max(min(sighting.first + rows, room), sighting.last)))
    return whole
