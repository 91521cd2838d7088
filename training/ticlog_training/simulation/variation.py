"""Varies recorded motion, for the default model and for taught ones alike."""

import math

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ticlog.motion import ACCEL, GYRO, Floats, resample
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation.physics import (
    axes_around,
    cross_matrix,
    log_uniform,
    random_direction,
)

_WAVER = 0.13  # of the tempo
_WAVER_ROWS = 20
_ACCEL_GAIN_ERROR = 0.05
_BIAS = np.repeat([0.025, 2.5], 3)  # g, then degrees per second
_MOST_NOISE = np.array([0.02, 3.0])  # likewise; most sensors have far less


def rotated(samples: Floats, matrix: Floats) -> Floats:
    return (samples.reshape(-1, 3) @ matrix.T).reshape(samples.shape)


def turned(samples: Floats, rng: Generator) -> Floats:
    """The same motion from a board mounted a random way round."""
    return rotated(samples, axes_around(random_direction(rng), rng).astype(samples.dtype))


def backwards(samples: Floats) -> Floats:
    """The same motion with time reversed, in which every turn goes the other way."""
    return samples[::-1] * np.repeat([1, -1], 3)


def turn_by(axis: Floats, angle_deg: float) -> Floats:
    """The matrix of a turn about a unit vector."""
    cross, angle = cross_matrix(axis), math.radians(angle_deg)
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross


def turn_onto(source: Floats, target: Floats) -> Floats:
    """The least turn that takes one direction to another."""
    axis = cross_matrix(source) @ target
    length = float(np.linalg.norm(axis))
    return turn_by(axis / max(length, 1e-9), math.degrees(math.atan2(length, source @ target)))


def log_factor(most: float, rng: Generator) -> float:
    """Between 1 / most and most."""
    return log_uniform(1 / most, most, rng)


def uneven_positions(count: int, rng: Generator, tempo: float) -> Floats:
    """Where to read `count` rows of a recording, to play it at another, wavering tempo."""
    knots = rng.normal(0, _WAVER, count // _WAVER_ROWS + 2)
    steps = np.exp(np.interp(np.arange(count) / _WAVER_ROWS, np.arange(len(knots)), knots))
    return (np.cumsum(steps) - steps[0]) * tempo


def read_at(samples: Floats, positions: Floats) -> Floats:
    """The rows at positions that need not be whole."""
    rows = np.minimum(positions.astype(int), len(samples) - 2)
    before, after = samples.take(rows, axis=0), samples.take(rows + 1, axis=0)
    between: Floats = before + (after - before) * (positions - rows)[:, None]
    return between


def split_gravity(
    samples: Floats, rate_hz: float = RATE_HZ, posture_s: float = 2
) -> tuple[Floats, Floats]:
    """Slow posture, and the movement on top of it."""
    posture = np.zeros_like(samples)
    rows = round(posture_s * rate_hz)
    posture[:, ACCEL] = uniform_filter1d(samples[:, ACCEL], rows, axis=0, mode="nearest")
    return posture, samples - posture


def through_rate(samples: Floats, rate_hz: float, slow_hz: float) -> Floats:
    """What is left of the samples after a recording at a slower rate."""
    return resample(resample(samples, rate_hz, slow_hz), slow_hz, rate_hz)[: len(samples)]


def add_sensor_errors(samples: Floats, rng: Generator) -> None:
    """Add, in place, one sensor's gain error, bias and noise, so that none gives a tic away."""
    gain = np.ones(6)
    gain[ACCEL] += rng.uniform(-_ACCEL_GAIN_ERROR, _ACCEL_GAIN_ERROR, 3)
    noise = np.repeat(_MOST_NOISE * rng.random(2) ** 3, 3)
    samples *= gain
    samples += rng.standard_normal(samples.shape, np.float32) * noise + rng.normal(0, _BIAS)


def add_glitches(samples: Floats, rng: Generator) -> None:
    """Spoil a few gyroscope samples in place: each is wrong, or comes early."""
    for row in rng.integers(len(samples) - 1, size=rng.integers(1, 5)):
        error_dps = rng.normal(size=3) * log_uniform(10, 400, rng)
        samples[row, GYRO] += error_dps
        if rng.random() < 0.3:
            samples[row + 1, GYRO] -= error_dps
