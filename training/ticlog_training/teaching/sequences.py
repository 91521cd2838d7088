"""Makes thousands of labelled sequences from twenty repetitions and some everyday motion."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from ticlog.motion import ACCEL, GYRO, Floats, Label
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation.physics import log_uniform, random_direction
from ticlog_training.simulation.variation import (
    add_sensor_errors,
    read_at,
    rotated,
    split_gravity,
    through_rate,
    turn_by,
)
from ticlog_training.teaching.backgrounds import SEQUENCE_ROWS, Backgrounds
from ticlog_training.teaching.gestures import (
    Gesture,
    cut_gestures,
    random_gains,
    slight_turn,
    varied_positions,
)
from ticlog_training.teaching.hiding import Surroundings
from ticlog_training.teaching.lesson import Passage, row_at
from ticlog_training.teaching.resemblance import is_too_alike

_CLEAREST_SHARE = 0.7  # of the repetitions: only these are moved to other scenes
_RECORDED_LEAD_S = 3.0
_UNDER_RECORDED_RANGE = (0.0, 0.4)  # more everyday motion, added to a scene as it was recorded
_OWN_POSTURE_SHARE = 0.4  # of scenes: turned to the posture that a tic was recorded in
_FIRST_TIC_S = 2.0
_SHORTEST_PAUSE_S = 0.15
_LONGEST_PAUSES_S = (1.0, 4.0)  # in a bout, and out of one
_STRONGER_RANGE = (1.3, 3.0)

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
        self._backgrounds = Backgrounds(passages, self._gestures, rng)

    def draw(self, count: int) -> list[Scene]:
        """Sequences of SEQUENCE_ROWS samples, with their tics."""
        shares: dict[Callable[[], Scene], float] = {
            self._as_recorded: 0.08,
            self._amid_a_day: 0.42,
            self._stronger: 0.04,
            self.invented: 0.18,
            self._everyday: 0.08,
            self._decoys: 0.12,
            self._near_misses: 0.08,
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
        samples = self._backgrounds.recorded(
            recorded[:, ACCEL].mean(axis=0) if len(recorded) else None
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

    def transplanted(self) -> Scene:
        """Repetitions amid the recorded everyday motion, hidden or not, as a fair check needs."""
        samples = self._backgrounds.recorded(self._perhaps_up())
        return self._with_gestures(samples, self._varied_gesture, even_hidden=True)

    def invented(self) -> Scene:
        """A moment of a whole day, without a tic."""
        return self._backgrounds.of_a_day(self._pick_gesture().up), []

    def _amid_a_day(self) -> Scene:
        return self._with_gestures(self.invented()[0], self._varied_gesture)

    def _stronger(self) -> Scene:
        """Tics that have grown must still count, or a bad week would read as a good one."""
        gain = log_uniform(*_STRONGER_RANGE, self._rng)
        samples = self._backgrounds.recorded(self._perhaps_up())
        return self._with_gestures(samples, lambda: self._varied_gesture().scaled(gain))

    def _everyday(self) -> Scene:
        return self._backgrounds.likest(self._perhaps_up()), []

    def _decoys(self) -> Scene:
        return self._backgrounds.decoy(self._pick_gesture()), []

    def _near_misses(self) -> Scene:
        """Tics among movements made from them that are not tics."""
        samples = self._backgrounds.recorded(self._perhaps_up())
        return self._with_gestures(samples, self._near_miss)

    def _varied_gesture(self) -> Gesture:
        return self._pick_gesture().varied(self._rng)

    def _near_miss(self) -> Gesture:
        rng, gesture = self._rng, self._varied_gesture()
        choice = rng.random()
        if choice < _FAINT_SHARE:
            return replace(gesture.scaled(rng.uniform(*_FAINT_RANGE)), kind="")
        if choice < _FAINT_SHARE + _MIRRORED_SHARE:
            movement = gesture.movement.copy()
            movement[:, self._pick([ACCEL, GYRO])] *= -1
            other = replace(gesture, movement=movement)
        else:
            angle_deg = rng.uniform(*_WRONG_WAY_RANGE_DEG)
            other = gesture.turned(turn_by(random_direction(rng), angle_deg))
        is_tic = is_too_alike(other.movement, self._backgrounds.shapes)
        return gesture if is_tic else replace(other, kind="")

    def _with_gestures(
        self, samples: Floats, next_gesture: Callable[[], Gesture], even_hidden: bool = False
    ) -> Scene:
        """Does one gesture after another, in place."""
        rng, tics, surroundings = self._rng, [], Surroundings(samples)
        gesture, row = next_gesture(), row_at(rng.uniform(0, _FIRST_TIC_S))
        while row + gesture.first < SEQUENCE_ROWS:
            if even_hidden or not surroundings.hide(gesture, row):
                tics.append(gesture.add_to(samples, row))
            pause_s = rng.uniform(_SHORTEST_PAUSE_S, self._pick(_LONGEST_PAUSES_S))
            row += gesture.last + row_at(pause_s)
            gesture = next_gesture()
        return samples, [tic for tic in tics if tic.kind]

    def _as_sensed(self, scene: Scene) -> Scene:
        """So that neither a sensor's bias and noise, nor its rate, can give a tic away."""
        samples, tics = scene
        is_slow = self._slowest_hz < _SLOW_SENSOR_SHARE * RATE_HZ
        if is_slow and self._rng.random() < _SLOWED_SHARE:
            samples = through_rate(samples, RATE_HZ, round(self._slowest_hz))
        add_sensor_errors(samples, self._rng)
        return samples, tics

    def _perhaps_up(self) -> Floats | None:
        up = self._pick_gesture().up
        return up if self._rng.random() < _OWN_POSTURE_SHARE else None

    def _pick(self, items: Sequence[_T]) -> _T:
        return items[int(self._rng.integers(len(items)))]

    def _pick_gesture(self) -> Gesture:
        return self._pick(self._pick(self._gestures))


def _clearest(gestures: Sequence[Gesture]) -> list[Gesture]:
    most_blur = np.quantile([gesture.blur for gesture in gestures], _CLEAREST_SHARE)
    return [gesture for gesture in gestures if gesture.blur <= most_blur]
