"""How much a movement is like the tics of a lesson."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ticlog.motion import Floats
from ticlog.recordings.activity import MOVEMENT_UNITS
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.gestures import Gesture
from ticlog_training.teaching.repetitions import likeness, smoothed, stretched

_TOO_ALIKE = 0.62  # a movement that correlates this well with a tic is not taught as ordinary
_LEAST_SIZE = 0.4  # of a tic; anything fainter is not one, whatever its shape
# How everyday motion is drawn: evenly, where it is vigorous, and where it is like a tic.
_EVEN_SHARE, _VIGOROUS_SHARE, _ALIKE_SHARE = 0.2, 0.3, 0.5


def _signal_of(movement: Floats) -> Floats:
    return smoothed(movement / MOVEMENT_UNITS)


class TicShape:
    """The mean of one tic's repetitions."""

    def __init__(self, gestures: Sequence[Gesture]) -> None:
        length = int(np.median([len(gesture.movement) for gesture in gestures]))
        copies = [stretched(_signal_of(gesture.movement), length) for gesture in gestures]
        self.rows: Floats = np.mean(copies, axis=0)

    def is_in(self, signal: Floats) -> bool:
        """Whether something in the signal is too like this tic."""
        alike, size = self._likeness_by_middle(signal)
        return bool(((alike > _TOO_ALIKE) & (size > _LEAST_SIZE)).any())

    def danger(self, signal: Floats) -> Floats:
        alike, size = self._likeness_by_middle(signal)
        return maximum_filter1d(np.maximum(alike, 0) ** 2 * np.clip(size, 0, 1), RATE_HZ)

    def _likeness_by_middle(self, signal: Floats) -> tuple[Floats, Floats]:
        length = len(self.rows)
        return likeness(np.pad(signal, ((length // 2, (length - 1) // 2), (0, 0))), self.rows)


def is_too_alike(movement: Floats, shapes: Sequence[TicShape]) -> bool:
    signal = _signal_of(movement)
    return any(shape.is_in(signal) for shape in shapes)


def danger_by_second(movement: Floats, shapes: Sequence[TicShape]) -> Floats:
    """For each second of everyday motion, the share of draws that it deserves."""
    signal = _signal_of(movement)
    typical = min(float((shape.rows**2).sum(axis=1).mean()) for shape in shapes) + 1e-9
    vigour = np.minimum(uniform_filter1d((signal**2).sum(axis=1), RATE_HZ) / typical, 1)
    resemblance = np.max([shape.danger(signal) for shape in shapes], axis=0)

    def shares(weights: Floats) -> Floats:
        positive = np.abs(weights[::RATE_HZ]).astype(float) + 1e-9
        return positive / positive.sum()

    return (
        _EVEN_SHARE * shares(np.ones(len(signal)))
        + _VIGOROUS_SHARE * shares(vigour)
        + _ALIKE_SHARE * shares(resemblance)
    )
