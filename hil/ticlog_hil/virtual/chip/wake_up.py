"""The IMU's wake-up function, on its slope filter at 12.5 Hz in low power (AN5130, 5.3)."""

import random
import struct

from .motion import FRAME_WORDS, Motion
from .world import World

_FILE_SAMPLES_IN_SIX = 25  # six samples at 12.5 Hz span this many at 52 Hz
_NOISE_COUNTS = 7  # rms: the data sheet's 1.7 mg at 2 g, in the motion files' counts
_THRESHOLD_STEP_COUNTS = 128  # a 64th of 2 g
_ACCEL_AT = 6


def _noise() -> int:
    """Three even draws from -1 to 1 add up to a bell with an rms of 1."""
    return round(_NOISE_COUNTS * (random.random() + random.random() + random.random() - 1.5) * 2)


class WakeUp:
    """Runs from its creation. The first sample is compared with zero, as on the chip."""

    def __init__(self, world: World, motion: Motion, threshold_steps: int) -> None:
        self._world = world
        self._motion = motion
        self._threshold_counts = threshold_steps * _THRESHOLD_STEP_COUNTS
        self._started_at = world.sample_count()
        self._taken = 0
        self._last = [0, 0, 0]
        self._frame = bytearray(2 * FRAME_WORDS)
        self._is_flagged = False

    def advance(self, is_latching: bool) -> None:
        """Look at the samples that have fallen due."""
        due = (self._world.sample_count() - self._started_at) * 6 // _FILE_SAMPLES_IN_SIX
        while self._taken < due:
            is_resting = self._taken and self._motion.is_at_rest_since(self._sample(self._taken))
            if is_resting and self._threshold_counts:  # 25 times the noise's slope: skip the sums
                self._taken = due
                self._is_flagged = self._is_flagged and is_latching
                return
            self._taken += 1
            self._is_flagged = self._is_steep() or (self._is_flagged and is_latching)

    def take_flag(self) -> bool:
        is_flagged, self._is_flagged = self._is_flagged, False
        return is_flagged

    def _sample(self, number: int) -> int:
        return self._started_at + number * _FILE_SAMPLES_IN_SIX // 6

    def _is_steep(self) -> bool:
        self._motion.read(self._sample(self._taken) * FRAME_WORDS, self._frame)
        accel = [counts + _noise() for counts in struct.unpack_from("<3h", self._frame, _ACCEL_AT)]
        slope = max([abs(accel[axis] - self._last[axis]) for axis in range(3)]) // 2
        self._last = accel
        return bool(slope > self._threshold_counts)
