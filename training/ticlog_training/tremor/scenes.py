"""What the default detector learns from: tremor in everyday movement, as both sensors see it.

The movement is real, and so is part of the tremor. No set that may ship has tremor on a
gyroscope, so that is modelled: the hand turns about a joint some way from the sensor.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ticlog.motion import ACCEL, GYRO, STANDARD_GRAVITY, Floats, resample
from ticlog.tremor.features import RATE_HZ
from ticlog.tremor.inputs import ACCELEROMETER, GYROSCOPE
from ticlog.tremor.spectral_features import LEAST_RMS, spectral_features
from ticlog_training.tremor.examples import Example
from ticlog_training.tremor.mixtures import (
    PIECE_S,
    lookalike,
    one_spell,
    random_axes,
    rms_each_second,
    to_rms,
)
from ticlog_training.tremor.rest_tremor import TremorSource, find_bouts, people_of


class _Sizes(NamedTuple):
    """RMS that is taught as no tremor, and as tremor. What lies between is not taught."""

    slight_g: tuple[float, float]
    counted_g: tuple[float, float]
    counted_from_dps: float  # half of it is taught as none


_ACTIVE_SETS = ("wrist-wisdm", "wrist-dsads", "wrist-fallalld")
_COUNT = PIECE_S * RATE_HZ
_HZ = fft.rfftfreq(_COUNT, 1 / RATE_HZ)[:, None]
_MIDDLES_S = np.arange(PIECE_S) + 0.5
_MASKING_BAND_HZ = (3.0, 10.0)
_SWAY_BAND_HZ = (0.4, 2.5)
_SWAY_S = 5
_TREMOR_HZ = (3.4, 9.5)

# Shares of the scenes.
_AT_REST = 0.55  # on a healthy hand of hand-unm, not on an active wrist
_WITH_SLOW_MOVEMENT = 0.45
_WITH_LOOKALIKE = 0.14
_WITH_SLIGHT_TREMOR = 0.32
# Shares of the tremors.
_IRREGULAR = 0.5
_PURE = 0.08
_IN_ONE_SPELL = 0.3

# Every hand has a little tremor, but that is fast or irregular. So a slow, clear rhythm counts
# from a smaller size than the others.
_HEALTHY_FROM_HZ = 6.5
_SLOW_AND_CLEAR = _Sizes(slight_g=(0.002, 0.009), counted_g=(0.02, 1.0), counted_from_dps=0.5)
_FAST_AND_CLEAR = _Sizes(slight_g=(0.005, 0.045), counted_g=(0.06, 1.0), counted_from_dps=2)
_SLOW_AND_BLURRED = _Sizes(slight_g=(0.003, 0.03), counted_g=(0.05, 0.3), counted_from_dps=0.7)
_FAST_AND_BLURRED = _SLOW_AND_BLURRED._replace(counted_from_dps=3)
# Tremor well under the activity in its own band cannot be told, so has no label.
_LEAST_OVER_MASKING = 0.5
# A healthy wrist sways about as much as it shakes, so faint turning must outdo the sway.
_FAINT_BELOW_DPS = 4.0
_LEAST_OVER_SWAY = 2.5
_IRREGULAR_WIDTH_HZ = (0.7, 3.5)
_IRREGULAR_SWELL = 0.7  # the most that its logarithm's standard deviation can be
_SLOW_RMS_G = (0.02, 0.4)
_SLOW_CORNER_HZ = (0.3, 2.0)
_LOOKALIKE_RMS_G = (0.01, 1.0)
_FREE_HAND_GAIN = (1, 8)  # hand-unm's hands lay on a support, and a free one moves more
_LEVER_M = (0.03, 0.3)


Scene = dict[str, Example]  # each sensor's labelled seconds, of the same movement


class SceneMaker:
    """Draws on the people of one split whose data may ship."""

    def __init__(self, corpus_dir: Path, split: str) -> None:
        resting = people_of(corpus_dir, "hand-unm", split, to_ship=True)
        bouts = find_bouts(resting)
        self._real_tremor = TremorSource(bouts, _TREMOR_HZ)
        self._resting = [
            resample(clip.samples, clip.rate_hz, RATE_HZ)
            for person in resting
            if person.group == "Healthy"
            for clip in person.clips()
        ]
        self._active = [
            (clip.activity, resample(clip.samples, clip.rate_hz, RATE_HZ))
            for name in _ACTIVE_SETS
            for person in people_of(corpus_dir, name, split, to_ship=True)
            for clip in person.clips()
            if clip.duration_s >= PIECE_S
        ]
        lengths = np.array([len(samples) for _, samples in self._active])
        self._chances = lengths / lengths.sum()
        self.description = (
            f"model-labelled rest tremor from {len({bout.person for bout in bouts})} people of "
            "hand-unm and generated tremor, added to recordings from hand-unm, "
            f"{', '.join(_ACTIVE_SETS)}; what a gyroscope sees of tremor is modelled"
        )

    def everyday(self) -> Iterator[tuple[str, Scene]]:
        """Each recording of activity as it is, with the activity's name."""
        for activity, samples in self._active:
            seconds = len(samples) // RATE_HZ
            # Windows overlap by half, so every other second says it all.
            truth = np.zeros(seconds, bool), np.resize([1.0, 0.0], seconds)
            accel, gyro = _features(samples, np.arange(seconds) + 0.5)
            yield (
                activity,
                {ACCELEROMETER: Example(accel, *truth), GYROSCOPE: Example(gyro, *truth)},
            )

    def scenes(self, count: int, seed: int) -> list[Scene]:
        rng = np.random.default_rng(seed)
        return [self._scene(rng) for _ in range(count)]

    def _scene(self, rng: np.random.Generator) -> Scene:
        background = self._background(rng)
        shaking, sizes = self._shaking(rng)
        choice = rng.random()
        if choice < _WITH_LOOKALIKE:
            background += _on_both_sensors(rng, to_rms(rng, lookalike(rng), _LOOKALIKE_RMS_G))
            tremor = np.zeros_like(background)
        else:
            is_slight = choice < _WITH_LOOKALIKE + _WITH_SLIGHT_TREMOR
            rms_g = sizes.slight_g if is_slight else sizes.counted_g
            tremor = _on_both_sensors(rng, to_rms(rng, shaking, rms_g))
        if rng.random() < _IN_ONE_SPELL:
            tremor *= one_spell(rng)
        return _labelled(background, tremor, sizes)

    def _background(self, rng: np.random.Generator) -> Floats:
        if rng.random() < _AT_REST:
            still = _piece(rng, self._resting[rng.integers(len(self._resting))])
            background = _on_both_sensors(rng, still * _log_uniform(rng, _FREE_HAND_GAIN))
        else:
            background = _piece(
                rng, self._active[rng.choice(len(self._active), p=self._chances)][1]
            )
        if rng.random() < _WITH_SLOW_MOVEMENT:
            corner_hz = rng.uniform(*_SLOW_CORNER_HZ)
            slow = _filtered(rng.normal(size=(_COUNT, 3)), 1 / (1 + (_HZ / corner_hz) ** 3))
            background += _on_both_sensors(rng, to_rms(rng, slow, _SLOW_RMS_G))
        return background

    def _shaking(self, rng: np.random.Generator) -> tuple[Floats, _Sizes]:
        is_irregular = rng.random() < _IRREGULAR
        shaking = _irregular(rng) if is_irregular else self._regular(rng)
        power = (np.abs(fft.rfft(shaking, axis=0)) ** 2).sum(axis=1)
        is_slow = _HZ[power.argmax(), 0] < _HEALTHY_FROM_HZ
        if is_irregular:
            return shaking, _SLOW_AND_BLURRED if is_slow else _FAST_AND_BLURRED
        return shaking, _SLOW_AND_CLEAR if is_slow else _FAST_AND_CLEAR

    def _regular(self, rng: np.random.Generator) -> Floats:
        if rng.random() < _PURE / (1 - _IRREGULAR):
            angle = 2 * np.pi * rng.uniform(*_TREMOR_HZ) * np.arange(_COUNT) / RATE_HZ
            shaking = np.column_stack([np.sin(angle), rng.random() ** 2 * np.cos(angle)])
            return shaking @ random_axes(rng)[:2]
        return self._real_tremor.draw(rng, _COUNT) @ random_axes(rng)


