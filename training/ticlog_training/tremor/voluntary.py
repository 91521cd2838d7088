"""Real tremor plus known voluntary motion: what the separator learns from and is tested on."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from ticlog.motion import Floats, resample
from ticlog.tremor.separator import RATE_HZ
from ticlog_training.data.corpus import Person
from ticlog_training.tremor.rest_tremor import SHORTEST_S, Bout, TremorSource

# The paper's ranges: tremor within ±0.25, and a sinusoid of up to 0.25 and 3 Hz.
PEAK = 0.25
FASTEST_HZ = 3.0

_TEST_LENGTH = SHORTEST_S * RATE_HZ
_FULL_OTHER_OR_NO_TREMOR = (0.5, 0.42, 0.08)  # shares of the training segments
_OTHER_STRENGTH_DECADES = (-1.3, 0.5)
_SWITCHING_SHARE = 0.15
_SWITCH_PER_S = 4
_SINUSOID_SHARE = 0.6
_MOST_NOISE = 0.004


@dataclass(frozen=True)
class Mixtures:
    """Both arrays are (samples, segments)."""

    measured: Floats
    voluntary: Floats


def sinusoid(rng: np.random.Generator, count: int) -> Floats:
    angle = 2 * np.pi * rng.uniform(0, FASTEST_HZ) * np.arange(count) / RATE_HZ
    return rng.uniform(0, PEAK) * np.sin(angle + rng.uniform(0, np.pi))


class WristMotion:
    """Real daily movement below `FASTEST_HZ`, which unlike a sinusoid starts and stops."""

    def __init__(self, people: list[Person]) -> None:
        slow = signal.butter(6, FASTEST_HZ, fs=RATE_HZ, output="sos")
        self._clips = [
            signal.sosfiltfilt(slow, resample(clip.samples, clip.rate_hz, RATE_HZ), axis=0)
            for person in people
            for clip in person.clips()
            if clip.duration_s > 2 * SHORTEST_S
        ]

    def __call__(self, rng: np.random.Generator, count: int) -> Floats:
        clip = self._clips[rng.integers(len(self._clips))]
        start = rng.integers(len(clip) - count)
        motion = clip[start : start + count, rng.integers(clip.shape[1])]
        return _to_peak(motion, rng.uniform(0, PEAK))


def _to_peak(motion: Floats, peak: float) -> Floats:
    centred = motion - motion.mean()
    return centred * peak / max(np.abs(centred).max(), 1e-9)


def scoring_mixtures(
    bouts: list[Bout], segment_count: int, seed: int, wrist: WristMotion | None = None
) -> Mixtures:
    """The paper's recipe, on each bout's strongest axis; `wrist` replaces its sinusoid."""
    rng = np.random.default_rng(seed)
    segments = [
        bout.samples[start : start + _TEST_LENGTH, bout.samples.var(axis=0).argmax()]
        for bout in bouts
        for start in range(0, len(bout.samples) - _TEST_LENGTH + 1, _TEST_LENGTH)
    ]
    order = np.resize(rng.permutation(len(segments)), segment_count)
    tremor = np.column_stack([_to_peak(segments[index], PEAK) for index in order])
    voluntary = np.column_stack([(wrist or sinusoid)(rng, _TEST_LENGTH) for _ in order])
    return Mixtures(tremor + voluntary, voluntary)


def training_mixtures(
    rng: np.random.Generator,
    sources: list[TremorSource],
    wrist: WristMotion,
    shape: tuple[int, int],
) -> Mixtures:
    """The paper's recipe, widened to what a real recording holds.

    A network that has met only one sinusoid under steady tremor invents tremor in a calm hand.
    So some voluntary motion is real, and some tremor is weak, absent, or comes and goes.
    """
    count, segment_count = shape
    tremor, voluntary = np.empty(shape), np.empty(shape)
    for segment in range(segment_count):
        axes = sources[segment % len(sources)].draw(rng, count)
        other = 10 ** rng.uniform(*_OTHER_STRENGTH_DECADES)
        strength = rng.choice([1, other, 0], p=_FULL_OTHER_OR_NO_TREMOR)
        tremor[:, segment] = _to_peak(axes @ rng.normal(size=3), PEAK * strength)
        if rng.random() < _SWITCHING_SHARE:
            since_switch_s = (np.arange(count) - rng.integers(count)) / RATE_HZ
            slope = rng.choice([-_SWITCH_PER_S, _SWITCH_PER_S])
            tremor[:, segment] *= 0.5 + 0.5 * np.tanh(slope * since_switch_s)
        source = sinusoid if rng.random() < _SINUSOID_SHARE else wrist
        voluntary[:, segment] = source(rng, count)
    noise = rng.normal(size=shape) * rng.uniform(0, _MOST_NOISE, segment_count)
    return Mixtures(tremor + voluntary + noise, voluntary)
