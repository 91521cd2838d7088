"""Simple signals whose tremor is known."""

import numpy as np

from ticlog.recordings import write_csv
from ticlog.recordings.tracks import ACCEL_CHANNELS
from ticlog.tremor.inputs import Signals, Stretch


def hand(duration_s, rate_hz=50, tremor_s=(0, 0), tremor_hz=5.0, amplitude_g=0.2):
    """An accelerometer on a swaying hand that trembles along x during `tremor_s`."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    accel_g = np.random.default_rng(0).normal(0, 0.003, (len(time_s), 3))
    trembling = (time_s >= tremor_s[0]) & (time_s < tremor_s[1])
    accel_g[:, 0] += trembling * amplitude_g * np.sin(2 * np.pi * tremor_hz * time_s)
    accel_g[:, 1] += 0.05 * np.sin(2 * np.pi * 0.7 * time_s)
    accel_g[:, 2] += 1
    return accel_g


def signals_of(accel_g, rate_hz=50, emg_mv=None):
    return Signals.of("hand", Stretch(0, rate_hz, accel_g, emg_mv))


def saved(path, samples, rate_hz=50, channels=ACCEL_CHANNELS):
    write_csv(path, samples, rate_hz, channels=channels)
    return path
