"""How much the sensor moves, and where a movement starts and ends."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from ticlog.motion import ACCEL, GYRO, Floats

# Rotation and acceleration that count as one unit of movement each: those of a moderate tic.
MOVEMENT_UNITS = np.array([0.4, 0.4, 0.4, 100, 100, 100])
_POSTURE_WINDOW_S = 20
_RESTING_SHARE = 0.35
_SAME_POSTURE_G = 0.3
LEAST_MOVEMENT = 0.08  # 8 °/s or 0.03 g, which breathing and swaying reach
_EDGE_LEVEL = 0.2  # of the way from rest to the peak
_LONGEST_HOLD_S = 0.4
_UNREST_SMOOTHING_S = 0.15
_LEAST_SAME_POSTURE_SHARE = 0.15
_REVERSAL_S = 0.04
_CALM_QUANTILE = 0.2
_BASELINE_S = 0.5  # as for an event's peak_g


def resting_values(samples: Floats, rate_hz: float) -> Floats:
    """For each sample, what the sensor reads in the calm moments around it."""
    turn = np.linalg.norm(samples[:, GYRO] - np.median(samples[:, GYRO], axis=0), axis=1)
    push = np.abs(np.linalg.norm(samples[:, ACCEL], axis=1) - 1)
    unrest = gaussian_filter1d(
        turn / MOVEMENT_UNITS[-1] + push / MOVEMENT_UNITS[0], _UNREST_SMOOTHING_S * rate_hz
    )
    reach = round(_POSTURE_WINDOW_S * rate_hz / 2)
    centres = np.arange(0, len(samples), max(reach // 4, 1))
    rests: list[Floats] = []
    for centre in centres:
        near = slice(max(centre - reach, 0), centre + reach)
        calm = samples[near][unrest[near] <= np.quantile(unrest[near], _RESTING_SHARE)]
        # A pose that a tic holds is calm too. Rest is the posture that came first.
        earlier = rests[-1] if rests else calm[0]
        same = np.linalg.norm(calm[:, ACCEL] - earlier[ACCEL], axis=1) < _SAME_POSTURE_G
        has_moved = same.mean() <= _LEAST_SAME_POSTURE_SHARE
        rests.append(np.median(calm if has_moved else calm[same], axis=0))
    rows = np.arange(len(samples))
    return np.column_stack([np.interp(rows, centres, axis) for axis in np.transpose(rests)])


def movement(samples: Floats, rate_hz: float) -> Floats:
    """The departure from rest, on one scale for both sensors. A held pose is a departure."""
    departure: Floats = (samples - resting_values(samples, rate_hz)) / MOVEMENT_UNITS
    return departure


def quick_movement(samples: Floats, rate_hz: float) -> Floats:
    """The samples without the gyroscope's bias, and without gravity and slow changes of it."""
    baseline = uniform_filter1d(samples, round(_BASELINE_S * rate_hz), axis=0, mode="nearest")
    baseline[:, GYRO] = np.median(samples[:, GYRO], axis=0)
    quick: Floats = samples - baseline
    return quick


def strength(departure: Floats, rate_hz: float) -> Floats:
    """The size of `movement`, smoothed over the instant in which a jerk reverses."""
    smooth: Floats = np.sqrt(gaussian_filter1d((departure**2).sum(axis=1), _REVERSAL_S * rate_hz))
    return smooth


def strongest_span(strengths: Floats, rate_hz: float) -> tuple[float, float] | None:
    """The start and end, in seconds, of the strongest movement; None if there is none."""
    if not len(strengths):
        return None
    rest, peak = np.quantile(strengths, _CALM_QUANTILE), strengths.max()
    if peak < max(LEAST_MOVEMENT, 2 * rest):
        return None
    moving = np.flatnonzero(strengths > rest + _EDGE_LEVEL * (peak - rest))
    bursts = np.split(moving, np.flatnonzero(np.diff(moving) > _LONGEST_HOLD_S * rate_hz) + 1)
    burst = max(bursts, key=lambda rows: float((strengths[rows] ** 2).sum()))
    return float(burst[0] / rate_hz), float((burst[-1] + 1) / rate_hz)
