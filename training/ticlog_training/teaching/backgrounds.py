"""The motion around the tics: the wearer's everyday recordings, and a day invented from them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from ticlog.motion import ACCEL, GYRO, Floats
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation import add_distractor
from ticlog_training.simulation.gaits import random_gait
from ticlog_training.simulation.physics import log_uniform
from ticlog_training.simulation.variation import (
    add_glitches,
    backwards,
    log_factor,
    read_at,
    rotated,
    split_gravity,
    turn_by,
    turn_onto,
    turned,
    uneven_positions,
)
from ticlog_training.teaching.gestures import Gesture, random_gains, slight_turn
from ticlog_training.teaching.hiding import power, quick_power
from ticlog_training.teaching.lesson import Passage, row_at
from ticlog_training.teaching.resemblance import TicShape, danger_by_second

SEQUENCE_ROWS = 12 * RATE_HZ

_DRAWN_SECOND_RANGE = (0.2, 0.8)  # where in a scene the second that was drawn lies
_TEMPO_RANGE = 1.6
_VIGOUR_ROWS = 3 * RATE_HZ

_OWN_SHARE, _GAIT_SHARE = 0.3, 0.22  # of a day's scenes; the rest are reshaped
_OWN_GAIN_RANGE = (0.7, 2.5)
_TIC_POSTURE_SHARE = 0.6  # a tic that was seen sitting up may also come lying down
_BACKWARDS_SHARE = 0.3
_OVERLAID_SHARE = 0.2
_SENSOR_BALANCE = 1.8  # of the accelerometer against the gyroscope, either way
_MIXED_SHARE, _AXIS_MIXING = 0.5, 0.25
_SOFTENED_SHARE, _DETAIL_ROWS_RANGE, _DETAIL_GAIN_RANGE = 0.5, (2.0, 8.0), (0.2, 1.5)
_LEVEL_RANGE, _MOST_GAIN = (0.1, 3.0), 12.0  # the level is a share of the tics' size
_DISTRACTED_SHARE, _DISTRACTORS, _LATEST_DISTRACTOR_S = 0.3, 2, 10.0
_GLITCH_SHARE = 0.15
_JOLTED_SHARE, _MOST_JOLTS = 0.4, 3
_JOLT_HASTE_RANGE = (1.0, 2.5)  # a loose board flicks faster than a body moves
_JOLT_ROWS_RANGE, _JOLT_SIZE_RANGE, _MOST_JOLT_GAIN = (4.0, 40.0), (1.0, 8.0), 30.0

_DECOY_SIZE_RANGE = 1.6
_MOST_DECOY_GAIN = 6.0


class Backgrounds:
    """Draws SEQUENCE_ROWS samples without a tic. `kinds` has each kind's repetitions."""

    def __init__(
        self, passages: Sequence[Passage], kinds: Sequence[Sequence[Gesture]], rng: Generator
    ) -> None:
        self._rng = rng
        calm = [part for p in passages if p.is_everyday for part in _between_tics(p)]
        self._posture, self._movement = map(
            np.concatenate, zip(*map(split_gravity, calm), strict=True)
        )
        powers = [power(g.movement[g.first : g.last]).mean() for own in kinds for g in own]
        self._tic_size = float(np.sqrt(np.median(powers)))
        self.shapes = [TicShape(gestures) for gestures in kinds]

        # Each has, for every second, the share of the draws that fall up to it.
        self._by_danger = np.cumsum(danger_by_second(self._movement, self.shapes))
        self._evenly = np.linspace(0, 1, len(self._by_danger) + 1)[1:]
        vigour = uniform_filter1d(power(self._movement), _VIGOUR_ROWS)[::RATE_HZ]
        vigour = np.minimum(np.sqrt(np.maximum(vigour, 1e-6)), self._tic_size)
        self._by_vigour = np.cumsum(vigour) / vigour.sum()

    def recorded(self, up: Floats | None) -> Floats:
        """Any of the everyday motion, a little varied, and turned so that `up` is up if given."""
        return self._varied(self._evenly, up)

    def likest(self, up: Floats | None) -> Floats:
        """As `recorded`, but most often the parts that are most like a tic."""
        return self._varied(self._by_danger, up)

    def of_a_day(self, up: Floats) -> Floats:
        """Also what a few minutes on a chair lack: walking, other postures, coughs and jolts."""
        rng, choice = self._rng, self._rng.random()
        if choice < _OWN_SHARE:
            posture, movement = self._stretch(self._by_vigour)
            movement *= log_uniform(*_OWN_GAIN_RANGE, rng) * random_gains(rng)
            samples = rotated(posture + movement, slight_turn(rng))
        elif choice < _OWN_SHARE + _GAIT_SHARE:
            samples = self._elsewhere(random_gait(SEQUENCE_ROWS, rng) + self._any_movement(), up)
        else:
            samples = self._elsewhere(self._reshaped(), up)
        if rng.random() < _JOLTED_SHARE:
            for _ in range(rng.integers(1, _MOST_JOLTS, endpoint=True)):
                samples += self._jolt()
        return samples

    def decoy(self, gesture: Gesture) -> Floats:
        """Everyday motion, turned and scaled so that it turns about a tic's axis, as strongly.

        By chance that happens a few times an hour, which a short recording cannot show.
        """
        rng = self._rng
        posture, movement = split_gravity(self.likest(None))
        tic = gesture.movement[:, GYRO]
        turns = movement[:, GYRO] - np.median(movement[:, GYRO], axis=0)
        energies = uniform_filter1d((turns**2).sum(axis=1), len(tic))
        first = max(int(energies.argmax()) - len(tic) // 2, 0)
        size = np.sqrt((tic**2).sum(axis=1).mean() / max(energies.max(), 1e-9))
        gain = min(size * log_factor(_DECOY_SIZE_RANGE, rng), _MOST_DECOY_GAIN)
        axis = _main_axis(tic) * rng.choice([-1, 1])
        onto = turn_onto(_main_axis(turns[first : first + len(tic)]), axis)
        spun = turn_by(axis, rng.uniform(0, 360)) @ onto
        return rotated(posture + movement * gain, slight_turn(rng) @ spun)

    def _stretch(self, cumulative_shares: Floats, haste: float = 1) -> tuple[Floats, Floats]:
        """Posture and movement around a drawn second, at another tempo."""
        rng = self._rng
        drawn_s = np.searchsorted(cumulative_shares, rng.random()) + rng.random()
        positions = uneven_positions(SEQUENCE_ROWS, rng, haste * log_factor(_TEMPO_RANGE, rng))
        positions += drawn_s * RATE_HZ - positions[-1] * rng.uniform(*_DRAWN_SECOND_RANGE)
        positions %= len(self._movement) - 1
        return read_at(self._posture, positions), read_at(self._movement, positions)

    def _varied(self, cumulative_shares: Floats, up: Floats | None) -> Floats:
        posture, movement = self._stretch(cumulative_shares)
        return self._hung(posture + movement * random_gains(self._rng), up)

    def _hung(self, samples: Floats, up: Floats | None) -> Floats:
        matrix = slight_turn(self._rng)
        if up is not None:
            matrix = matrix @ turn_onto(samples[:, ACCEL].mean(axis=0), up)
        return rotated(samples, matrix)

    def _elsewhere(self, samples: Floats, up: Floats) -> Floats:
        """The same motion in new directions, perhaps with simulated look-alikes of a tic."""
        rng = self._rng
        samples = self._hung(
            turned(samples, rng), up if rng.random() < _TIC_POSTURE_SHARE else None
        )
        if rng.random() < _DISTRACTED_SHARE:
            for start_s in rng.uniform(0, _LATEST_DISTRACTOR_S, _DISTRACTORS):
                add_distractor(samples, RATE_HZ, start_s, rng)
        if rng.random() < _GLITCH_SHARE:
            add_glitches(samples, rng)
        return samples

    def _any_movement(self, haste: float = 1) -> Floats:
        movement = turned(self._stretch(self._by_vigour, haste)[1], self._rng)
        movement[:, ACCEL] *= log_factor(_SENSOR_BALANCE, self._rng)
        return movement

    def _reshaped(self) -> Floats:
        """Everyday motion as someone else might move, from far weaker than a tic to stronger."""
        rng = self._rng
        posture, movement = self._stretch(self._by_vigour)
        if rng.random() < _BACKWARDS_SHARE:
            posture, movement = backwards(posture), backwards(movement)
        if rng.random() < _OVERLAID_SHARE:
            movement += self._any_movement()
        movement[:, ACCEL] *= log_factor(_SENSOR_BALANCE, rng)
        if rng.random() < _MIXED_SHARE:
            for sensor in ACCEL, GYRO:
                movement[:, sensor] = movement[:, sensor] @ rng.normal(np.eye(3), _AXIS_MIXING)
        if rng.random() < _SOFTENED_SHARE:
            slow = gaussian_filter1d(movement, log_uniform(*_DETAIL_ROWS_RANGE, rng), axis=0)
            movement = slow + (movement - slow) * log_uniform(*_DETAIL_GAIN_RANGE, rng)
        gain = self._gain_to(_LEVEL_RANGE, power(movement).mean())
        return posture + movement * min(gain, _MOST_GAIN)

    def _jolt(self) -> Floats:
        """A sudden lively moment, as of sitting down hard, cut from the everyday motion."""
        rng = self._rng
        movement = self._any_movement(log_uniform(*_JOLT_HASTE_RANGE, rng))
        liveliest = uniform_filter1d(quick_power(movement), RATE_HZ // 2).argmax()
        distances = (np.arange(SEQUENCE_ROWS) - liveliest) / log_uniform(*_JOLT_ROWS_RANGE, rng)
        movement *= np.exp(-0.5 * distances**2)[:, None]
        movement *= min(self._gain_to(_JOLT_SIZE_RANGE, power(movement).max()), _MOST_JOLT_GAIN)
        return np.roll(movement, rng.integers(SEQUENCE_ROWS), axis=0)

    def _gain_to(self, shares_of_tic: tuple[float, float], now_power: float) -> float:
        size = self._tic_size * log_uniform(*shares_of_tic, self._rng)
        return size / float(np.sqrt(max(now_power, 1e-12)))


def _main_axis(turns: Floats) -> Floats:
    return np.linalg.eigh(turns.T @ turns)[1][:, -1]


def _between_tics(passage: Passage) -> list[Floats]:
    edges = [row_at(time_s) for tic in passage.tics for time_s in (tic.start_s, tic.end_s)]
    parts = np.split(passage.samples, np.maximum(edges, 0).astype(int))[::2]
    return [part for part in parts if len(part)]
