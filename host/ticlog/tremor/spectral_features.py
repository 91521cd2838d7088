"""The default detector's features: one row a second, for three axes of either sensor.

Powers are summed over the axes and leave out gravity, so no mounting is special. Only the
harmonic looks above 10 Hz. Most everyday movement that the detector learns from was recorded at
20 Hz, and it would otherwise take anything faster for a sign of tremor.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft, signal
from scipy.ndimage import uniform_filter1d

from ticlog.motion import Floats
from ticlog.tremor.features import RATE_HZ, in_batches, second_windows
from ticlog.tremor.inputs import ACCELEROMETER, GYROSCOPE
from ticlog.tremor.signals import centred

FEATURE_COUNT = 55
# In g and deg/s: about what a hand at rest gives. They keep the logarithms finite.
LEAST_RMS = {ACCELEROMETER: 0.002, GYROSCOPE: 0.2}

_STEP_HZ = 0.25
_FFT_SIZE = round(RATE_HZ / _STEP_HZ)
_HZ = fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
_TREMOR_BAND = (_HZ >= 3) & (_HZ < 9.75)
_BAND_EDGES_HZ = (0.25, 1.5, 2.5, 3.5, 4.5, 5.5, 7, 8.5, 9.75)
_LINE_HALF_WIDTH_HZ = 0.5
# A healthy hand's own rhythm is faster than this.
_SLOW_RHYTHM_BAND = (_HZ >= 3.5) & (_HZ < 7)
_SWAY_BAND = (_HZ > 0) & (_HZ < 2.5)
_SHAKE_BAND = (_HZ >= 2.5) & (_HZ < 9.75)
_HARMONIC_HALF_WIDTH_HZ = 0.75
_MOST_LINE_OVER_OWN = 3
_LEAST_SHARE = 0.003
_NEAR_S = 5
_FAR_S = 11


@dataclass(frozen=True)
class Spectra:
    """What one sensor shows in each second of a stretch."""

    features: Floats  # the second by itself, among its neighbours, and over a longer while
    rms: Floats  # in the tremor band
    clearness_db: Floats


def measure_spectra(axes: Floats, middles_s: Floats, least_rms: float) -> Spectra:
    measured = [
        _measure(second_windows(axes, batch), least_rms) for batch in in_batches(middles_s)
    ]
    power, waveform = (np.vstack(parts) for parts in zip(*measured, strict=True))
    shape = _shape(power, least_rms)
    # Averaged as logarithms, a spectrum keeps what lasts and loses a jolt.
    lasting = np.exp(_mean_over(np.log(power), _NEAR_S))
    steadiness = _steadiness(power, log_energy=shape[:, 0])
    now = np.hstack([shape, waveform, steadiness])
    near = _mean_over(np.hstack([waveform, steadiness]), _NEAR_S)
    far = _mean_over(shape, _FAR_S)[:, :-1]
    return Spectra(
        features=np.hstack([now, _shape(lasting, least_rms), near, far]),
        rms=np.sqrt(power[:, _TREMOR_BAND].sum(axis=1)),
        clearness_db=_clearness_db(power, lasting),
    )


def _clearness_db(power: Floats, lasting: Floats) -> Floats:
    """How far a slow, lasting rhythm stands above both the hand's sway and its other shaking."""
    peak_hz = _HZ[_SLOW_RHYTHM_BAND][lasting[:, _SLOW_RHYTHM_BAND].argmax(axis=1), None]
    on_line = np.abs(_HZ - peak_hz) <= _LINE_HALF_WIDTH_HZ
    on_harmonic = np.abs(_HZ - 2 * peak_hz) <= _HARMONIC_HALF_WIDTH_HZ
    # Without this limit, a strong rhythm would spill into the still seconds beside it.
    most = _MOST_LINE_OVER_OWN * power.mean(axis=1, where=on_line)
    line = np.minimum(lasting.mean(axis=1, where=on_line), most)
    shaking = lasting.mean(axis=1, where=_SHAKE_BAND & ~on_line & ~on_harmonic)
    sway = lasting[:, _SWAY_BAND].mean(axis=1)
    return 10 * np.log10(line / np.sqrt(shaking * sway))


def _measure(windowed: Floats, least_rms: float) -> tuple[Floats, Floats]:
    """Each window's power spectrum; and how spiky, and how much along one line, it moves."""
    taper = signal.windows.hann(windowed.shape[-1], sym=False).astype(np.float32)
    spectrum = fft.rfft(centred(windowed).astype(np.float32) * taper, _FFT_SIZE)
    spectrum *= np.sqrt(2 / _FFT_SIZE / (taper**2).sum())
    power = (np.abs(spectrum) ** 2).sum(axis=1) + least_rms**2 / len(_HZ)

    shaking = fft.irfft(np.where(_TREMOR_BAND, spectrum, 0))[..., : len(taper)].astype(float)
    squares = (shaking**2).sum(axis=1) + (least_rms / _FFT_SIZE) ** 2
    kurtosis = (squares**2).mean(axis=1) / squares.mean(axis=1) ** 2
    covariance = shaking @ shaking.transpose(0, 2, 1)
    straightness = (covariance**2).sum(axis=(1, 2)) / squares.sum(axis=1) ** 2
    return power, np.column_stack([np.log(kurtosis), straightness])


def _shape(power: Floats, least_rms: float) -> Floats:
    """The tremor band's energy, each band beside it, and its strongest line with its kin."""
    energy = power[:, _TREMOR_BAND].sum(axis=1)
    peak_hz = _HZ[_TREMOR_BAND][power[:, _TREMOR_BAND].argmax(axis=1)]

    def share_at(multiple: float) -> Floats:
        on_line = np.abs(_HZ - multiple * peak_hz[:, None]) <= _LINE_HALF_WIDTH_HZ
        return power.sum(axis=1, where=on_line) / energy

    bands = [
        power[:, (low <= _HZ) & (high > _HZ)].sum(axis=1) / energy
        for low, high in pairwise(_BAND_EDGES_HZ)
    ]
    # A harmonic counts as far as it stands above the spectrum between the lines.
    harmonic = np.maximum(share_at(2) - share_at(1.5), 0)
    line = share_at(1)
    return np.column_stack(
        [
            np.log10(energy / least_rms**2 + 1),
            *np.log10(np.add(bands, _LEAST_SHARE)),
            np.minimum(line, 1),
            np.sqrt(np.minimum(harmonic, 1)),
            np.log10(share_at(0.5) + _LEAST_SHARE),  # a step's or a clap's own, slower beat
            np.log10(share_at(0.75) / line + _LEAST_SHARE),
            np.log(peak_hz),
        ]
    )


def _steadiness(power: Floats, log_energy: Floats) -> Floats:
    """How like its neighbours each second is, in spectrum and in energy."""
    band = power[:, _TREMOR_BAND]
    unit = band / np.linalg.norm(band, axis=1, keepdims=True)
    around = np.pad(unit, ((2, 2), (0, 0)), mode="reflect")
    # Windows two seconds apart share no samples.
    likeness = [(unit * other).sum(axis=1) for other in (around[:-4], around[4:])]
    steps = np.diff(np.pad(log_energy, 1, mode="reflect"))
    rises = [steps[:-1], -steps[1:]]
    return np.column_stack(
        [*np.sort(likeness, axis=0), *np.sort(rises, axis=0), np.abs(rises).mean(axis=0)]
    )


def _mean_over(rows: Floats, seconds: int) -> Floats:
    return uniform_filter1d(rows, seconds, axis=0, mode="reflect")
