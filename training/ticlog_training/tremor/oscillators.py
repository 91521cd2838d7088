"""Simulated tremor, EMG and dyskinesia, for the paths that have no real labelled data."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from ticlog.motion import Floats
from ticlog.tremor.signals import band_passed

_SENSOR_NOISE_G = 0.003
_RAMP_S = 0.5


@dataclass(frozen=True)
class Regime:
    """One state of the oscillator. Both wanders are standard deviations."""

    frequency_hz: float
    amplitude_g: float
    frequency_wander_hz: float = 0.15
    amplitude_wander: float = 0.1


@dataclass(frozen=True)
class Oscillation:
    accel_g: Floats
    emg_mv: Floats
    regime: NDArray[np.intp]  # of each sample


def oscillate(
    rng: np.random.Generator,
    regimes: list[Regime],
    visits: list[tuple[int, float]],
    rate_hz: float,
) -> Oscillation:
    """A noisy oscillator that stays in each visit's regime for its seconds, at any mounting."""
    regime = np.concatenate([np.full(round(s * rate_hz), index) for index, s in visits])
    settings = np.array([list(vars(r).values()) for r in regimes], float)[regime]
    smooth = uniform_filter1d(settings, round(_RAMP_S * rate_hz), axis=0)
    frequency_hz, amplitude_g, frequency_wander_hz, amplitude_wander = smooth.T
    count = len(regime)
    frequency_hz = frequency_hz + frequency_wander_hz * _wander(rng, count, 0.3 * rate_hz)
    amplitude_g = amplitude_g * np.exp(amplitude_wander * _wander(rng, count, 2 * rate_hz))
    phase = 2 * np.pi * np.cumsum(frequency_hz) / rate_hz
    shape = np.column_stack([np.sin(phase), 0.3 * np.cos(phase), 0.2 * np.sin(2 * phase)])
    axes = np.linalg.qr(rng.normal(size=(3, 3))).Q
    gravity = axes[rng.integers(3)]
    noise = rng.normal(0, _SENSOR_NOISE_G, (count, 3))
    firing_mv = 0.005 + amplitude_g * np.maximum(np.sin(phase), 0) ** 2
    accel_g = amplitude_g[:, None] * shape @ axes + gravity + noise
    return Oscillation(accel_g, firing_mv * rng.normal(size=count), regime)


def dyskinesia_g(rng: np.random.Generator, count: int, rate_hz: float) -> Floats:
    """Large, erratic, spiky acceleration with no rhythm, as Cole et al. describe it."""
    erratic = band_passed(rng.normal(size=(count, 3)), rate_hz, 1, 4)
    spiky = erratic * np.exp(0.5 * _wander(rng, count, 0.3 * rate_hz))[:, None]
    return spiky * rng.uniform(0.1, 0.3) / spiky.std()


def random_regimes(rng: np.random.Generator, count: int) -> list[Regime]:
    """Any two differ by at least 1 Hz, or by a factor of 2 in amplitude. One may be stillness."""
    regimes: list[Regime] = []
    while len(regimes) < count:
        new = Regime(
            rng.uniform(3.5, 8),
            np.exp(rng.uniform(np.log(0.02), np.log(0.6))),
            rng.uniform(0.05, 0.4),
            rng.uniform(0.03, 0.2),
        )
        if all(
            abs(new.frequency_hz - old.frequency_hz) >= 1
            or abs(np.log2(new.amplitude_g / old.amplitude_g)) >= 1
            for old in regimes
        ):
            regimes.append(new)
    if rng.random() < 1 / 3:
        regimes[0] = replace(regimes[0], amplitude_g=0)
    return regimes


def random_visits(
    rng: np.random.Generator, regime_count: int, visit_s: tuple[float, float] = (40, 120)
) -> list[tuple[int, float]]:
    """Each regime twice, for a random time, so that transitions fall anywhere in a window."""
    order = rng.permutation(regime_count).tolist() * 2
    return [(index, rng.uniform(*visit_s)) for index in order]


def _wander(rng: np.random.Generator, count: int, memory_samples: float) -> Floats:
    keep = np.exp(-1 / memory_samples)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=count))
