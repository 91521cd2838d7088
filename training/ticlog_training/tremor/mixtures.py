"""What Cole's networks learn from: real rest tremor added to real wrist activity."""

from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from ticlog.motion import ACCEL, Floats, resample
from ticlog.tremor.features import HIGH_BAND_HZ, RATE_HZ, accel_features
from ticlog.tremor.signals import band_passed
from ticlog_training.tremor.examples import Example
from ticlog_training.tremor.rest_tremor import TremorSource, find_bouts, people_of

# The share of pieces whose background comes from each set; of hand-unm, the healthy hands.
_BACKGROUND_SHARES = {
    "hand-unm": 0.3,
    "wrist-wisdm": 0.5,
    "wrist-dsads": 0.07,
    "wrist-fallalld": 0.13,
}
PIECE_S = 20
_TREMOR_HZ = (3.3, 9.0)
# Every hand trembles a little. Fainter tremor is taught as none; what lies between, not at all.
_VISIBLE_RMS_G = (0.05, 1.0)
_FAINT_RMS_G = (0.008, 0.04)
_SLOW_RMS_G = (0.03, 0.4)
_SLOW_TOP_HZ = (0.5, 1.5)
_RAMP_S = 0.3
_SPELL_S = (3, 15)
# Shares of all pieces.
_WITH_SLOW_MOVEMENT = 0.25
_WITH_VISIBLE_TREMOR = 0.4
_WITH_FAINT_TREMOR = 0.1
_WITH_LOOKALIKE = 0.06
_IN_ONE_SPELL = 0.5  # of the tremors
_NOISE_SHARE = 0.4  # of the lookalikes
_SLOW_RHYTHM_SHARE = 0.6  # of the other lookalikes
_SLOW_RHYTHM_HZ = (1, 2.8)
_HUM_HZ = (14, 24)


class TremorMixer:
    """Draws labelled pieces from the people of one split whose data may ship."""

    def __init__(self, corpus_dir: Path, split: str) -> None:
        people = {name: people_of(corpus_dir, name, split, True) for name in _BACKGROUND_SHARES}
        bouts = find_bouts(people["hand-unm"])
        self._tremor = TremorSource(bouts, _TREMOR_HZ)
        people["hand-unm"] = [p for p in people["hand-unm"] if p.group == "Healthy"]
        self._backgrounds = {
            name: [clip for p in of_set for clip in p.clips() if clip.duration_s >= PIECE_S]
            for name, of_set in people.items()
        }
        self.description = (
            f"model-labelled rest tremor from {len({bout.person for bout in bouts})} people of "
            f"hand-unm, rescaled and added to recordings from {', '.join(_BACKGROUND_SHARES)}; "
            "also generated slow movement, and vibration as a counter-example. "
            f"It is meant for tremor of {_VISIBLE_RMS_G[0]} g RMS or more"
        )

    def examples(self, count: int, seed: int) -> list[Example]:
        rng = np.random.default_rng(seed)
        return [self._example(rng) for _ in range(count)]

    def _example(self, rng: np.random.Generator) -> Example:
        background, own_rate_hz = self._background(rng)
        if rng.random() < _WITH_SLOW_MOVEMENT:
            # Without this, smooth movement under tremor is so rare that it rules tremor out.
            background = background + to_rms(rng, slow_movement(rng), _SLOW_RMS_G)
        tremor = np.zeros_like(background)
        choice = rng.random()
        if choice < _WITH_VISIBLE_TREMOR + _WITH_FAINT_TREMOR:
            tremor = self._draw_tremor(rng, own_rate_hz, visible=choice < _WITH_VISIBLE_TREMOR)
        elif choice < _WITH_VISIBLE_TREMOR + _WITH_FAINT_TREMOR + _WITH_LOOKALIKE:
            background = background + to_rms(rng, lookalike(rng), _VISIBLE_RMS_G)
        tremor_g = rms_each_second(tremor)
        masking_g = rms_each_second(band_passed(background, RATE_HZ, *HIGH_BAND_HZ))
        # Tremor that is weaker than the activity in its own band cannot be told, so has no label.
        present = tremor_g >= np.maximum(_VISIBLE_RMS_G[0], masking_g)
        absent = tremor_g < _FAINT_RMS_G[1]
        features = accel_features(background + tremor, np.arange(PIECE_S) + 0.5)
        return Example(features, present, (present | absent).astype(float))

    def _background(self, rng: np.random.Generator) -> tuple[Floats, float]:
        name = rng.choice(list(_BACKGROUND_SHARES), p=list(_BACKGROUND_SHARES.values()))
        clip = self._backgrounds[name][rng.integers(len(self._backgrounds[name]))]
        count = round(PIECE_S * clip.rate_hz)
        start = rng.integers(len(clip.samples) - count + 1)
        piece = resample(clip.samples[start : start + count, ACCEL], clip.rate_hz, RATE_HZ)
        # These hands lay on a support, and one that hangs free moves several times as much.
        gain = 10 ** rng.random() if name == "hand-unm" else 1
        return piece * gain, clip.rate_hz

    def _draw_tremor(self, rng: np.random.Generator, own_rate_hz: float, visible: bool) -> Floats:
        tremor: Floats = self._tremor.draw(rng, PIECE_S * RATE_HZ) @ random_axes(rng)
        if own_rate_hz < RATE_HZ:
            # Otherwise the tremor would be the only thing above the background's bandwidth.
            tremor = resample(resample(tremor, RATE_HZ, own_rate_hz), own_rate_hz, RATE_HZ)
        tremor = to_rms(rng, tremor, _VISIBLE_RMS_G if visible else _FAINT_RMS_G)
        return tremor * one_spell(rng) if rng.random() < _IN_ONE_SPELL else tremor


def slow_movement(rng: np.random.Generator) -> Floats:
    noise = rng.normal(size=(PIECE_S * RATE_HZ, 3))
    return band_passed(noise, RATE_HZ, 0, rng.uniform(*_SLOW_TOP_HZ))


def one_spell(rng: np.random.Generator) -> Floats:
    """A column that rises to 1 for some whole seconds of a piece."""
    start_s = rng.integers(PIECE_S - _SPELL_S[0])
    gate = np.zeros((PIECE_S * RATE_HZ, 1))
    gate[start_s * RATE_HZ : (start_s + rng.integers(*_SPELL_S)) * RATE_HZ] = 1
    return uniform_filter1d(gate, round(_RAMP_S * RATE_HZ), axis=0)


def lookalike(rng: np.random.Generator) -> Floats:
    """Noise, a motor's hum, or a rhythm too slow for tremor. The corpus has little of these."""
    time_s = np.arange(PIECE_S * RATE_HZ) / RATE_HZ
    if rng.random() < _NOISE_SHARE:
        return rng.normal(size=(len(time_s), 3))
    hz = rng.uniform(*(_SLOW_RHYTHM_HZ if rng.random() < _SLOW_RHYTHM_SHARE else _HUM_HZ))
    return np.outer(np.sin(2 * np.pi * hz * time_s), rng.normal(size=3))


def random_axes(rng: np.random.Generator) -> Floats:
    return np.linalg.qr(rng.normal(size=(3, 3))).Q


def to_rms(rng: np.random.Generator, motion: Floats, rms_range: tuple[float, float]) -> Floats:
    return motion * np.exp(rng.uniform(*np.log(rms_range))) / np.sqrt(motion.var(axis=0).sum())


def rms_each_second(motion: Floats) -> Floats:
    return np.sqrt((motion**2).sum(axis=1).reshape(PIECE_S, RATE_HZ).mean(axis=1))
