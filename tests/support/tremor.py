"""Simple signals whose tremor is known."""

import numpy as np

from ticlog.recordings import ACCEL_CHANNELS, EMG_CHANNEL, Block, write_csv
from ticlog.tremor.inputs import Signals


def hand(duration_s, rate_hz=50, tremor_s=(0, 0), tremor_hz=5.0, amplitude_g=0.2):
    """An accelerometer on a swaying hand that trembles along x during `tremor_s`."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    accel_g = np.random.default_rng(0).normal(0, 0.003, (len(time_s), 3))
    trembling = (time_s >= tremor_s[0]) & (time_s < tremor_s[1])
    accel_g[:, 0] += trembling * amplitude_g * np.sin(2 * np.pi * tremor_hz * time_s)
    accel_g[:, 1] += 0.05 * np.sin(2 * np.pi * 0.7 * time_s)
    accel_g[:, 2] += 1
    return accel_g


def turning(duration_s, rate_hz=50, tremor_s=(0, 0)):
    """A gyroscope on that hand, whose tremor peaks at 30 deg/s."""
    return 150 * (hand(duration_s, rate_hz, tremor_s) - [0, 0, 1])


def stretch_of(samples, start_s=0, rate_hz=50, channels=ACCEL_CHANNELS):
    return Block(start_s, rate_hz, samples, channels=channels)


def signals_of(samples, rate_hz=50, emg_mv=None, channels=ACCEL_CHANNELS):
    if emg_mv is not None:
        samples, channels = np.column_stack([samples, emg_mv]), (*channels, EMG_CHANNEL)
    return Signals.of("hand", stretch_of(samples, 0, rate_hz, channels))


def saved(path, samples, rate_hz=50, channels=ACCEL_CHANNELS):
    write_csv(path, samples, rate_hz, channels=channels)
    return path
