"""Makes thousands of labelled sequences from twenty repetitions and some everyday motion."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ticlog.motion import ACCEL, GYRO, Floats, Label
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation import add_distractor
from ticlog_training.simulation.physics import random_direction
from ticlog_training.simulation.variation import (
    add_glitches,
    add_sensor_errors,
    log_factor,
    read_at,
    rotated,
    split_gravity,
    through_rate,
    turn_by,
    turn_onto,
    turned,
)
from ticlog_training.teaching.gestures import (
    Gesture,
    cut_gestures,
    random_gains,
    slight_turn,
    varied_positions,
)
from ticlog_training.teaching.lesson import Passage, row_at
from ticlog_training.teaching.resemblance import (
    TicShape,
    danger_by_second,
    is_too_alike,
    signal_of,
)
from ticlog_training.teaching.walks import Walks

SEQUENCE_ROWS = 12 * RATE_HZ

_CLEAREST_SHARE = 0.7  # of the repetitions: only these are moved to other scenes
_RECORDED_LEAD_S = 3.0
_UNDER_RECORDED_RANGE = (0.0, 0.4)  # more everyday motion, added to a scene as it was recorded
_UNDER_TIC_RANGE = (0.5, 1.8)  # the most motion under a tic, as a share of its own
_OWN_POSTURE_SHARE = 0.4  # of scenes: turned to the posture that a tic was recorded in
_ANY_POSTURE_SHARE = 0.35  # a tic that was acted sitting up may also come lying down
_WALK_UNDER_SHARE = 0.12  # or the network would learn that nobody tics while walking
_FIRST_TIC_S = 2.0
_SHORTEST_PAUSE_S = 0.15
_LONGEST_PAUSES_S = (1.0, 4.0)  # in a bout, and out of one
_DRAWN_SECOND_RANGE = (0.2, 0.8)  # where in a scene the second that was drawn lies

_STRANGE_TRIES = 5
_STRANGE_GAIN_RANGE = (1.0, 2.2)
_MOST_DISTRACTORS = 2
_WALK_SHARE = 0.15  # of strange scenes: ten minutes on a chair hold no walking
_GLITCH_SHARE = 0.15
_DECOY_SIZE_RANGE = 1.6
_MOST_DECOY_GAIN = 6.0

_FAINT_SHARE, _MIRRORED_SHARE = 0.15, 0.15  # of near misses; the rest are turned
_FAINT_RANGE = (0.05, 0.22)
_WRONG_WAY_RANGE_DEG = (70, 180)

_SLOW_SENSOR_SHARE = 0.8  # of the board's rate
_SLOWED_SHARE = 0.5

_T = TypeVar("_T")
Scene = tuple[Floats, list[Label]]


class Mixer:
    """Draws sequences from passages: those kept for training, or those kept aside."""

    def __init__(self, passages: Sequence[Passage], slowest_hz: float, rng: Generator) -> None:
        self._rng = rng
        self._slowest_hz = slowest_hz
        self._recorded: dict[str, list[Passage]] = {}
        by_kind: dict[str, list[Gesture]] = {}
        for passage in passages:
            for gesture in cut_gestures(passage):
                by_kind.setdefault(gesture.kind, []).append(gesture)
                self._recorded.setdefault(gesture.kind, []).append(passage)
        self._gestures = [_clearest(gestures) for gestures in by_kind.values()]
        self._shapes = [TicShape(gestures) for gestures in self._gestures]
        calm = [part for p in passages if p.is_everyday for part in _between_tics(p)]
        self._posture, self._movement = map(
            np.concatenate, zip(*map(split_gravity, calm), strict=True)
        )
        self._by_danger = np.cumsum(danger_by_second(self._movement, self._shapes))
        self._evenly = np.linspace(0, 1, len(self._by_danger) + 1)[1:]
        self._walks = Walks(rng)

    def draw(self, count: int) -> list[Scene]:
        """Sequences of SEQUENCE_ROWS samples, with their tics."""
        shares: dict[Callable[[], Scene], float] = {
            self._as_recorded: 0.14,
            self.transplanted: 0.3,
            self._everyday: 0.13,
            self.strange: 0.18,
            self.decoys: 0.15,
            self._near_misses: 0.1,
        }
        chosen = self._rng.choice(len(shares), count, p=list(shares.values()))
        return [self._as_sensed(list(shares)[index]()) for index in chosen]

    def _as_recorded(self) -> Scene:
        """Repetitions as they were recorded, one after another, then everyday motion."""
        rng = self._rng
        passage = self._pick(self._pick(list(self._recorded.values())))
        index = rng.integers(len(passage.tics))
        pause_from_s = passage.tics[index - 1].end_s if index else 0
        latest_s = max(passage.tics[index].start_s, pause_from_s)
        first = row_at(rng.uniform(max(pause_from_s, latest_s - _RECORDED_LEAD_S), latest_s))
        positions = first + varied_positions(SEQUENCE_ROWS, rng)
        positions = positions[positions <= len(passage.samples) - 1]
        recorded = read_at(passage.samples, positions)
        samples = self._background(
            self._evenly, recorded[:, ACCEL].mean(axis=0) if len(recorded) else None
        )
        _, under = split_gravity(samples)
        rest = np.median(passage.samples[first : first + SEQUENCE_ROWS], axis=0)
        samples[: len(recorded)] = rest + (recorded - rest) * random_gains(rng)
        samples[: len(recorded)] += under[: len(recorded)] * rng.uniform(*_UNDER_RECORDED_RANGE)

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
        return self._background(self._by_danger, self._perhaps_up(self._pick_gesture())), []

    def strange(self) -> Scene:
        """Motion that the recordings lack: everyday motion in new directions, and simulated."""
        return self._unlike_tics(self._strange_motion)

    def _strange_motion(self) -> Floats:
        rng = self._rng
        if rng.random() < _WALK_SHARE:
            samples = self._walks.draw(SEQUENCE_ROWS, rng)
        else:
            samples = self._background(self._by_danger, None)
        posture, movement = split_gravity(samples)
        samples = turned(posture + movement * rng.uniform(*_STRANGE_GAIN_RANGE), rng)
        if (up := self._perhaps_up(self._pick_gesture())) is not None:
            samples = rotated(samples, turn_onto(samples[:, ACCEL].mean(axis=0), up))
        for _ in range(rng.integers(_MOST_DISTRACTORS + 1)):
            add_distractor(samples, RATE_HZ, rng.uniform(0, SEQUENCE_ROWS / RATE_HZ - 2), rng)
        if rng.random() < _GLITCH_SHARE:
            add_glitches(samples, rng)
        return samples

    def decoys(self) -> Scene:
        """Everyday motion, turned and scaled so that it turns about a tic's axis, as strongly.

        By chance that happens a few times an hour, which a short recording cannot show.
        """
        return self._unlike_tics(self._decoy_motion)

    def _decoy_motion(self) -> Floats:
        rng = self._rng
        posture, movement = split_gravity(self._background(self._by_danger, None))
        tic = self._pick_gesture().movement[:, GYRO]
        turns = movement[:, GYRO] - np.median(movement[:, GYRO], axis=0)
        energies = uniform_filter1d((turns**2).sum(axis=1), len(tic))
        first = max(int(energies.argmax()) - len(tic) // 2, 0)
        size = np.sqrt((tic**2).sum(axis=1).mean() / max(energies.max(), 1e-9))
        gain = min(size * log_factor(_DECOY_SIZE_RANGE, rng), _MOST_DECOY_GAIN)
        axis = _main_axis(tic) * self._pick([-1, 1])
        onto = turn_onto(_main_axis(turns[first : first + len(tic)]), axis)
        spun = turn_by(axis, rng.uniform(0, 360)) @ onto
        return rotated(posture + movement * gain, slight_turn(rng) @ spun)

    def _unlike_tics(self, make: Callable[[], Floats]) -> Scene:
        for _ in range(_STRANGE_TRIES):
            samples = make()
            if not is_too_alike(split_gravity(samples)[1], self._shapes):
                return samples, []
        return self._everyday()

    def _near_misses(self) -> Scene:
        """Tics among movements made from them that are not tics."""
        return self._with_gestures(self._near_miss, subdued=True)

    def _near_miss(self) -> Gesture:
        rng = self._rng
        gesture = self._pick_gesture().varied(rng)
        choice = rng.random()
        if choice < _FAINT_SHARE:
            faint = gesture.movement * rng.uniform(*_FAINT_RANGE)
            return replace(gesture, movement=faint, kind="")
        if choice < _FAINT_SHARE + _MIRRORED_SHARE:
            movement = gesture.movement.copy()
            movement[:, self._pick([ACCEL, GYRO])] *= -1
            other = replace(gesture, movement=movement)
        else:
            angle_deg = rng.uniform(*_WRONG_WAY_RANGE_DEG)
            other = gesture.turned(turn_by(random_direction(rng), angle_deg))
        is_tic = is_too_alike(other.movement, self._shapes, leniently=True)
        return gesture if is_tic else replace(other, kind="")

    def _with_gestures(self, next_gesture: Callable[[], Gesture], subdued: bool) -> Scene:
        rng = self._rng
        gesture = next_gesture()
        samples = self._background(self._evenly, self._perhaps_up(gesture))
        if subdued:
            if rng.random() < _WALK_UNDER_SHARE:
                samples = self._walks.draw(SEQUENCE_ROWS, rng)
                samples = rotated(samples, turn_onto(samples[:, ACCEL].mean(axis=0), gesture.up))
            if rng.random() < _ANY_POSTURE_SHARE:
                samples = turned(samples, rng)
            posture, under = split_gravity(samples)
            allowed = rng.uniform(*_UNDER_TIC_RANGE) * signal_of(gesture.movement).std()
            samples = posture + under * min(1, allowed / max(signal_of(under).std(), 1e-6))
        tics = []
        row = row_at(rng.uniform(0, _FIRST_TIC_S))
        while row + gesture.first < SEQUENCE_ROWS:
            tics.append(gesture.add_to(samples, row))
            pause_s = rng.uniform(_SHORTEST_PAUSE_S, self._pick(_LONGEST_PAUSES_S))
            row += gesture.last + row_at(pause_s)
            gesture = next_gesture()
        return samples, [tic for tic in tics if tic.kind]

    def _background(self, cumulative_shares: Floats, up: Floats | None) -> Floats:
        """Everyday motion, varied, and turned so that `up` is up if that is given."""
        rng = self._rng
        drawn_s = np.searchsorted(cumulative_shares, rng.random()) + rng.random()
        positions = varied_positions(SEQUENCE_ROWS, rng)
        positions += drawn_s * RATE_HZ - positions[-1] * rng.uniform(*_DRAWN_SECOND_RANGE)
        positions %= len(self._movement) - 1
        samples = read_at(self._posture, positions)
        samples += read_at(self._movement, positions) * random_gains(rng)
        matrix = slight_turn(rng)
        if up is not None:
            matrix = matrix @ turn_onto(samples[:, ACCEL].mean(axis=0), up)
        return rotated(samples, matrix)

    def _as_sensed(self, scene: Scene) -> Scene:
        """So that neither a sensor's bias and noise, nor its rate, can give a tic away."""
        samples, tics = scene
        is_slow = self._slowest_hz < _SLOW_SENSOR_SHARE * RATE_HZ
        if is_slow and self._rng.random() < _SLOWED_SHARE:
            samples = through_rate(samples, RATE_HZ, round(self._slowest_hz))
        add_sensor_errors(samples, self._rng)
        return samples, tics

    def _perhaps_up(self, gesture: Gesture) -> Floats | None:
        return gesture.up if self._rng.random() < _OWN_POSTURE_SHARE else None

    def _pick(self, items: Sequence[_T]) -> _T:
        return items[int(self._rng.integers(len(items)))]

    def _pick_gesture(self) -> Gesture:
        return self._pick(self._pick(self._gestures))


def _clearest(gestures: Sequence[Gesture]) -> list[Gesture]:
    most_blur = np.quantile([gesture.blur for gesture in gestures], _CLEAREST_SHARE)
    return [gesture for gesture in gestures if gesture.blur <= most_blur]


def _main_axis(turns: Floats) -> Floats:
    return np.linalg.eigh(turns.T @ turns)[1][:, -1]


def _between_tics(passage: Passage) -> list[Floats]:
    edges = [row_at(time_s) for tic in passage.tics for time_s in (tic.start_s, tic.end_s)]
    parts = np.split(passage.samples, np.maximum(edges, 0).astype(int))[::2]
    return [part for part in parts if len(part)]
