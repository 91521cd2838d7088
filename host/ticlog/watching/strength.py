"""How strongly the sensor moved at the marks, and at other moments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d

from ticlog.motion import ACCEL, GYRO, Event, Floats
from ticlog.recordings.activity import MOVEMENT_UNITS, quick_movement
from ticlog.watching.estimate import BUSY_SHARE
from ticlog.watching.marks import Mark
from ticlog.watching.observation import Observation
from ticlog_fw.sampling import RATE_HZ

_MOMENT_S = 1.5  # as long as the reach of a key press, so that the two compare
_MOMENT_STEP_S = 0.5
_CLEAR_OF_TICS_S = 1.5
_HIDDEN_MOMENTS_A_MARK = 1  # one tic is unmarked for four marks, and it shows in four moments
_LEAST_KEPT_SHARE = 0.3
_UNIT_DPS, _UNIT_G = MOVEMENT_UNITS[GYRO][0], MOVEMENT_UNITS[ACCEL][0]


@dataclass(frozen=True)
class Peak:
    """The fastest turn and the hardest jolt."""

    dps: float
    g: float

    @property
    def size(self) -> float:
        """Both on one scale, on which a moderate tic is 1."""
        return float(np.hypot(self.dps / _UNIT_DPS, self.g / _UNIT_G))


def usual_peak(peaks: Sequence[Peak]) -> Peak | None:
    if not peaks:
        return None
    return Peak(*np.median([(peak.dps, peak.g) for peak in peaks], axis=0).tolist())


class Levels:
    """The size of the turn and of the jolt, at each sample of an observation."""

    def __init__(self, observation: Observation) -> None:
        quick = [quick_movement(block.samples, RATE_HZ) for block in observation.blocks]
        self.dps, self.g = (
            observation.on_one_clock([np.linalg.norm(rows[:, sensor], axis=1) for rows in quick])
            for sensor in (GYRO, ACCEL)
        )
        moments_s = np.arange(0, observation.blocks[-1].end_s, _MOMENT_STEP_S)
        self._moments_s = moments_s[observation.covers(moments_s)]
        rows = np.rint(self._moments_s * RATE_HZ).astype(int)
        dps, g = (
            maximum_filter1d(x, round(_MOMENT_S * RATE_HZ))[rows] for x in (self.dps, self.g)
        )
        self._moments = list(map(Peak, dps.tolist(), g.tolist()))

    def rows(self, from_s: float, to_s: float) -> slice:
        first = min(max(round(from_s * RATE_HZ), 0), len(self.dps) - 1)
        return slice(first, max(round(to_s * RATE_HZ), first + 1))

    def peak_at(self, mark: Mark) -> Peak:
        rows = self.rows(mark.from_s, mark.to_s)
        return Peak(float(self.dps[rows].max()), float(self.g[rows].max()))

    @cached_property
    def busy_size(self) -> float:
        """The size that BUSY_SHARE of all moments pass."""
        return float(np.quantile([peak.size for peak in self._moments] or [0], 1 - BUSY_SHARE))

    def background(self, marks: Sequence[Mark], events: Sequence[Event]) -> Peak | None:
        """The usual peak of a moment with no mark and no event near it."""
        taken_s: Floats = np.sort([*(m.likely_s for m in marks), *(e.middle_s for e in events)])
        before, after = (
            np.searchsorted(taken_s, self._moments_s + side * _CLEAR_OF_TICS_S) for side in (-1, 1)
        )
        clear = [self._moments[index] for index in np.flatnonzero(before == after)]
        # Tics that were neither marked nor counted are among these, and would pass for background.
        hidden = round(_HIDDEN_MOMENTS_A_MARK * len(marks))
        kept = max(len(clear) - hidden, math.ceil(_LEAST_KEPT_SHARE * len(clear)))
        return usual_peak(sorted(clear, key=lambda peak: peak.size)[:kept])
