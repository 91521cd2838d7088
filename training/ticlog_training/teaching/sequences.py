"""Makes thousands of labelled sequences from twenty repetitions and some everyday motion."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from ticlog.motion import ACCEL, GYRO, Floats, Label, resample
from ticlog.recordings.activity import MOVEMENT_UNITS
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation import add_distractor, turned
from ticlog_training.simulation.physics import random_direction
from ticlog_training.teaching.lesson import Passage, row_at
from ticlog_training.teaching.repetitions import likeness, stretched
from ticlog_training.teaching.variation import (
    Gesture,
    cut_gestures,
    random_gains,
    read_at,
    rotated,
    slight_turn,
    split_gravity,
    turn_by,
    turn_onto,
    uneven_positions,
)

SEQUENCE_ROWS = 12 * RATE_HZ

_TOO_ALIKE = 0.62  # an invented movement this like a tic must not be taught as something else
_UNDER_TIC_RANGE = (0.5, 1.8)  # the most motion under a tic, as a share of its own
_ANY_POSTURE_SHARE = 0.35  # a tic that was acted sitting up may also come lying down
_CELL_ROWS = RATE_HZ  # everyday motion is drawn by the second

_T = TypeVar("_T")
Scene = tuple[Floats, list[Label]]


def _signal(movement: Floats) -> Floats:
    smooth: Floats = gaussian_filter1d(movement / MOVEMENT_UNITS, 1.5, axis=0)
    return smooth


class Mixer:
    """Draws sequences from passages: those kept for training, or those kept aside."""

    def __init__(self, passages: Sequence[Passage], slowest_hz: float, rng: Generator) -> None:
        self._rng = rng
        self._slowest_hz = slowest_hz
        self._acted: dict[str, list[Passage]] = {}
        self._gestures: dict[str, list[Gesture]] = {}
        for passage in passages:
            for gesture in cut_gestures(passage):
                self._gestures.setdefault(gesture.kind, []).append(gesture)
                self._acted.setdefault(gesture.kind, []).append(passage)
        self._shapes = [self._mean_shape(gestures) for gestures in self._gestures.values()]
        calm = [part for p in passages if p.is_everyday for part in _between_tics(p)]
        self._posture, self._movement = map(
            np.concatenate, zip(*map(split_gravity, calm), strict=True)
        )
        self._evenly = np.full(-(-len(self._movement) // _CELL_ROWS), 1.0)
        self._by_danger = self._danger()

    def draw(self, count: int) -> list[Scene]:
        """Sequences of SEQUENCE_ROWS samples, with their tics."""
        makers: dict[Callable[[], Scene], float] = {
            self._acted_scene: 0.15,
            self.transplanted: 0.33,
            self._everyday: 0.22,
            self.strange: 0.2,
            self._near_misses: 0.1,
        }
        chosen = self._rng.choice(len(makers), count, p=list(makers.values()))
        return [self._as_sensed(list(makers)[index]()) for index in chosen]

    def _acted_scene(self) -> Scene:
        """Repetitions as they were recorded, one after another, then everyday motion."""
        rng = self._rng
        passages = self._pick(list(self._acted.values()))
        passage = self._pick(passages)
        index = rng.integers(len(passage.tics))
        pause_from_s = passage.tics[index - 1].end_s if index else 0
        latest_s = max(passage.tics[index].start_s, pause_from_s)
        first = row_at(rng.uniform(max(pause_from_s, latest_s - 3), latest_s))
        positions = first + uneven_positions(SEQUENCE_ROWS, rng)
        positions = positions[positions <= len(passage.samples) - 1]
        recorded = read_at(passage.samples, positions)
        samples = self._background(
            self._evenly, recorded[:, ACCEL].mean(axis=0) if len(recorded) else None
        )
        _, under = split_gravity(samples)
        rest = np.median(passage.samples, axis=0)
        samples[: len(recorded)] = rest + (recorded - rest) * random_gains(rng)
        samples[: len(recorded)] += under[: len(recorded)] * rng.uniform(0, 0.4)

        def played_s(time_s: float) -> float:
            return int(np.searchsorted(positions, row_at(time_s))) / RATE_HZ

        tics = [
            Label(played_s(tic.start_s), played_s(tic.end_s), tic.kind)
            for tic in passage.tics[index:]
            if len(positions) < SEQUENCE_ROWS or row_at(tic.end_s) <= positions[-1]
        ]
        return rotated(samples, slight_turn(rng)), [t for t in tics if t.end_s > t.start_s]

    def transplanted(self, subdued: bool = True) -> Scene:
        """Repetitions done in the midst of everyday motion.

        Motion much stronger than the tic hides it. Training `subdued` keeps the network from
        learning to guess; a fair check leaves the motion at full strength.
        """
        return self._with_gestures(lambda: self._pick_gesture().varied(self._rng), subdued)

    def _everyday(self) -> Scene:
        """Everyday motion, most often the parts that are most like a tic."""
        up = self._pick_gesture().up if self._rng.random() < 0.3 else None
        return self._background(self._by_danger, up), []

    def strange(self) -> Scene:
        """Motion that the recordings lack: everyday motion in new directions, and simulated."""
        rng = self._rng
        for _ in range(5):
            samples = self._background(self._by_danger, None)
            posture, movement = split_gravity(samples)
            samples = turned(posture + movement * rng.uniform(1, 2.2), rng)
            if rng.random() < 0.5:
                samples = rotated(
                    samples, turn_onto(samples[:, ACCEL].mean(axis=0), self._pick_gesture().up)
                )
            for start_s in rng.uniform(0, 10, rng.integers(3)):
                add_distractor(samples, RATE_HZ, start_s, rng)
            if not self._is_too_alike(split_gravity(samples)[1]):
                return samples, []
        return self._everyday()

    def _near_misses(self) -> Scene:
        """Tics among movements made from them that are not tics."""
        return self._with_gestures(self._near_miss, subdued=True)

    def _near_miss(self) -> Gesture:
        rng = self._rng
        gesture = self._pick_gesture().varied(rng)
        choice = rng.random()
        if choice < 0.15:
            return replace(gesture, movement=gesture.movement * rng.uniform(0.05, 0.22), kind="")
        if choice < 0.3:
            movement = gesture.movement.copy()
            movement[:, self._pick([ACCEL, GYRO])] *= -1
            other = replace(gesture, movement=movement, kind="")
        else:
            other = gesture.turned(turn_by(random_direction(rng), rng.uniform(70, 180)))
        return gesture if self._is_too_alike(other.movement) else replace(other, kind="")

    def _with_gestures(self, next_gesture: Callable[[], Gesture], subdued: bool) -> Scene:
        rng = self._rng
        gesture = next_gesture()
        samples = self._background(self._evenly, gesture.up if rng.random() < 0.4 else None)
        if subdued:
            if rng.random() < _ANY_POSTURE_SHARE:
                samples = turned(samples, rng)
            posture, under = split_gravity(samples)
            allowed = rng.uniform(*_UNDER_TIC_RANGE) * _signal(gesture.movement).std()
            samples = posture + under * min(1, allowed / max(_signal(under).std(), 1e-6))
        tics = []
        row = int(rng.integers(2 * RATE_HZ))
        while row + gesture.first < SEQUENCE_ROWS:
            tics.append(gesture.add_to(samples, row))
            row += gesture.last + int(rng.integers(RATE_HZ // 4, self._pick([1, 4]) * RATE_HZ))
            gesture = next_gesture()
        return samples, [tic for tic in tics if tic.kind]

    def _background(self, weights: Floats, up: Floats | None) -> Floats:
        """Everyday motion, varied, and turned so that `up` is up if that is given."""
        rng = self._rng
        cell = rng.choice(len(weights), p=weights / weights.sum())
        positions = uneven_positions(SEQUENCE_ROWS, rng)
        positions += (cell + rng.random()) * _CELL_ROWS - positions[-1] * rng.uniform(0.2, 0.8)
        positions %= len(self._movement) - 1
        samples = read_at(self._posture, positions)
        samples += read_at(self._movement, positions) * random_gains(rng)
        matrix = slight_turn(rng)
        if up is not None:
            matrix = matrix @ turn_onto(samples[:, ACCEL].mean(axis=0), up)
        return rotated(samples, matrix)

    def _as_sensed(self, scene: Scene) -> Scene:
        """So that neither a sensor's bias and noise, nor its rate, can give a tic away."""
        rng, (samples, tics) = self._rng, scene
        if self._slowest_hz < 0.8 * RATE_HZ and rng.random() < 0.5:
            slow_hz = round(self._slowest_hz)
            samples = resample(resample(samples, RATE_HZ, slow_hz), slow_hz, RATE_HZ)[
                :SEQUENCE_ROWS
            ]
        samples = samples + rng.normal(0, np.repeat([0.02, 2.5], 3))
        noise = np.repeat([0.02, 3], 3) * rng.random() ** 3
        return samples + rng.standard_normal(samples.shape, np.float32) * noise, tics

    def _pick(self, items: Sequence[_T]) -> _T:
        return items[int(self._rng.integers(len(items)))]

    def _pick_gesture(self) -> Gesture:
        return self._pick(self._pick(list(self._gestures.values())))

    @staticmethod
    def _mean_shape(gestures: Sequence[Gesture]) -> Floats:
        length = int(np.median([len(gesture.movement) for gesture in gestures]))
        mean: Floats = np.mean([stretched(_signal(g.movement), length) for g in gestures], axis=0)
        return mean

    def _is_too_alike(self, movement: Floats) -> bool:
        signal = np.pad(_signal(movement), ((RATE_HZ, RATE_HZ), (0, 0)))
        for shape in self._shapes:
            alike, size = likeness(signal, shape)
            if ((alike > _TOO_ALIKE) & (size > 0.4)).any():
                return True
        return False

    def _danger(self) -> Floats:
        """For each second of everyday motion, how much it deserves to be drawn."""
        signal = _signal(self._movement)
        cells = np.arange(0, len(signal), _CELL_ROWS)
        typical = min(float((shape**2).sum(axis=1).mean()) for shape in self._shapes) + 1e-9
        vigour = np.minimum(uniform_filter1d((signal**2).sum(axis=1), RATE_HZ) / typical, 1)[cells]
        resemblance = np.zeros(len(cells))
        for shape in self._shapes:
            padded = np.pad(signal, ((len(shape) // 2, len(shape)), (0, 0)))
            alike, size = likeness(padded, shape)
            danger = np.maximum(alike, 0) ** 2 * np.clip(size, 0, 1)
            resemblance = np.maximum(resemblance, maximum_filter1d(danger, RATE_HZ)[cells])
        shares = [(0.2, self._evenly), (0.3, vigour), (0.5, resemblance)]
        weights: Floats = np.sum(
            [s * (np.abs(w) + 1e-9) / (np.abs(w) + 1e-9).sum() for s, w in shares], axis=0
        )
        return weights


def _between_tics(passage: Passage) -> list[Floats]:
    edges = [row_at(time_s) for tic in passage.tics for time_s in (tic.start_s, tic.end_s)]
    return [
        part
        for part in np.split(passage.samples, np.maximum(edges, 0).astype(int))[::2]
        if len(part)
    ]
