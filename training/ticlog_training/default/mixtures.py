"""Training sequences: real everyday motion, varied, with simulated tics and look-alikes added."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ticlog.motion import ACCEL, GYRO, Floats, resample, to_frames
from ticlog_fw.sampling import RATE_HZ, SAMPLES_PER_STEP
from ticlog_training.data.corpus import Clip
from ticlog_training.default.repertoire import Repertoire
from ticlog_training.network.targets import (
    MOST_SLACK_STEPS,
    SLACK_STEPS,
    Examples,
    label_examples,
)
from ticlog_training.simulation import KINDS, SimulatedTic
from ticlog_training.simulation.physics import add_swing, log_uniform
from ticlog_training.simulation.variation import (
    add_glitches,
    add_sensor_errors,
    backwards,
    log_factor,
    read_at,
    split_gravity,
    through_rate,
    turned,
)

SEQUENCE_S = 16
SEQUENCE_STEPS = SEQUENCE_S * RATE_HZ // SAMPLES_PER_STEP
DELAY_STEPS = 7

# Recordings come at many rates, and the network must not take a missing band for a sign.
_SHARE_OF_RATE = {RATE_HZ: 0.48, 25: 0.22, 20: 0.3}
_HELD_RATE_HZ = 104

# How the everyday motion is varied. A factor works both ways; a share is of the sequences.
_SPEED_FACTOR = 1.24
_ACCEL_FACTOR = 1.25
_GYRO_FACTOR = 1.35
_POSTURE_S = 1
_BACKWARDS_SHARE = 0.15
_MIRRORED_SHARE = 0.5
_RESHAPED_SHARE = 0.5  # another build, another gait
_AXIS_MIXING = 0.25
_DETAIL_S = 1 / 8
_DETAIL_GAIN = (-0.8, 0.5)
_SWINGING_SHARE = 0.3
_OVERLAID_SHARE = 0.2
_OVERLAY_GAIN = (0.2, 0.7)
_GLITCHING_SHARE = 0.15


@dataclass(frozen=True)
class ClipPool:
    """Clips of one set, their share of all sequences, and the range of gains put on them."""

    clips: Sequence[Clip]
    share: float
    gain: tuple[float, float]


def _slack_of(tic: SimulatedTic) -> int:
    """A toss's slow return has no clear end."""
    return MOST_SLACK_STEPS if tic.form == "toss" else SLACK_STEPS


def _reshape(movement: Floats, rate_hz: int, rng: Generator) -> None:
    """Mix each sensor's axes, and make its quick detail softer or harder, in place."""
    detail = movement - uniform_filter1d(movement, int(rate_hz * _DETAIL_S) | 1, axis=0)
    for sensor in ACCEL, GYRO:
        sharpened = movement[:, sensor] + rng.uniform(*_DETAIL_GAIN) * detail[:, sensor]
        movement[:, sensor] = sharpened @ rng.normal(np.eye(3), _AXIS_MIXING)


class CorpusMixer:
    """Draws training sequences from sources."""

    def __init__(self, sources: Sequence[ClipPool]) -> None:
        self._clips: list[tuple[Mapping[int, Floats], tuple[float, float]]] = []
        self._repertoires = {rate_hz: Repertoire(rate_hz) for rate_hz in _SHARE_OF_RATE}
        weights = []
        for source in sources:
            clips = [c for c in source.clips if c.duration_s > SEQUENCE_S * _SPEED_FACTOR]
            total_s = sum(clip.duration_s for clip in clips)
            self._clips += [(self._at_each_band(clip), source.gain) for clip in clips]
            weights += [source.share * clip.duration_s / total_s for clip in clips]
        self._cumulative_share = np.cumsum(weights) / sum(weights)

    @staticmethod
    def _at_each_band(clip: Clip) -> dict[int, Floats]:
        """The clip at one high rate, which can be read at any speed, once per band limit."""
        whole = np.ascontiguousarray(resample(clip.samples, clip.rate_hz, _HELD_RATE_HZ))
        return {
            rate_hz: np.ascontiguousarray(through_rate(whole, _HELD_RATE_HZ, rate_hz))
            if rate_hz < clip.rate_hz
            else whole
            for rate_hz in _SHARE_OF_RATE
        }

    def _stretch(self, rate_hz: int, rng: Generator) -> tuple[Floats, Floats]:
        """A stretch of a clip at another speed and size, as its posture and its movement."""
        bands, gains = self._clips[np.searchsorted(self._cumulative_share, rng.random())]
        held = bands[rate_hz]
        rows_per_sample = log_factor(_SPEED_FACTOR, rng) * _HELD_RATE_HZ / rate_hz
        positions = np.arange(SEQUENCE_S * rate_hz) * rows_per_sample
        samples = read_at(held, positions + rng.uniform(0, len(held) - 1 - positions[-1]))
        if rng.random() < _BACKWARDS_SHARE:
            samples = backwards(samples)
        if rng.random() < _MIRRORED_SHARE:
            samples[:, ACCEL] *= -1
        posture, movement = split_gravity(samples, rate_hz, _POSTURE_S)
        factors = [log_factor(_ACCEL_FACTOR, rng), log_factor(_GYRO_FACTOR, rng)]
        movement *= log_uniform(*gains, rng) * np.repeat(factors, 3)
        if rng.random() < _RESHAPED_SHARE:
            _reshape(movement, rate_hz, rng)
        return posture, movement

    def _sequence(self, rate_hz: int, rng: Generator) -> tuple[Floats, list[SimulatedTic]]:
        samples = np.add(*self._stretch(rate_hz, rng))
        if rng.random() < _SWINGING_SHARE:
            add_swing(samples, rate_hz, rng)
        if rng.random() < _OVERLAID_SHARE:
            samples += turned(self._stretch(rate_hz, rng)[1], rng) * rng.uniform(*_OVERLAY_GAIN)
        self._repertoires[rate_hz].add_distractors(samples, rng)
        tics = self._repertoires[rate_hz].add_tics(samples, rng)
        add_sensor_errors(samples, rng)
        if rng.random() < _GLITCHING_SHARE:
            add_glitches(samples, rng)
        return samples, tics

    def draw(self, count: int, rng: Generator) -> Examples:
        """About `count` sequences of frames."""
        parts = []
        for rate_hz, share in _SHARE_OF_RATE.items():
            drawn = [self._sequence(rate_hz, rng) for _ in range(max(round(count * share), 1))]
            side_by_side = np.hstack([samples for samples, _ in drawn], dtype=np.float32)
            frames = to_frames(resample(side_by_side, rate_hz, RATE_HZ).reshape(-1, 6))
            frames = frames.reshape(-1, len(drawn), 6).swapaxes(0, 1)
            labels = [tics for _, tics in drawn]
            parts.append(
                label_examples(frames, labels, SEQUENCE_STEPS, KINDS, DELAY_STEPS, _slack_of)
            )
        return Examples.join(parts)
