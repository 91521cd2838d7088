"""Works out units that a file does not state: from gravity, and from how gravity turns."""

from dataclasses import dataclass

import numpy as np

from ticlog.motion import ACCEL, GYRO, Floats
from ticlog.recordings.units import (
    DEGREES_PER_S,
    METRES_PER_S2,
    MILLI_G,
    MILLIDEGREES_PER_S,
    RADIANS_PER_S,
    G,
    Unit,
)

# Milli-g gets a narrow range, since raw counts may be 512 or 2,048 to a g.
_GRAVITY_RANGES_G = {G: (0.8, 1.4), METRES_PER_S2: (0.8, 1.4), MILLI_G: (0.9, 1.15)}
_LEAST_STEADINESS = 0.7
_MOST_WAVER = 0.15
_WINDOW_S = 0.5
_FEWEST_WINDOWS = 6
_LEAST_TILT_G = 0.05
_LEAST_AGREEMENT = 0.6
_SURE_GAIN = 1.8
_ROUGH_GAIN = 7.5  # halfway to 57, the ratio of the two units
_FASTEST_RADIANS_PER_S = 35  # 2,000 °/s, where most gyroscopes end
_FASTEST_DPS = 2300
_OVERSHOOT = 5
_QUIETEST_DPS = 0.015  # no wearable gyroscope has less noise
_CLEAR_TURN_RADIANS_PER_S = 0.3


@dataclass(frozen=True)
class Turning:
    """How gravity turned in the sensor's frame, beside what a gyroscope in °/s says it did."""

    seen: Floats
    expected: Floats

    @classmethod
    def of(cls, samples: Floats, rate_hz: float) -> "Turning | None":
        windows = _windows(samples, round(rate_hz * _WINDOW_S))
        if len(windows) < _FEWEST_WINDOWS:
            return None
        width = windows.shape[1]
        gyro = windows[..., GYRO] - np.median(samples[:, GYRO], axis=0)  # less the bias
        turn = np.cross(windows[..., ACCEL].mean(axis=1)[:, None], np.radians(gyro)) / rate_hz
        turned = np.cumsum(turn.reshape(-1, 3), axis=0).reshape(-1, width, 3)
        seen, expected = (np.diff(x.mean(axis=1), axis=0) for x in (windows[..., ACCEL], turned))
        return cls(seen.ravel(), expected.ravel())

    @property
    def gain(self) -> float | None:
        """How many times faster it turned; None unless it tilted, and the two agree."""
        if np.abs(self.seen).max() < _LEAST_TILT_G or not self.expected.any():
            return None
        product = float(self.expected @ self.seen)
        agreement = product / np.linalg.norm(self.expected) / np.linalg.norm(self.seen)
        gain = product / float(self.expected @ self.expected)
        return gain if agreement > _LEAST_AGREEMENT else None

    def rules_out(self, unit: Unit) -> bool:
        """Whether in this unit gravity would have turned far more than it did."""
        expected = self.expected * unit.scale
        return bool(
            np.abs(expected).max() > _OVERSHOOT * _LEAST_TILT_G
            and np.linalg.norm(expected) > _OVERSHOOT * np.linalg.norm(self.seen)
        )


def acceleration_unit(accel: Floats, rate_hz: float = 100) -> Unit | None:
    """The unit in which these readings hold a steady 1 g, if there is one."""
    accel = accel[accel.any(axis=1)]
    if not len(accel):
        return None
    magnitude = float(np.median(np.linalg.norm(accel, axis=1)))
    means = _windows(accel, min(len(accel), round(rate_hz * _WINDOW_S))).mean(axis=1)
    low, middle, high = np.percentile(np.linalg.norm(means, axis=1), [25, 50, 75])
    keeps_its_size = high - low < _MOST_WAVER * middle
    keeps_its_way = np.linalg.norm(means.mean(axis=0)) > _LEAST_STEADINESS * middle
    if middle < _LEAST_STEADINESS * magnitude or not (keeps_its_size or keeps_its_way):
        return None  # movement alone, which may happen to be of that size
    ranges = _GRAVITY_RANGES_G.items()
    return next(
        (unit for unit, (low, high) in ranges if low < magnitude * unit.scale < high), None
    )


def rotation_unit(gyro: Floats, accel_g: Floats | None, rate_hz: float) -> tuple[Unit, str] | None:
    """The gyroscope's unit and what shows it; None where that is unsure."""
    turning = None if accel_g is None else Turning.of(np.hstack([accel_g, gyro]), rate_hz)
    gain = turning.gain if turning else None
    peak = float(np.abs(gyro).max())
    for unit in (DEGREES_PER_S, RADIANS_PER_S, MILLIDEGREES_PER_S):
        if gain and _is_within(gain / unit.scale, _SURE_GAIN) and peak * unit.scale < _FASTEST_DPS:
            return unit, "how gravity turns"
    found = _unit_by_size(gyro, turning, rate_hz)
    # A jerk pushes the accelerometer as well as tilting it, so the gain may be some way off.
    return None if found and gain and not _is_within(gain / found[0].scale, _ROUGH_GAIN) else found


def _is_within(ratio: float, factor: float) -> bool:
    return 1 / factor < ratio < factor


def _unit_by_size(
    gyro: Floats, turning: Turning | None, rate_hz: float
) -> tuple[Unit, str] | None:
    peak = float(np.abs(gyro).max())
    if peak > _FASTEST_DPS or (gyro == np.rint(gyro)).all():
        return None
    if turning and turning.rules_out(DEGREES_PER_S):
        return None
    if peak > _FASTEST_RADIANS_PER_S:
        return DEGREES_PER_S, "its size"
    if turning and turning.rules_out(RADIANS_PER_S):
        return DEGREES_PER_S, "how little gravity turns"
    windows = _windows(gyro, round(rate_hz * _WINDOW_S))
    noise = float(np.median(windows.std(axis=1), axis=1).min(initial=np.inf))
    swing = float(np.abs(gyro - np.median(gyro, axis=0)).max())
    if 0 < noise < _QUIETEST_DPS and swing > _CLEAR_TURN_RADIANS_PER_S:
        return RADIANS_PER_S, "its size and its noise"
    return None


def _windows(samples: Floats, width: int) -> Floats:
    width = max(width, 1)
    count = len(samples) // width
    return samples[: count * width].reshape(count, width, samples.shape[1])
