"""Ways of seeing motion in which the repeats of a tic look alike, and unlike the background."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from ticlog.motion import ACCEL, GYRO, Floats
from ticlog.recordings.activity import MOVEMENT_UNITS
from ticlog_fw.sampling import RATE_HZ

# Widths of Gaussians, in rows. Between them lie a band of about 2-7 Hz, and one of 0.5-2 Hz.
_DETAIL_ROWS, _SPLIT_ROWS, _POSTURE_ROWS = 1.2, 4.0, 16.0
_SLOW_WEIGHT = 0.5  # ordinary life is mostly slow
_ENVELOPE_ROWS = 4.0
_SURROUNDINGS_ROWS = 4 * RATE_HZ
_NOISE_FLOOR = 0.01  # in MOVEMENT_UNITS: 1 °/s, or 4 mg
_SHARED_VARIANCE = 0.3  # keeps a direction that hardly moves from being magnified without end


def views(bands: tuple[Floats, Floats]) -> list[Floats]:
    """The waveform; then how much each axis moves, for a tic whose rhythm varies; then how much
    each sensor does, for one whose direction varies too. The background is about 1 in each.
    """
    quick, slow = bands
    waveform = _whitened(quick + _SLOW_WEIGHT * slow)
    powers = np.hstack([_whitened(quick), _SLOW_WEIGHT * _whitened(slow)]) ** 2
    by_sensor = powers.reshape(len(powers), -1, 3).sum(axis=2)
    return [waveform, _envelopes(powers), _envelopes(by_sensor)]


def split_bands(samples: Floats) -> tuple[Floats, Floats]:
    """The quick and the slow movement of one unbroken stretch."""
    detail, split, posture = (
        gaussian_filter1d(samples / MOVEMENT_UNITS, rows, axis=0)
        for rows in (_DETAIL_ROWS, _SPLIT_ROWS, _POSTURE_ROWS)
    )
    return detail - split, split - posture


def _whitened(movement: Floats) -> Floats:
    """Each direction is scaled by how much it moves in a usual moment."""
    sizes = np.column_stack([np.linalg.norm(movement[:, s], axis=1) for s in (ACCEL, GYRO)])
    moving = sizes.any(axis=1)  # not in a gap
    usual = np.median(sizes[moving], axis=0) if moving.any() else np.zeros(2)
    scaled = movement / np.repeat(np.maximum(usual, _NOISE_FLOOR), 3)
    # Strong moments, the tics among them, get no more say than usual ones.
    limited = scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1)
    covariance = limited.T @ limited + 1e-9 * np.eye(6)
    variances, directions = np.linalg.eigh(covariance / np.trace(covariance) * 6)
    white: Floats = scaled @ directions / np.sqrt(variances + _SHARED_VARIANCE)
    return white.astype(np.float32)


def _envelopes(powers: Floats) -> Floats:
    """How far each column stands above its surroundings."""
    levels = np.sqrt(gaussian_filter1d(powers, _ENVELOPE_ROWS, axis=0))
    above: Floats = np.column_stack([x - median_filter(x, _SURROUNDINGS_ROWS) for x in levels.T])
    return above