def _labelled(background: Floats, tremor: Floats, sizes: _Sizes) -> Scene:
    masking = _in_band(background, _MASKING_BAND_HZ)
    tremor_g, tremor_dps = (rms_each_second(tremor[:, axes]) for axes in (ACCEL, GYRO))
    masking_g, masking_dps = (rms_each_second(masking[:, axes]) for axes in (ACCEL, GYRO))
    sway = _in_band(background[:, GYRO], _SWAY_BAND_HZ)
    sway_dps = uniform_filter1d(rms_each_second(sway), _SWAY_S)
    least_dps = np.clip(_LEAST_OVER_SWAY * sway_dps, sizes.counted_from_dps, _FAINT_BELOW_DPS)

    shows_g = tremor_g >= np.maximum(sizes.counted_g[0], _LEAST_OVER_MASKING * masking_g)
    shows_dps = tremor_dps >= np.maximum(least_dps, masking_dps)
    taught_g = shows_g | (tremor_g <= sizes.slight_g[1])
    taught_dps = shows_dps | (tremor_dps <= least_dps / 2)
    accel, gyro = _features(background + tremor, _MIDDLES_S)
    return {
        ACCELEROMETER: Example(accel, shows_g, taught_g.astype(float)),
        GYROSCOPE: Example(gyro, shows_dps, taught_dps.astype(float)),
    }


