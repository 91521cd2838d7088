"""What the default detector's networks learn from: tremor in everyday movement.

The movement is real, and so is part of the tremor. No set that may ship has tremor on a
gyroscope, so that is modelled: the hand turns about a joint some way from the sensor.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ticlog.motion import ACCEL, GYRO, STANDARD_GRAVITY, Floats, resample
from ticlog.tremor.detection import Flags
from ticlog.tremor.features import RATE_HZ
from ticlog.tremor.inputs import ACCELEROMETER, GYROSCOPE
from ticlog.tremor.spectral import Limits
from ticlog.tremor.spectral_features import LEAST_RMS, measure_spectra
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

# Chosen on the train files of the rated sets, wrist-pads and wrist-wisdm. A healthy hand's faint
# rhythms are clearer on an accelerometer, and tooth brushing is seldom as clear as 21 dB.
LIMITS = {
    ACCELEROMETER: Limits(visible_rms=0.06, clear_if_faint_db=16, clear_if_visible_db=21),
    GYROSCOPE: Limits(visible_rms=7, clear_if_faint_db=6.5, clear_if_visible_db=21),
}

_AXES = {ACCELEROMETER: ACCEL, GYROSCOPE: GYRO}
_ACTIVE_SETS = ("wrist-wisdm", "wrist-dsads", "wrist-fallalld")
# Few people brush their teeth in the corpus, and others do it faster or slower.
BRUSHING = "brush-teeth"
_BRUSHING_SPEEDS = (0.85, 1, 1.15)
_COUNT = PIECE_S * RATE_HZ
_HZ = fft.rfftfreq(_COUNT, 1 / RATE_HZ)[:, None]
_MASKING_BAND_HZ = (3.0, 10.0)
_TREMOR_HZ = (3.4, 9.5)

# Shares of the scenes.
_AT_REST = 0.65  # on a healthy hand of hand-unm, not on an active wrist
_WITH_SLOW_MOVEMENT = 0.45
_WITH_LOOKALIKE = 0.1
_WITHOUT_SHAKING = 0.1
# Shares of the tremors.
_IRREGULAR = 0.35
_WANDERING = 0.45  # and the rest are real
_IN_ONE_SPELL = 0.2
_IN_BURSTS = 0.3

_REAL_RMS_G = (0.04, 1.5)
_WANDERING_RMS_G = (0.04, 0.4)
_IRREGULAR_RMS_G = (0.04, 0.3)
_BURST_RMS_G = (0.08, 0.5)
_BURST_S = (0.7, 2.5)
_PAUSE_S = (0.7, 4.0)
_BURST_GAIN = (0.5, 1.0)
_PAUSE_GAIN = (0.0, 0.25)
_BURST_RAMP_S = 0.3
# As shares of the visible size. What lies between is not taught, nor is a second that is so quiet
# that the network will have no say in it.
_TREMOR_FROM, _NONE_UP_TO, _QUIET_UP_TO = 0.7, 0.2, 0.6
# Tremor well under the activity in its own band cannot be told, so has no label.
_LEAST_OVER_MASKING = {ACCELEROMETER: 0.5, GYROSCOPE: 1.0}
_IRREGULAR_WIDTH_HZ = (0.7, 3.0)
_IRREGULAR_SWELL = 0.8  # the most that its logarithm's standard deviation can be
_WANDERING_SWELL = 0.5
_WANDER = 0.08  # the same, of its frequency
_COMMONEST_HZ = 5.0
_SKIRT_WIDTH_HZ = (2.0, 8.0)
_SKIRT_SIZE = (0.05, 0.7)  # against the rhythm's own
_SLOW_RMS_G = (0.02, 0.4)
_SLOW_CORNER_HZ = (0.3, 2.0)
_LOOKALIKE_RMS_G = (0.03, 1.0)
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
        """Each recording of activity without tremor, with the activity's name."""
        for activity, samples in self._active:
            for speed in _BRUSHING_SPEEDS if activity == BRUSHING else [1]:
                yield activity, _without_tremor(resample(samples, speed * RATE_HZ, RATE_HZ))

    def scenes(self, count: int, seed: int) -> list[Scene]:
        rng = np.random.default_rng(seed)
        return [self._scene(rng) for _ in range(count)]

    def _scene(self, rng: np.random.Generator) -> Scene:
        background = self._background(rng)
        tremor = np.zeros_like(background)
        choice = rng.random()
        if choice < _WITH_LOOKALIKE:
            background += _on_both_sensors(rng, to_rms(rng, lookalike(rng), _LOOKALIKE_RMS_G))
        elif choice >= _WITH_LOOKALIKE + _WITHOUT_SHAKING:
            tremor = _on_both_sensors(rng, self._tremor_g(rng))
        return {sensor: _labelled(background, tremor, sensor) for sensor in _AXES}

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

    def _tremor_g(self, rng: np.random.Generator) -> Floats:
        kind = rng.random()
        if kind < _IRREGULAR:
            shaking, rms_g = _irregular(rng), _IRREGULAR_RMS_G
        elif kind < _IRREGULAR + _WANDERING:
            shaking, rms_g = _wandering(rng), _WANDERING_RMS_G
        else:
            shaking, rms_g = self._real_tremor.draw(rng, _COUNT), _REAL_RMS_G
        choice = rng.random()
        if choice < _IN_BURSTS:
            return to_rms(rng, shaking, _BURST_RMS_G) * _bursts(rng)
        steady = to_rms(rng, shaking, rms_g)
        return steady * one_spell(rng) if choice < _IN_BURSTS + _IN_ONE_SPELL else steady


