"""A tremor's strength, from 0 to 3. It follows the tremor's size alone: no clinical score."""

from bisect import bisect_right
from math import pi, radians

from ticlog.motion import STANDARD_GRAVITY

# The RMS at which strengths 1, 2 and 3 begin. The rated sets' train files guided them.
STEPS_G = (0.07, 0.12, 0.25)

_LEVER_M = 0.1  # from the joint to the sensor: a guess, since no rated set has a gyroscope


def strength(frequency_hz: float, amplitude_g: float | None, amplitude_dps: float | None) -> int:
    """From the acceleration; or else from what the turning would give at the end of a lever."""
    if amplitude_g is None:
        turning = radians(amplitude_dps or 0)
        amplitude_g = _LEVER_M * 2 * pi * frequency_hz * turning / STANDARD_GRAVITY
    return bisect_right(STEPS_G, amplitude_g)
