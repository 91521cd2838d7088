"""Families of out-and-back movements.

Each gives position against time, where time 0 to 1 spans the movement. Position is 0 before it
and near 0 after it; its size does not matter.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats

Waveform = Callable[[Floats, Generator], Floats]


def _unit(time: Floats) -> Floats:
    return np.minimum(np.maximum(time, 0.0), 1.0)


def smooth_stroke(time: Floats) -> Floats:
    """The minimum-jerk move from 0 to 1."""
    u = _unit(time)
    return u * u * u * (10 + u * (6 * u - 15))


def fade(time_s: Floats, duration_s: float, edge_s: float) -> Floats:
    """1 from 0 to `duration_s`, but for a smooth edge inside each end."""
    return smooth_stroke(time_s / edge_s) * smooth_stroke((duration_s - time_s) / edge_s)


def _out_and_back(stroke: Callable[[Floats], Floats], time: Floats, rng: Generator) -> Floats:
    out = rng.uniform(0.25, 0.6)
    back_from = out + rng.uniform(0, 0.2) * (rng.random() < 0.35)
    return stroke(time / out) - stroke((time - back_from) / (1 - back_from))


def _skewed(time: Floats, rng: Generator) -> Floats:
    """Time that runs a little faster at one end, or evenly."""
    u = _unit(time)
    return u + rng.uniform(-0.3, 0.7) * (rng.random() < 0.6) * u * (1 - u)


def minimum_jerk(time: Floats, rng: Generator) -> Floats:
    return _out_and_back(smooth_stroke, time, rng)


def half_sines(time: Floats, rng: Generator) -> Floats:
    """Each stroke's speed is half a sine, so that the push starts at once."""
    return _out_and_back(lambda t: (1 - np.cos(np.pi * _unit(t))) / 2, time, rng)


def push_and_brake(time: Floats, rng: Generator) -> Floats:
    """Constant force one way, then the other."""

    def stroke(t: Floats) -> Floats:
        u = _unit(t)
        return np.where(u < 0.5, 2 * u * u, 1 - 2 * (1 - u) ** 2)

    return _out_and_back(stroke, time, rng)


def bell(time: Floats, rng: Generator) -> Floats:
    """One bump with no pause at the top, from a raised cosine to nearly a Gaussian."""
    return np.abs(np.sin(np.pi * _skewed(time, rng))) ** max(2.0, rng.uniform(1, 6))


def arch(time: Floats, rng: Generator) -> Floats:
    """A bump that leaves and lands abruptly."""
    return np.abs(np.sin(np.pi * _skewed(time, rng))) ** rng.uniform(1.1, 2)


def twitch(time: Floats, rng: Generator) -> Floats:
    """A muscle's twitch: a quick rise and a slow release."""
    u = _unit(time)
    rise = rng.uniform(2, 3.5)
    return u**rise * (1 - u) ** (rise * rng.uniform(1, 2.5))


def overshoot(time: Floats, rng: Generator) -> Floats:
    """A springy return that swings past the start before it settles."""
    u = _unit(time)
    swing = np.sin(np.pi * rng.uniform(1.2, 2.2) * u) * np.exp(-rng.uniform(2, 4.5) * u)
    return swing * smooth_stroke(u / 0.2) * smooth_stroke((1 - u) / 0.25)


def release(time: Floats, rng: Generator) -> Floats:
    """A pull, and then a letting go that is quickest at first."""
    out = rng.uniform(0.2, 0.5)
    age = _unit((time - out) / (1 - out))
    fading = np.exp(-rng.uniform(2, 4.5) * age * smooth_stroke(age / rng.uniform(0.05, 0.4)))
    return smooth_stroke(time / out) * fading * smooth_stroke((1 - age) / 0.3)


def lognormal(time: Floats, rng: Generator) -> Floats:
    """Two overlapping strokes whose speeds are lognormal in time."""

    def stroke(start: float, length: float) -> Floats:
        spread = rng.uniform(0.2, 0.45)
        # The stroke's length is taken as 2.5 deviations either side, on the logarithmic axis.
        first, last = np.exp(-2.5 * spread), np.exp(2.5 * spread)
        age = np.maximum(first + (time - start) / length * (last - first), 1e-6)
        speed = np.exp(-(np.log(age) ** 2) / (2 * spread**2)) / age
        return np.cumsum(speed) / speed.sum()

    back_from = rng.uniform(0.25, 0.45)
    return stroke(0, back_from + rng.uniform(0.05, 0.25)) - stroke(back_from, 1 - back_from)


FAMILIES: dict[str, Waveform] = {
    family.__name__: family
    for family in (
        *(minimum_jerk, half_sines, push_and_brake, bell, arch),
        *(twitch, overshoot, release, lognormal),
    )
}
HELD_OUT_FAMILY = "lognormal"  # never trained on, to show what an unfamiliar shape costs
TRAINING_FAMILIES = tuple(name for name in FAMILIES if name != HELD_OUT_FAMILY)
