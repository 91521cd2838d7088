"""Training sequences: real everyday motion, varied, with simulated tics and look-alikes added."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ticlog.motion import ACCEL, GYRO, Floats, resample, to_frames
from ticlog_fw.sampling import RATE_HZ, SAMPLES_PER_STEP
from ticlog_training.data.corpus import Clip
from ticlog_training.network.targets import Examples, label_examples
from ticlog_training.simulation import (
    KINDS,
    Envelope,
    Tic,
    add_distractor,
    bout_times,
    random_wearer,
    turned,
)
from ticlog_training.simulation.physics import add_swing, log_uniform
from ticlog_training.simulation.tics import add_tic

SEQUENCE_S = 16
SEQUENCE_STEPS = SEQUENCE_S * RATE_HZ // SAMPLES_PER_STEP
DELAY_STEPS = 7

# A little wider than the envelope, so that its edges are not the edges of what was learnt.
_TRAINING_ENVELOPE = Envelope(
    duration_s=(0.22, 0.76),
    jerk_peak_dps=(55, 430),
    jerk_lever_m=(0.015, 0.07),
    shrug_peak_g=(0.23, 1.3),
    shrug_tilt_deg=(0, 30),
    shrug_turn_dps=(0, 60),
    unreturned=(-0.4, 0.25),
)
# Recordings come at many rates, and the network must not take a missing band for a sign.
_SHARE_OF_RATE = {RATE_HZ: 0.55, 25: 0.23, 20: 0.22}
_HELD_RATE_HZ = 104
_MAX_SPEED = 1.24
_RESHAPED_SHARE = 0.5
_SWINGING_SHARE = 0.35
_TICS_PER_HOUR = 650
_DISTRACTORS_PER_SEQUENCE = 1.1


@dataclass(frozen=True)
class Source:
    """Clips of one set, their share of all sequences, and the range of gains put on them."""

    clips: Sequence[Clip]
    share: float
    gain: tuple[float, float]


class Mixer:
    """Draws training sequences from sources."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._clips: list[tuple[Mapping[int, Floats], tuple[float, float]]] = []
        weights = []
        for source in sources:
            clips = [c for c in source.clips if c.duration_s > SEQUENCE_S * _MAX_SPEED]
            total_s = sum(clip.duration_s for clip in clips)
            self._clips += [(self._at_each_band(clip), source.gain) for clip in clips]
            weights += [source.share * clip.duration_s / total_s for clip in clips]
        self._cumulative_share = np.cumsum(weights) / sum(weights)

    @staticmethod
    def _at_each_band(clip: Clip) -> dict[int, Floats]:
        """The clip at one high rate, which can be read at any speed, once per band limit."""
        whole = resample(clip.samples, clip.rate_hz, _HELD_RATE_HZ)
        return {
            rate_hz: resample(resample(whole, _HELD_RATE_HZ, rate_hz), rate_hz, _HELD_RATE_HZ)
            if rate_hz < clip.rate_hz
            else whole
            for rate_hz in _SHARE_OF_RATE
        }

    def _stretch(self, rate_hz: int, rng: Generator) -> tuple[Floats, Floats]:
        """A stretch of a clip at another speed and size, as its gravity and the rest."""
        bands, gains = self._clips[np.searchsorted(self._cumulative_share, rng.random())]
        held = bands[rate_hz]
        speed = log_uniform(1 / _MAX_SPEED, _MAX_SPEED, rng)
        position = np.arange(SEQUENCE_S * rate_hz) * (speed * _HELD_RATE_HZ / rate_hz)
        position += rng.uniform(0, len(held) - 1 - position[-1])
        row = position.astype(int)
        samples = held[row] + (held[row + 1] - held[row]) * (position - row)[:, None]
        if rng.random() < 0.15:
            samples = samples[::-1] * np.repeat([1, -1], 3)
        if rng.random() < 0.5:  # the same movement in a mirror
            samples[:, ACCEL] *= -1
        gravity = uniform_filter1d(samples[:, ACCEL], rate_hz, axis=0, mode="nearest")
        gain = log_uniform(*gains, rng)
        samples[:, ACCEL] = (samples[:, ACCEL] - gravity) * (gain * log_uniform(0.8, 1.25, rng))
        samples[:, GYRO] *= gain * log_uniform(0.75, 1.35, rng)
        if rng.random() < _RESHAPED_SHARE:  # another build, another gait
            for sensor in ACCEL, GYRO:
                samples[:, sensor] = samples[:, sensor] @ rng.normal(np.eye(3), 0.25)
                detail = samples[:, sensor] - uniform_filter1d(
                    samples[:, sensor], rate_hz // 8 | 1, 0
                )
                samples[:, sensor] += rng.uniform(-0.8, 0.5) * detail
        return gravity, samples

    def _sequence(self, rate_hz: int, with_tics: bool, rng: Generator) -> tuple[Floats, list[Tic]]:
        gravity, samples = self._stretch(rate_hz, rng)
        samples[:, ACCEL] += gravity
        if rng.random() < _SWINGING_SHARE:
            add_swing(samples, rate_hz, rng)
        if rng.random() < 0.2:
            samples += turned(self._stretch(rate_hz, rng)[1], rng) * rng.uniform(0.2, 0.7)
        for start_s in rng.uniform(
            -1, SEQUENCE_S - 1, rng.poisson(_DISTRACTORS_PER_SEQUENCE) * (rng.random() < 0.7)
        ):
            add_distractor(samples, rate_hz, start_s, rng)
        tics = []
        if with_tics:
            wearer = random_wearer(rng, envelope=_TRAINING_ENVELOPE)
            starts_s = bout_times(SEQUENCE_S, rng, _TICS_PER_HOUR)
            tics = [add_tic(samples, rate_hz, start_s, wearer, rng) for start_s in starts_s]
        self._add_sensor_faults(samples, rng)
        return samples, tics

    @staticmethod
    def _add_sensor_faults(samples: Floats, rng: Generator) -> None:
        samples[:, ACCEL] *= rng.uniform(0.95, 1.05, 3)
        samples[:, ACCEL] += rng.normal(0, 0.025, 3)
        if rng.random() < 0.3:
            noise = np.repeat([rng.uniform(0, 0.02), rng.uniform(0, 4)], 3)
            samples += rng.standard_normal(samples.shape, np.float32) * noise
        if rng.random() < 0.08:  # glitches: a gyro sample that is wrong, or comes early
            for row in rng.integers(len(samples) - 1, size=rng.integers(1, 5)):
                error_dps = rng.normal(size=3) * log_uniform(20, 400, rng)
                samples[row, GYRO] += error_dps
                samples[row + 1, GYRO] -= error_dps * (rng.random() < 0.3)

    def draw(self, count: int, rng: Generator, with_tics: bool = True) -> Examples:
        """About `count` sequences of frames."""
        parts = []
        for rate_hz, share in _SHARE_OF_RATE.items():
            drawn = [
                self._sequence(rate_hz, with_tics, rng)
                for _ in range(max(round(count * share), 1))
            ]
            side_by_side = np.hstack([samples for samples, _ in drawn], dtype=np.float32)
            frames = to_frames(resample(side_by_side, rate_hz, RATE_HZ).reshape(-1, 6))
            frames = frames.reshape(-1, len(drawn), 6).swapaxes(0, 1)
            labels = [tics for _, tics in drawn]
            parts.append(label_examples(frames, labels, SEQUENCE_STEPS, KINDS, DELAY_STEPS))
        return Examples.join(parts)
