"""Filters and windows that the tremor methods share. Time runs along the first axis."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from ticlog.motion import Floats

# Muscle activity lies in this band, and what is below it is movement of the electrodes.
_EMG_BAND_HZ = (15.0, 150.0)
_SLOWEST_RAW_EMG_HZ = 95


def band_passed(samples: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """A zero-phase filter. A band from 0 is a low-pass; one to half the rate, a high-pass."""
    sections = _butterworth(rate_hz, low_hz, high_hz)
    padding = min(len(samples) - 1, round(rate_hz))
    filtered: Floats = signal.sosfiltfilt(sections, samples, axis=0, padlen=padding)
    return filtered


@lru_cache(maxsize=256)
def _butterworth(rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    if low_hz <= 0:
        return signal.butter(4, high_hz, "lowpass", fs=rate_hz, output="sos")
    if high_hz >= rate_hz / 2:
        return signal.butter(4, low_hz, "highpass", fs=rate_hz, output="sos")
    return signal.butter(4, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")


def zero_phase_low_pass(samples: Floats, rate_hz: float, order: int, cutoff_hz: float) -> Floats:
    """Its ends are mirrored, since a trembling last sample is a poor point to turn them about."""
    sections = signal.butter(order, cutoff_hz, fs=rate_hz, output="sos")
    padding = min(len(samples) - 1, round(rate_hz))
    return signal.sosfiltfilt(sections, samples, axis=0, padtype="even", padlen=padding)


def cleaned_emg(emg_mv: Floats, rate_hz: float) -> Floats:
    """The muscle's band. EMG too slow to hold that is taken to be an envelope already."""
    if rate_hz < _SLOWEST_RAW_EMG_HZ:
        return emg_mv
    return band_passed(emg_mv, rate_hz, *_EMG_BAND_HZ)


def windows(samples: Floats, firsts: NDArray[np.integer], length: int) -> Floats:
    """Windows of `length` rows, with time last. One that overhangs an end is moved inside."""
    length = min(length, len(samples))
    return sliding_window_view(samples, length, axis=0)[np.clip(firsts, 0, len(samples) - length)]


def centred(windowed: Floats) -> Floats:
    return windowed - windowed.mean(axis=-1, keepdims=True)


def spectra(windowed: Floats, rate_hz: float, step_hz: float) -> tuple[Floats, Floats]:
    """Frequencies, and each window's power at them, which sums to its variance."""
    taper = signal.get_window("hann", windowed.shape[-1]).astype(windowed.dtype)
    size = fft.next_fast_len(max(round(rate_hz / step_hz), len(taper)), real=True)
    power = np.abs(fft.rfft(centred(windowed) * taper, size)) ** 2
    return fft.rfftfreq(size, 1 / rate_hz), power * (2 / size / (taper**2).sum())


def peak_hz(hz: Floats, power: Floats, band_hz: tuple[float, float]) -> Floats:
    inside = (hz >= band_hz[0]) & (hz <= band_hz[1])
    return hz[inside][power[..., inside].argmax(axis=-1)]


def runs(flags: NDArray[np.bool_]) -> list[slice]:
    """Each unbroken run of true entries."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(int(start), int(end)) for start, end in edges.reshape(-1, 2)]
