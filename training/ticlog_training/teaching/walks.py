"""Simulated walking about, since ten minutes on a chair hold none."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from ticlog.motion import ACCEL, GYRO, Floats
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation import everyday_motion
from ticlog_training.simulation.variation import rotated, turn_by

_SIMULATED_S = 900
_WALKING_SHARE = 0.2
_SWING_RANGE = (0.5, 2.5)  # a loose board swings more with each step than a taped one
_MOST_STEERING_DPS = 45.0
_STEERING_S = 0.35
_UP = np.array([0.0, 0.0, 1.0])


class Walks:
    """The liveliest seconds of simulated everyday motion. Up is +z."""

    def __init__(self, rng: Generator) -> None:
        motion = everyday_motion(_SIMULATED_S, rng, distractors_per_hour=0)
        seconds = motion.reshape(-1, RATE_HZ, motion.shape[1])
        unrest = seconds[:, :, ACCEL].std(axis=1).sum(axis=1)
        self._samples = np.vstack(seconds[unrest >= np.quantile(unrest, 1 - _WALKING_SHARE)])
        steering = gaussian_filter1d(rng.normal(size=len(self._samples)), _STEERING_S * RATE_HZ)
        self._steering = steering[:, None] / steering.std() * _UP

    def draw(self, count: int, rng: Generator) -> Floats:
        walk, steering = (
            rows[rng.integers(len(rows) - count) :][:count].astype(float)
            for rows in (self._samples, self._steering)
        )
        walk[:, GYRO] *= np.exp(rng.uniform(np.log(_SWING_RANGE[0]), np.log(_SWING_RANGE[1]), 3))
        walk[:, GYRO] += steering * rng.uniform(0, _MOST_STEERING_DPS)
        return rotated(walk, turn_by(_UP, rng.uniform(0, 360)))
