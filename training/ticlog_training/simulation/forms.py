"""The forms that a tic takes, as paths through time. Any waveform family can draw any form."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats
from ticlog_training.simulation.waveforms import FAMILIES, HELD_OUT_FAMILY, fade, smooth_stroke

FORMS = ("jerk", "shrug", "toss", "hold", "shake", "burst")

Range = tuple[float, float]

_GRID = np.linspace(0, 1, 257)
_HALF_CYCLES = np.arange(1, 11)
_WAVES = np.sin(np.pi * _HALF_CYCLES[:, None] * _GRID) * np.sin(np.pi * _GRID)
_BENDING_WAVES = 4  # the slowest waves bend a path, and the others make it rough
_ROUGHNESS = 0.35  # of the bend
_SINE_SHAKE_SHARE = 0.65
_CREEP_BACK_S = 1.0
_MOVING_SHARE = 0.03  # of the peak speed


@dataclass(frozen=True, eq=False)
class Path:
    """Position at some moments. It is 0 before the first, and stays put after the last."""

    time_s: Floats
    position: Floats

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1])

    def at(self, time_s: Floats) -> Floats:
        return np.interp(time_s, self.time_s, self.position)


def _shape(family: str, rng: Generator) -> Floats:
    """One of the family's waveforms, less the ends in which it hardly moves."""
    position = FAMILIES[family](_GRID, rng)
    speed = np.abs(np.diff(position))
    moving = np.flatnonzero(speed > _MOVING_SHARE * speed.max())
    kept = np.interp(
        np.linspace(_GRID[moving[0]], _GRID[moving[-1] + 1], len(_GRID)), _GRID, position
    )
    return kept - np.linspace(kept[0], kept[-1], len(_GRID))


def out_and_back(family: str, duration_s: float, rng: Generator) -> Path:
    return Path(_GRID * duration_s, _shape(family, rng))


def out_held_back(family: str, out_s: float, held_s: float, back_s: float, rng: Generator) -> Path:
    """The family's two strokes, each at its own pace, with a pause between them."""
    position = _shape(family, rng)
    top = np.flatnonzero(position > 0.999 * position.max())
    out, back = position[: top[0] + 1], position[top[-1] :]
    time_s = np.linspace(0, out_s, len(out)), out_s + held_s + np.linspace(0, back_s, len(back))
    return Path(np.concatenate(time_s), np.concatenate([out, back]))


def swings(family: str, count: float, frequency_hz: float, rng: Generator) -> Path:
    """To and fro, about the middle or to one side, and steady, swelling or dying away."""
    phase = _GRID * count
    if family != HELD_OUT_FAMILY and rng.random() < _SINE_SHAKE_SHARE:
        wave = np.sin(2 * np.pi * (phase + rng.choice([0, rng.random()])))
    else:
        wave = np.interp(phase % 1, _GRID, _shape(family, rng))
        if rng.random() < 0.5:
            wave -= wave.mean()
    swell = fade(_GRID, 1, rng.uniform(0.05, 0.55)) * np.exp(rng.normal(-0.3, 0.5) * _GRID)
    return Path(phase / frequency_hz, wave * swell)


def curved(path: Path, bend: float, unreturned: float, time_s: Floats, rng: Generator) -> Floats:
    """The path in three components, as a real head moves: it bends, and does not quite return.

    `bend` is the sideways speed as a share of the main one. `unreturned` is the share of the
    movement that is left at its end, and creeps back afterwards.
    """
    main = path.at(time_s)
    positions = np.zeros((3, len(time_s)))
    positions[0] = main
    if bend:
        sizes = rng.normal(size=(3, len(_HALF_CYCLES))) / _HALF_CYCLES
        sizes[:, _BENDING_WAVES:] *= _ROUGHNESS
        sizes[0, :_BENDING_WAVES] *= _ROUGHNESS
        sizes[2] *= rng.random()
        bends = sizes @ _WAVES
        # The bends keep pace with the path: they hurry in its strokes and wait in its pauses.
        moved = np.abs(np.diff(path.position, prepend=0)) + 0.01 * np.ptp(path.position) * (
            np.diff(path.time_s, prepend=0) / path.duration_s
        )
        progress = np.interp(time_s, path.time_s, _smoothed_progress(moved))
        sideways = np.array([np.interp(progress, _GRID, row) for row in bends])
        scale = bend * np.abs(np.diff(main)).max() / np.abs(np.diff(sideways)).max()
        positions += scale * sideways
    if unreturned:
        top_s = path.time_s[np.abs(path.position).argmax()]
        left = smooth_stroke((time_s - top_s) / max(path.duration_s - top_s, 0.05))
        left *= 1 - smooth_stroke((time_s - path.duration_s) / _CREEP_BACK_S)
        direction = np.array([1, *rng.normal(0, bend, 2)])
        positions += unreturned * path.position.max() * direction[:, None] * left
    return positions


def _smoothed_progress(moved: Floats) -> Floats:
    """From 0 to 1, with no halt where the path turns round."""
    progress = np.convolve(moved, np.hanning(len(moved) // 2), "same").cumsum()
    return (progress - progress[0]) / (progress[-1] - progress[0])