def _without_tremor(motion: Floats) -> Scene:
    seconds = len(motion) // RATE_HZ
    # Windows overlap by half, so every other second says it all.
    present, taught = np.zeros(seconds, bool), np.resize([True, False], seconds)
    return {sensor: _example(motion, sensor, present, taught) for sensor in _AXES}


def _labelled(background: Floats, tremor: Floats, sensor: str) -> Example:
    visible_rms = LIMITS[sensor].visible_rms
    tremor_rms = rms_each_second(tremor[:, _AXES[sensor]])
    masking_rms = rms_each_second(_in_band(background[:, _AXES[sensor]], _MASKING_BAND_HZ))
    least_rms = np.maximum(_TREMOR_FROM * visible_rms, _LEAST_OVER_MASKING[sensor] * masking_rms)
    present = tremor_rms >= least_rms
    # A second's window reaches into its neighbours, so one beside a burst is not taught as none.
    taught = present | (maximum_filter1d(tremor_rms, 3) <= _NONE_UP_TO * visible_rms)
    return _example(background + tremor, sensor, present, taught)


def _example(motion: Floats, sensor: str, present: Flags, taught: Flags) -> Example:
    middles_s = np.arange(len(present)) + 0.5
    spectra = measure_spectra(motion[:, _AXES[sensor]], middles_s, LEAST_RMS[sensor])
    is_quiet = spectra.rms <= _QUIET_UP_TO * LIMITS[sensor].visible_rms
    return Example(spectra.features, present, (taught & ~is_quiet).astype(float))


def _bursts(rng: np.random.Generator) -> Floats:
    """A column of gains, for tremor that comes a second or two at a time."""
    gains = np.full((_COUNT, 1), rng.uniform(*_PAUSE_GAIN))
    start_s = rng.uniform(0, _PAUSE_S[1] / 2)
    while start_s < PIECE_S:
        end_s = start_s + rng.uniform(*_BURST_S)
        gains[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = rng.uniform(*_BURST_GAIN)
        start_s = end_s + rng.uniform(*_PAUSE_S)
    return uniform_filter1d(gains, round(_BURST_RAMP_S * RATE_HZ), axis=0)


def _irregular(rng: np.random.Generator) -> Floats:
    """Noise through a broad resonance, swelling and fading."""
    shaking = _resonant(rng, _log_uniform(rng, _TREMOR_HZ), _IRREGULAR_WIDTH_HZ)
    return shaking * _drift(rng, _IRREGULAR_SWELL)


def _wandering(rng: np.random.Generator) -> Floats:
    """One rhythm on a skirt of noise. Unlike hand-unm's tremor, much has hardly a harmonic."""
    centre_hz = rng.triangular(_TREMOR_HZ[0], _COMMONEST_HZ, _TREMOR_HZ[1])
    angle = 2 * np.pi * np.cumsum(centre_hz * _drift(rng, _WANDER)) / RATE_HZ
    ellipse = np.column_stack([np.sin(angle), rng.random() ** 2 * np.cos(angle)])
    skirt = to_rms(rng, _resonant(rng, centre_hz, _SKIRT_WIDTH_HZ), _SKIRT_SIZE)
    return (ellipse @ random_axes(rng)[:2] + skirt) * _drift(rng, _WANDERING_SWELL)


def _resonant(
    rng: np.random.Generator, centre_hz: float, widths_hz: tuple[float, float]
) -> Floats:
    detuning = (_HZ**2 - centre_hz**2) / (2 * _log_uniform(rng, widths_hz))
    resonance = _HZ / np.hypot(_HZ, detuning)
    return _filtered(rng.normal(size=(_COUNT, 3)), resonance) * [1, *rng.random(2)]


def _drift(rng: np.random.Generator, most_spread: float) -> Floats:
    """A column of factors that stray slowly about 1."""
    noise = _filtered(rng.normal(size=(_COUNT, 1)), _HZ < 1)
    return np.exp(rng.uniform(0, most_spread) * noise / noise.std())


def _on_both_sensors(rng: np.random.Generator, accel_g: Floats) -> Floats:
    """Six axes: this acceleration, and the turning that would cause it.

    Slow turning shows as a tilt of gravity, and fast turning as the swing of a lever.
    """
    angular_hz = 2 * np.pi * _HZ
    g_per_radian = 1 + _log_uniform(rng, _LEVER_M) * angular_hz**2 / STANDARD_GRAVITY
    turning = _filtered(accel_g, 1j * angular_hz / g_per_radian)
    return np.hstack([accel_g, np.degrees(turning)])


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