def _irregular(rng: np.random.Generator) -> Floats:
    """Noise through a broad resonance, swelling and fading."""
    centre_hz = rng.uniform(_TREMOR_HZ[0] + 1, _TREMOR_HZ[1])
    detuning = (_HZ**2 - centre_hz**2) / (_log_uniform(rng, _IRREGULAR_WIDTH_HZ) * 2)
    resonance = _HZ / np.hypot(_HZ, detuning)
    shaking = _filtered(rng.normal(size=(_COUNT, 3)), resonance) * [1, *rng.random(2)]
    swell = _filtered(rng.normal(size=(_COUNT, 1)), _HZ < 1)
    return shaking * np.exp(rng.uniform(0, _IRREGULAR_SWELL) * swell / swell.std())


def _on_both_sensors(rng: np.random.Generator, accel_g: Floats) -> Floats:
    """Six axes: this acceleration, and the turning that would cause it.

    Slow turning shows as a tilt of gravity, and fast turning as the swing of a lever.
    """
    angular_hz = 2 * np.pi * _HZ
    g_per_radian = 1 + _log_uniform(rng, _LEVER_M) * angular_hz**2 / STANDARD_GRAVITY
    turning = _filtered(accel_g, 1j * angular_hz / g_per_radian)
    return np.hstack([accel_g, np.degrees(turning)])


def _features(motion: Floats, middles_s: Floats) -> tuple[Floats, Floats]:
    return (
        spectral_features(motion[:, ACCEL], middles_s, LEAST_RMS[ACCELEROMETER]),
        spectral_features(motion[:, GYRO], middles_s, LEAST_RMS[GYROSCOPE]),
    )


def _filtered(samples: Floats, response: np.ndarray) -> Floats:
    filtered: Floats = fft.irfft(fft.rfft(samples, axis=0) * response, axis=0)
    return filtered


def _in_band(samples: Floats, band_hz: tuple[float, float]) -> Floats:
    return _filtered(samples, (band_hz[0] <= _HZ) & (band_hz[1] > _HZ))


def _piece(rng: np.random.Generator, samples: Floats) -> Floats:
    start = rng.integers(len(samples) - _COUNT + 1)
    return samples[start : start + _COUNT].astype(float)


def _log_uniform(rng: np.random.Generator, bounds: tuple[float, float]) -> float:
    return float(np.exp(rng.uniform(*np.log(bounds))))
