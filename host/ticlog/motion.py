"""Motion in memory: what readers, simulators and detectors pass to each other."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ticlog_fw.sampling import ACCEL_UG_PER_COUNT, GYRO_MDPS_PER_COUNT

Floats = NDArray[np.floating]
Frames = NDArray[np.int16]
Activity = Literal["rest", "moving"]

ACCEL = slice(0, 3)
GYRO = slice(3, 6)
STANDARD_GRAVITY = 9.80665  # m/s² in 1 g
G_PER_COUNT = ACCEL_UG_PER_COUNT / 1e6
DPS_PER_COUNT = GYRO_MDPS_PER_COUNT / 1e3


@dataclass(frozen=True)
class Label:
    """A true tic, or another marked span, in seconds from a recording's first sample."""

    start_s: float
    end_s: float
    kind: str = ""


@dataclass(frozen=True)
class Event:
    """A tic that a detector found, in seconds from a recording's first sample."""

    start_s: float
    duration_s: float
    kind: str
    peak_g: float
    peak_dps: float
    confidence: float
    activity: Activity | None = None  # what the wearer was doing as it began

    @property
    def middle_s(self) -> float:
        return self.start_s + self.duration_s / 2


def resample(samples: Floats, from_hz: float, to_hz: float) -> Floats:
    """Resample the rows of one unbroken stretch, band-limited to the slower rate."""
    from scipy.signal import resample_poly  # slow to import, and not needed at equal rates

    ratio = Fraction(to_hz / from_hz).limit_denominator(1000)
    if ratio == 1:
        return samples
    # The filter's ripple would turn 1 g of gravity into a tone, so it sees only the movement.
    mean = samples.mean(axis=0)
    moving = resample_poly(samples - mean, ratio.numerator, ratio.denominator, padtype="edge")
    resampled: Floats = (moving + mean).astype(samples.dtype)
    return resampled


def to_frames(samples: Floats) -> Frames:
    """Turn rows of (ax, ay, az in g, gx, gy, gz in deg/s) into the IMU's FIFO frames."""
    counts = np.hstack([samples[:, GYRO] / DPS_PER_COUNT, samples[:, ACCEL] / G_PER_COUNT])
    return np.clip(np.rint(counts), -32768, 32767).astype("<i2")


def from_frames(frames: Frames) -> Floats:
    """The inverse of `to_frames`."""
    return np.hstack([frames[:, 3:] * G_PER_COUNT, frames[:, :3] * DPS_PER_COUNT])
