"""Wholly synthetic everyday motion at the neck, for where no real recording may ship.

It is tidier than life, so a figure measured on it flatters a detector.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from ticlog.motion import ACCEL, GYRO, Floats
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation.distractors import add_distractor
from ticlog_training.simulation.waveforms import smooth_stroke

_ACCEL_NOISE_G = 0.003
_GYRO_NOISE_DPS = 0.15


def _wander(count: int, cutoff_hz: float, rate_hz: float, rng: Generator) -> Floats:
    """Three slow random courses, each with a deviation of about 1."""
    slow = sosfilt(butter(3, cutoff_hz, fs=rate_hz, output="sos"), rng.normal(size=(3, count)))
    return slow.T * np.sqrt(rate_hz / (2 * cutoff_hz))


def _gait(time_s: Floats, rng: Generator) -> Floats:
    """Walking, as harmonics of the stride: even ones fore and up, odd ones sideways."""
    stride_hz = rng.uniform(0.8, 1.05)
    phase = 2 * np.pi * stride_hz * time_s + 0.5 * np.sin(time_s * rng.uniform(0.2, 0.6))
    first_harmonics = np.array([2, 1, 2, 1, 2, 1])
    sizes = np.array([0.1, 0.07, 0.22, 9, 12, 15]) * rng.uniform(0.7, 1.3, 6)
    return sum(
        sizes
        / (1 + overtone) ** 1.5
        * np.sin(phase[:, None] * (first_harmonics + 2 * overtone) + rng.uniform(0, 7, 6))
        for overtone in range(3)
    ) * np.ones(6)


def everyday_motion(
    duration_s: float,
    rng: Generator,
    rate_hz: float = RATE_HZ,
    distractors_per_hour: float = 120,
) -> Floats:
    """Sitting, swaying and walking, with head turns, coughs and the like. Up is +z."""
    count = round(duration_s * rate_hz)
    time_s = np.arange(count) / rate_hz
    angles = np.radians(2.0 * _wander(count, 0.15, rate_hz, rng))
    angles[:, 1] += np.radians(0.5) * np.sin(2 * np.pi * 0.27 * time_s)  # breathing
    samples = np.empty((count, 6))
    samples[:, ACCEL] = np.column_stack([-angles[:, 1], angles[:, 0], np.ones(count)])
    samples[:, GYRO] = np.degrees(np.diff(angles, axis=0, prepend=angles[:1])) * rate_hz

    start_s = rng.exponential(90)
    while start_s < duration_s:
        walk_s = rng.uniform(8, 60)
        rows = slice(round(start_s * rate_hz), round((start_s + walk_s) * rate_hz))
        age_s = time_s[rows] - start_s
        fade = smooth_stroke(age_s / 2) * smooth_stroke((walk_s - age_s) / 2)
        samples[rows] += _gait(age_s, rng) * fade[:, None]
        start_s += walk_s + rng.exponential(150)
    for at_s in rng.uniform(0, duration_s, rng.poisson(distractors_per_hour * duration_s / 3600)):
        add_distractor(samples, rate_hz, at_s, rng)

    samples[:, ACCEL] += rng.normal(0, _ACCEL_NOISE_G, (count, 3))
    samples[:, GYRO] += rng.normal(rng.uniform(-2, 2, 3), _GYRO_NOISE_DPS, (count, 3))
    return samples.astype(np.float32)
