"""Ways in which a simulated wearer's rate waxes and wanes. All of them are assumptions."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats

Drift = Callable[[int, Generator], Floats]  # each day's log rate, with a deviation of about 1


def fading(kept_per_day: float) -> Drift:
    def drift(days: int, rng: Generator) -> Floats:
        levels = [rng.normal()]
        for shock in rng.normal(size=days - 1):
            levels.append(kept_per_day * levels[-1] + np.sqrt(1 - kept_per_day**2) * shock)
        return np.array(levels)

    return drift


def on_many_scales(days: int, rng: Generator) -> Floats:
    return np.sum([fading(kept)(days, rng) for kept in (0, 0.6, 0.9, 0.98)], axis=0) / 2


def weekends_and_attacks(days: int, rng: Generator) -> Floats:
    is_weekend = (np.arange(days) + rng.integers(7)) % 7 < 2
    is_attack = rng.random(days) < 0.05
    return fading(0.8)(days, rng) + np.where(is_weekend, -1, 0) + np.where(is_attack, 3, 0)


def random_walk(days: int, rng: Generator) -> Floats:
    return rng.normal(0, 0.3, days).cumsum()


# The interval's priors were set on these.
DESIGNED: dict[str, Drift] = {
    "independent days": fading(0),
    "autocorrelation 0.5": fading(0.5),
    "autocorrelation 0.8": fading(0.8),
    "autocorrelation 0.95": fading(0.95),
    "swings of days to months": on_many_scales,
    "weekends and rare attacks": weekends_and_attacks,
    "random walk": random_walk,
}


def spells(days: int, rng: Generator) -> Floats:
    """A level that holds for ten days on average, and then jumps to another."""
    spell_of_day = (rng.random(days) < 1 / 10).cumsum()
    return 0.9 * rng.normal(size=days + 1)[spell_of_day] + rng.normal(0, 0.45, days)


def waves(days: int, rng: Generator) -> Floats:
    turns = np.arange(days) / rng.uniform(20, 90) + rng.random()
    return 1.25 * np.sin(2 * np.pi * turns) + rng.normal(0, 0.45, days)


def steady_trend(days: int, rng: Generator) -> Floats:
    return rng.normal(0, 1 / 30) * np.arange(days) + rng.normal(0, 0.6, days)


def flares(days: int, rng: Generator) -> Floats:
    """Sudden rises, about one a fortnight, that fade over a week."""
    lead = 30
    rises = np.where(rng.random(lead + days) < 1 / 14, rng.exponential(1.5, lead + days), 0)
    fade = np.exp(-np.arange(lead) / 5)
    return np.convolve(rises, fade)[lead : lead + days] + rng.normal(0, 0.45, days)


def pink_noise(days: int, rng: Generator) -> Floats:
    length = 512
    spectrum = np.fft.rfft(rng.normal(size=length))
    levels = np.fft.irfft(spectrum / np.sqrt(np.maximum(np.arange(len(spectrum)), 1)))
    return (levels / levels.std())[:days]


def smooth_swings(days: int, rng: Generator) -> Floats:
    kernel = np.hanning(15)
    return np.convolve(rng.normal(size=days + 14), kernel / np.linalg.norm(kernel), "valid")


def wild_days(days: int, rng: Generator) -> Floats:
    return 0.6 * (fading(0.7)(days, rng) + rng.standard_t(3, days).clip(-8, 8))


# Kept aside: nothing in the interval may be tuned on these.
UNSEEN: dict[str, Drift] = {
    "good and bad spells": spells,
    "waves of 20 to 90 days": waves,
    "a steady trend": steady_trend,
    "flares that fade": flares,
    "1/f noise": pink_noise,
    "smooth swings": smooth_swings,
    "heavy-tailed days": wild_days,
}
