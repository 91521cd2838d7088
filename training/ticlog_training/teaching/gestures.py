"""Cuts repetitions out of a recording, varies them, and does them again in other scenes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from ticlog.motion import ACCEL, GYRO, Floats, Label
from ticlog.recordings.activity import MOVEMENT_UNITS, resting_values
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation.physics import random_direction
from ticlog_training.simulation.variation import (
    log_factor,
    read_at,
    rotated,
    turn_by,
    uneven_positions,
)
from ticlog_training.teaching.lesson import Passage, row_at

_MARGIN_S = 0.25
_LIFE_MARGIN_S = 0.12  # amid other motion, a wider margin only brings more of that along
_SURROUNDINGS_S = 0.7
_TEMPO_RANGE = 1.35
_SIZE_RANGE = 1.4
_CHANNEL_SPREAD = 0.12
_TURN_DEG = 13
_SLOWEST_PLAY = 4  # times the length, whatever the tempo and its wavering


def slight_turn(rng: Generator) -> Floats:
    """The board never hangs quite the same way twice."""
    return turn_by(random_direction(rng), rng.normal(0, _TURN_DEG))


def random_gains(rng: Generator) -> Floats:
    """For each channel: one size for the whole movement, and a little more or less of each."""
    return log_factor(_SIZE_RANGE, rng) * np.exp(rng.normal(0, _CHANNEL_SPREAD, 6))


def varied_positions(count: int, rng: Generator) -> Floats:
    """Where to read a recording, to play it as a person might do it another time."""
    return uneven_positions(count, rng, log_factor(_TEMPO_RANGE, rng))


def _as_felt(samples: Floats, rotation_dps: Floats) -> Floats:
    """Vectors that are fixed to the body, as a sensor that turns on it feels them.

    Each row of `samples` holds one vector or several, side by side.
    """
    angles = np.radians(np.cumsum(rotation_dps, axis=0) - rotation_dps / 2) / RATE_HZ
    angles -= (np.arange(len(angles))[:, None] / (len(angles) - 1)) ** 2 * angles[-1]  # it returns
    sizes = np.sqrt((angles**2).sum(axis=1))[:, None, None] + 1e-12
    # Rodrigues' formula. This runs very often, and SciPy's rotations are slow to make.
    cross = np.zeros((len(angles), 3, 3))
    cross[:, (2, 0, 1), (1, 2, 0)] = angles
    cross = (cross - cross.transpose(0, 2, 1)) / sizes
    vectors = samples.reshape(len(samples), -1, 3)
    sideways = vectors @ cross
    felt: Floats = vectors + np.sin(sizes) * sideways + (1 - np.cos(sizes)) * (sideways @ cross)
    return felt.reshape(samples.shape)


@dataclass(frozen=True, eq=False)
class Gesture:
    """One repetition without gravity, so that it can be done in any posture.

    The tic is rows `first` to `last`; the rows around it fade in and out. `blur` is how much else
    was moving when it was recorded, beside its own movement.
    """

    movement: Floats
    first: int
    last: int
    up: Floats
    kind: str
    blur: float = 0.0

    def varied(self, rng: Generator) -> Self:
        positions = varied_positions(_SLOWEST_PLAY * len(self.movement), rng)
        positions = positions[positions <= len(self.movement) - 1]
        first, last = np.searchsorted(positions, [self.first, self.last]).tolist()
        movement = rotated(read_at(self.movement, positions) * random_gains(rng), slight_turn(rng))
        return replace(self, movement=movement, first=first, last=last)

    def scaled(self, gain: float) -> Self:
        return replace(self, movement=self.movement * gain)

    def turned(self, matrix: Floats) -> Self:
        return replace(self, movement=rotated(self.movement, matrix))

    def add_to(self, samples: Floats, row: int) -> Label:
        """Does the gesture, in place, from `row`. It may run past the end."""
        under = samples[row : row + len(self.movement)]
        body = under if len(under) == len(self.movement) else np.resize(under, self.movement.shape)
        under[:] = (_as_felt(body, self.movement[:, GYRO]) + self.movement)[: len(under)]
        return Label((row + self.first) / RATE_HZ, (row + self.last) / RATE_HZ, self.kind)


def cut_gestures(passage: Passage) -> list[Gesture]:
    if not passage.tics:
        return []
    margin = row_at(_LIFE_MARGIN_S if passage.is_everyday else _MARGIN_S)
    rest = resting_values(passage.samples, RATE_HZ)
    padded = np.pad(passage.samples, ((margin, margin), (0, 0)), "edge").astype(float)
    gestures = []
    for tic in passage.tics:
        first, last = max(row_at(tic.start_s), 0), min(row_at(tic.end_s), len(rest))
        rows = padded[first : last + 2 * margin]
        fade = np.minimum(np.arange(len(rows)), np.arange(len(rows))[::-1])[:, None] / margin
        fade = np.sin(np.pi / 2 * np.minimum(fade, 1)) ** 2
        rotation = (rows[:, GYRO] - rest[first, GYRO]) * fade
        # The posture is that which explains the calm before and after the tic.
        posture = np.linspace(
            rows[:margin, ACCEL].mean(axis=0), rows[-margin:, ACCEL].mean(axis=0), len(rows)
        )
        if not passage.is_everyday:  # someone who acts a tic keeps one posture throughout
            posture = (posture + rest[first, ACCEL]) / 2
        push = (rows[:, ACCEL] - _as_felt(posture, rotation)) * fade
        movement, up = np.hstack([push, rotation]), posture.mean(axis=0)
        blur = _blur(passage.samples, first, last) if passage.is_everyday else 0.0
        gestures.append(Gesture(movement, margin, len(rows) - margin, up, tic.kind, blur))
    return gestures


def _blur(samples: Floats, first: int, last: int) -> float:
    def spread(rows: Floats) -> float:
        return float(np.linalg.norm((rows / MOVEMENT_UNITS).std(axis=0))) if len(rows) else 0.0

    reach = row_at(_SURROUNDINGS_S)
    sides = samples[max(first - reach, 0) : first], samples[last : last + reach]
    return sum(map(spread, sides)) / 2 / max(spread(samples[first:last]), 1e-9)
