"""Invented walking and jogging, as a loose board at the neck might feel it.

No one gait is true to life. They differ so widely that a real one is no surprise to a network.
"""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from ticlog.motion import ACCEL, GYRO, Floats
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation.physics import log_uniform
from ticlog_training.simulation.variation import uneven_positions

_UP = np.array([0.0, 0.0, 1.0])
_HARMONICS = np.arange(1, 11)[:, None]  # of the stride, which is two steps
_STEP_HARMONIC = 2
_WALKING_HZ, _JOGGING_HZ, _JOGGING_SHARE = (0.7, 1.1), (1.1, 1.5), 0.2
_UNEVEN_SHARE = 0.4  # of the wavering that a played recording gets
_ODD_HARMONICS_RANGE = (0.2, 1.0)  # left and right steps differ by this much
_ACCEL_FALL_RANGE = (1.0, 2.0)  # as a power of the harmonic
# A pendant rings at a frequency of its own, so any harmonic may turn it most.
_RINGING_HARMONIC_RANGE, _RINGING_WIDTH_RANGE = (1.0, 6.0), (1.5, 4.0)
_SWAY_SHARE, _BOUNCE_SHARE = 0.5, 1.3  # of the acceleration: on every axis, and upwards
_SWELL, _SWELL_ROWS = 0.25, 10.0
_NOISE_RANGE, _NOISE_ROWS_RANGE = (0.1, 0.6), (1.2, 4.0)
_USUAL_HZ, _ACCEL_RANGE_G, _GYRO_RANGE_DPS = 0.9, (0.05, 0.25), (5.0, 35.0)
_MOST_STEERING_DPS, _STEERING_ROWS = 45.0, 18.0
_STARTING_SHARE, _LATEST_START_SHARE = 0.4, 0.7  # of gaits, and of their rows; or stopping


def random_gait(rows: int, rng: Generator) -> Floats:
    """Samples at the board's rate, with gravity. Up is +z."""
    stride_hz = rng.uniform(*(_JOGGING_HZ if rng.random() < _JOGGING_SHARE else _WALKING_HZ))
    even = np.arange(rows)
    positions = even + _UNEVEN_SHARE * (uneven_positions(rows, rng, tempo=1) - even)
    phase = 2 * np.pi * stride_hz * positions / RATE_HZ
    movement = _strides(phase, rng) * (1 + _SWELL * _noise(rows, _SWELL_ROWS, rng))
    noise = _noise(rows, log_uniform(*_NOISE_ROWS_RANGE, rng), rng)
    movement += noise * rng.uniform(*_NOISE_RANGE)

    haste = stride_hz / _USUAL_HZ
    bounce = np.outer(np.sin(_STEP_HARMONIC * phase), _UP)
    movement[:, ACCEL] = _SWAY_SHARE * movement[:, ACCEL] + _BOUNCE_SHARE * bounce
    movement[:, ACCEL] *= log_uniform(*_ACCEL_RANGE_G, rng) * haste**2
    movement[:, GYRO] *= log_uniform(*_GYRO_RANGE_DPS, rng) * haste
    steering = _noise(rows, _STEERING_ROWS, rng)[:, GYRO] * _UP
    movement[:, GYRO] += steering * rng.uniform(0, _MOST_STEERING_DPS)
    if rng.random() < _STARTING_SHARE:
        since_start_s = (even - rng.uniform(0, _LATEST_START_SHARE * rows)) / RATE_HZ
        movement *= since_start_s.clip(0, 1)[:: rng.choice([1, -1]), None]
    movement[:, ACCEL] += _UP
    return movement


def _strides(phase: Floats, rng: Generator) -> Floats:
    """A random wave on each channel that repeats with the stride. Each has a deviation of 1."""
    sizes = np.ones((len(_HARMONICS), 6))
    sizes[::2] = rng.uniform(*_ODD_HARMONICS_RANGE)
    sizes[:, ACCEL] /= np.maximum(_HARMONICS, _STEP_HARMONIC) ** rng.uniform(*_ACCEL_FALL_RANGE)
    off_ringing = _HARMONICS - rng.uniform(*_RINGING_HARMONIC_RANGE)
    sizes[:, GYRO] *= np.exp(-0.5 * (off_ringing / rng.uniform(*_RINGING_WIDTH_RANGE)) ** 2)
    angles = np.outer(phase, _HARMONICS)
    waves = np.sin(angles) @ rng.normal(0, sizes) + np.cos(angles) @ rng.normal(0, sizes)
    strides: Floats = waves / waves.std(axis=0)
    return strides


def _noise(rows: int, smoothing_rows: float, rng: Generator) -> Floats:
    """On each channel, with a deviation of 1."""
    smooth = gaussian_filter1d(rng.normal(size=(rows, 6)), smoothing_rows, axis=0)
    noise: Floats = smooth / smooth.std()
    return noise
