"""Checks that a recording's numbers are in the units that its header claims."""

import logging
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import ACCEL, GYRO, Floats
from ticlog.recordings.inference import Turning

_LEAST_GRAVITY_G = 0.6
_MOST_GRAVITY_G = 4.0
_LIVELY_G = 0.1
_LEAST_LIVELY_DPS = 2.5  # a lively body turns far more; in rad/s it reads less
_FASTEST_TURN_DPS = 5000  # the widest gyroscopes end at 4000
_RADIAN_GAINS = (25, 120)

_log = logging.getLogger(__name__)


def typical_magnitude(vectors: Floats) -> float:
    """The median length, leaving out the zeros that a sensor gives as it starts."""
    lengths = np.linalg.norm(vectors, axis=1)
    return float(np.median(lengths[lengths > 0])) if lengths.any() else 0.0


def has_gravity(path: Path, accel_g: Floats) -> bool:
    """Whether acceleration includes gravity. Refuses it if it cannot be in g."""
    magnitude = typical_magnitude(accel_g)
    if magnitude > _MOST_GRAVITY_G:
        unit, cure = "raw counts or milli-g", "give its unit, as in --units mg or --units 16384/g"
        if magnitude < 15:
            unit, cure = "m/s²", "give --units m/s2"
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
            "give their size, as in --units 131/dps"
        )
    turning = Turning.of(samples, rate_hz)
    if turning and _RADIAN_GAINS[0] < (turning.gain or 0) < _RADIAN_GAINS[1]:
        raise RecordingError(
            f"{path}: the sensor turns about 57 times faster than its gyroscope says, so that "
            "looks like rad/s under a header that says °/s; give --units rad/s"
        )
    spreads = samples.std(axis=0)
    if spreads[ACCEL].max() > _LIVELY_G and spreads[GYRO].max() < _LEAST_LIVELY_DPS:
        _log.warning(
            "%s: the gyroscope reads next to nothing while the sensor moves; if it was off, or "
            "is in rad/s, turns will be missed",
            path,
        )
