"""The features of Cole et al. 2010: one row a second, each from a 2 s window.

Energies and autocorrelations are summed over the three axes, so no mounting is special.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ticlog.motion import Floats, resample
from ticlog.tremor.signals import band_passed, centred, cleaned_emg, windows

RATE_HZ = 50
WINDOW_S = 2
# The paper splits the signal at 2.5 Hz. The top keeps out motors, and tremor's higher harmonics.
HIGH_BAND_HZ = (2.5, 12.0)
ACCEL_FEATURES = ("low_energy", "high_energy", "peak_lag", "peak_ratio")
EMG_FEATURES = ("emg_energy", "emg_peak_lag", "emg_peak_ratio")

_LEAST_G = 0.003
_LEAST_MV = 1e-4
_LONGEST_LAG = RATE_HZ // 2
_EMG_BURSTS_HZ = (1.5, 12.0)
_SIGNIFICANT_RATIO = 0.2
_SECONDS_AT_ONCE = 2000


def in_batches(middles_s: Floats) -> list[Floats]:
    """These times in parts, since the windows of a whole day would fill the memory."""
    return np.split(middles_s, range(_SECONDS_AT_ONCE, len(middles_s), _SECONDS_AT_ONCE))


def second_windows(samples: Floats, middles_s: Floats) -> Floats:
    """The window around each of these times, from rows at `RATE_HZ`."""
    firsts = np.rint((middles_s - WINDOW_S / 2) * RATE_HZ).astype(int)
    return windows(samples, firsts, WINDOW_S * RATE_HZ)


def accel_features(accel_g: Floats, middles_s: Floats) -> Floats:
    """`ACCEL_FEATURES` of three axes at `RATE_HZ`. Energies and the lag are logarithms."""
    low = band_passed(accel_g, RATE_HZ, 0, HIGH_BAND_HZ[0])
    high = band_passed(accel_g, RATE_HZ, *HIGH_BAND_HZ)
    return np.vstack(
        [
            _features_of_bands(second_windows(low, batch), second_windows(high, batch))
            for batch in in_batches(middles_s)
        ]
    )


def _features_of_bands(low: Floats, high: Floats) -> Floats:
    correlation = _autocorrelation(high).sum(axis=1)
    lag, ratio = _first_peak(correlation)
    # The variance leaves out gravity, so it does not matter whether the recording has it.
    low_energy = _log_energy(low.var(axis=-1).sum(axis=1), _LEAST_G)
    high_energy = _log_energy(correlation[:, 0], _LEAST_G)
    log_lag = np.log(np.where(lag > 0, lag, _LONGEST_LAG) / RATE_HZ)
    return np.column_stack([low_energy, high_energy, log_lag, ratio])


def emg_features(emg_mv: Floats, rate_hz: float, middles_s: Floats) -> Floats:
    """`EMG_FEATURES`. Lag and ratio are 0 unless the peak comes again at twice its lag."""
    emg_mv = cleaned_emg(emg_mv, rate_hz)
    energy = second_windows(resample(emg_mv**2, rate_hz, RATE_HZ), middles_s).mean(axis=-1)
    # Tremor shows in when the muscle fires, not in the noise that it fires, so rectify first.
    bursts = band_passed(resample(np.abs(emg_mv), rate_hz, RATE_HZ), RATE_HZ, *_EMG_BURSTS_HZ)
    correlation = _autocorrelation(second_windows(bursts, middles_s))
    lag, ratio = _first_peak(correlation)
    near_double = np.rint(2 * lag).astype(int)[:, None] + np.arange(-1, 2)
    echo = np.take_along_axis(correlation, near_double, axis=1).max(axis=1)
    repeats = (ratio > _SIGNIFICANT_RATIO) & (echo > _SIGNIFICANT_RATIO * correlation[:, 0])
    rhythm = np.where(repeats, [lag / RATE_HZ, ratio], 0)
    return np.column_stack([_log_energy(np.maximum(energy, 0), _LEAST_MV), *rhythm])


def _log_energy(mean_square: Floats, least_rms: float) -> Floats:
    return np.log10(mean_square + least_rms**2)


def _autocorrelation(windowed: Floats) -> Floats:
    length = WINDOW_S * RATE_HZ
    power = np.abs(fft.rfft(centred(windowed), 2 * length)) ** 2
    correlation: Floats = fft.irfft(power)[..., :length] / windowed.shape[-1]
    return correlation


def _first_peak(correlation: Floats) -> tuple[Floats, Floats]:
    """The lag in samples and relative height of each row's first peak above 0, or zeros."""
    before, at, after = (correlation[:, k : k + _LONGEST_LAG] for k in range(3))
    peaks: NDArray[np.bool_] = (at > before) & (at >= after) & (at > 0)
    found, first = peaks.any(axis=1), peaks.argmax(axis=1)
    left, top, right = (side[np.arange(len(first)), first] for side in (before, at, after))
    # A parabola through three lags places the peak between samples.
    shift = (left - right) / np.where(found, 2 * (left - 2 * top + right), 1)
    height = (top - (left - right) * shift / 4) / np.where(found, correlation[:, 0], 1)
    return np.where(found, first + 1 + shift, 0), np.where(found, height, 0)
