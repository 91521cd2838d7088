"""Varies recorded movements as a person and a pendant would, and moves them to other scenes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ticlog.motion import ACCEL, GYRO, Floats, Label
from ticlog.recordings.activity import resting_values
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation.physics import random_direction
from ticlog_training.teaching.lesson import Passage, row_at

_MARGIN_S = 0.25
_TEMPO_RANGE = 1.35
_SIZE_RANGE = 1.4
_TURN_DEG = 13


def log_uniform(factor: float, rng: Generator) -> float:
    """Between 1 / factor and factor."""
    return float(factor ** rng.uniform(-1, 1))


def rotated(samples: Floats, matrix: Floats) -> Floats:
    return (samples.reshape(-1, 3) @ matrix.T).reshape(samples.shape)


def turn_by(axis: Floats, angle_deg: float) -> Floats:
    matrix: Floats = Rotation.from_rotvec(axis * np.radians(angle_deg)).as_matrix()
    return matrix


def slight_turn(rng: Generator) -> Floats:
    """The board never hangs quite the same way twice."""
    return turn_by(random_direction(rng), rng.normal(0, _TURN_DEG))


def turn_onto(source: Floats, target: Floats) -> Floats:
    """The least turn that takes one direction to another."""
    axis = np.cross(source, target)
    length = float(np.linalg.norm(axis))
    return turn_by(axis / max(length, 1e-9), math.degrees(math.atan2(length, source @ target)))


def uneven_positions(count: int, rng: Generator, tempo: float | None = None) -> Floats:
    """Where to read `count` rows of a recording, to play it at another, wavering tempo."""
    knots = rng.normal(0, 0.13, count // 20 + 2)
    steps = np.exp(np.interp(np.arange(count) / 20, np.arange(len(knots)), knots))
    return (np.cumsum(steps) - steps[0]) * (tempo or log_uniform(_TEMPO_RANGE, rng))


def read_at(samples: Floats, positions: Floats) -> Floats:
    rows = np.minimum(positions.astype(int), len(samples) - 2)
    between: Floats = (
        samples[rows] + (samples[rows + 1] - samples[rows]) * (positions - rows)[:, None]
    )
    return between


def random_gains(rng: Generator) -> Floats:
    """For each channel: one size for the whole movement, and a little more or less of each."""
    return log_uniform(_SIZE_RANGE, rng) * np.exp(rng.normal(0, 0.12, 6))


def split_gravity(samples: Floats) -> tuple[Floats, Floats]:
    """Slow posture, and the movement on top of it."""
    posture = np.zeros_like(samples)
    posture[:, ACCEL] = uniform_filter1d(samples[:, ACCEL], 2 * RATE_HZ, axis=0, mode="nearest")
    return posture, samples - posture


def _as_felt(vectors: Floats, rotation_dps: Floats) -> Floats:
    """Vectors that are fixed to the body, as a sensor that turns on it feels them."""
    angles = np.radians(np.cumsum(rotation_dps, axis=0) - rotation_dps / 2) / RATE_HZ
    angles -= np.linspace(0, 1, len(angles))[:, None] ** 2 * angles[-1]  # ends where it began
    felt: Floats = Rotation.from_rotvec(-angles).apply(vectors)
    return felt


@dataclass(frozen=True, eq=False)
class Gesture:
    """One repetition without gravity, so that it can be done in any posture.

    The tic is rows `first` to `last`; the rows around it fade in and out.
    """

    movement: Floats
    first: int
    last: int
    up: Floats
    kind: str

    def varied(self, rng: Generator, tempo: float | None = None) -> "Gesture":
        positions = uneven_positions(4 * len(self.movement), rng, tempo)
        positions = positions[positions <= len(self.movement) - 1]
        first, last = np.searchsorted(positions, [self.first, self.last]).tolist()
        movement = read_at(self.movement, positions) * random_gains(rng)
        return Gesture(movement, first, last, self.up, self.kind).turned(slight_turn(rng))

    def turned(self, matrix: Floats) -> "Gesture":
        return Gesture(rotated(self.movement, matrix), self.first, self.last, self.up, self.kind)

    def add_to(self, samples: Floats, row: int) -> Label:
        """Does the gesture, in place, from `row`. It may run past the end."""
        under = samples[row : row + len(self.movement)]
        body = np.resize(under, self.movement.shape)
        for sensor in (ACCEL, GYRO):
            under[:, sensor] = _as_felt(body[:, sensor], self.movement[:, GYRO])[: len(under)]
        under += self.movement[: len(under)]
        return Label((row + self.first) / RATE_HZ, (row + self.last) / RATE_HZ, self.kind)


def cut_gestures(passage: Passage) -> list[Gesture]:
    if not passage.tics:
        return []
    margin = row_at(_MARGIN_S)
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
        posture = (posture + rest[first, ACCEL]) / 2
        push = (rows[:, ACCEL] - _as_felt(posture, rotation)) * fade
        movement = np.hstack([push, rotation])
        gestures.append(
            Gesture(movement, margin, len(rows) - margin, posture.mean(axis=0), tic.kind)
        )
    return gestures
