"""Checks that a recording's numbers are in the units that its header claims."""

import logging
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import ACCEL, GYRO, Floats
from ticlog.recordings.tracks import DEGREES_PER_RADIAN

_LEAST_GRAVITY_G = 0.6
_MOST_GRAVITY_G = 4.0
_LIVELY_G = 0.1
_LEAST_LIVELY_DPS = 2.5  # a lively body turns far more; in rad/s it reads less
_FASTEST_TURN_DPS = 5000  # the widest gyroscopes end at 4000

_log = logging.getLogger(__name__)


def typical_magnitude(vectors: Floats) -> float:
    """The median length, leaving out the zeros that a sensor gives as it starts."""
    lengths = np.linalg.norm(vectors, axis=1)
    return float(np.median(lengths[lengths > 0])) if lengths.any() else 0.0


def has_gravity(path: Path, accel_g: Floats) -> bool:
    """Whether acceleration includes gravity. Refuses it if it cannot be in g."""
    magnitude = typical_magnitude(accel_g)
    if magnitude > _MOST_GRAVITY_G:
        unit, cure = "raw counts or milli-g", "convert it to g"
        if magnitude < 15:
            unit, cure = "m/s²", "divide it by 9.80665"
        raise RecordingError(
            f"{path}: acceleration is typically {magnitude:.3g} where gravity is 1 g, "
            f"so it looks like {unit} under a header that says g; {cure}"
        )
    # Someone who jumps is weightless for most of the time, but not on average.
    return max(magnitude, float(np.linalg.norm(accel_g.mean(axis=0)))) >= _LEAST_GRAVITY_G


def check_rotation(path: Path, samples: Floats, rate_hz: float) -> None:
    """Refuses rotation that cannot be in degrees per second, going by how gravity turns."""
    if np.percentile(np.abs(samples[:, GYRO]), 99) > _FASTEST_TURN_DPS:
        raise RecordingError(
            f"{path}: rotation passes {_FASTEST_TURN_DPS} °/s, so it looks like raw counts; "
            "convert it to degrees per second"
        )
    if _turns_as_if_in_radians(samples, rate_hz):
        raise RecordingError(
            f"{path}: the sensor turns about 57 times faster than its gyroscope says, so that "
            "looks like rad/s under a header that says °/s; multiply it by 57.2958"
        )
    spreads = samples.std(axis=0)
    if spreads[ACCEL].max() > _LIVELY_G and spreads[GYRO].max() < _LEAST_LIVELY_DPS:
        _log.warning(
            "%s: the gyroscope reads next to nothing while the sensor moves; if it was off, or "
            "is in rad/s, turns will be missed",
            path,
        )


def _turns_as_if_in_radians(samples: Floats, rate_hz: float) -> bool:
    width = round(rate_hz / 2)
    count = len(samples) // width
    if count < 10:
        return False
    means = samples[: count * width].reshape(count, width, -1).mean(axis=1)
    means[:, GYRO] -= np.median(means[:, GYRO], axis=0)  # the bias
    turn = np.cross(means[:, ACCEL], means[:, GYRO]) / DEGREES_PER_RADIAN * width / rate_hz
    expected = ((turn[1:] + turn[:-1]) / 2).ravel()
    seen = np.diff(means[:, ACCEL], axis=0).ravel()
    if np.abs(seen).max() < 0.1 or not expected.any():
        return False
    agreement = expected @ seen / np.linalg.norm(expected) / np.linalg.norm(seen)
    return bool(agreement > 0.6 and 25 < expected @ seen / (expected @ expected) < 120)
