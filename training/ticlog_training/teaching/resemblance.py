"""How much a movement is like the tics of a lesson."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ticlog.motion import Floats
from ticlog.recordings.activity import MOVEMENT_UNITS
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.gestures import Gesture
from ticlog_training.teaching.repetitions import likeness, smoothed, stretched

# An invented movement that is as like a tic as its poorer repetitions are, within these limits,
# must not be taught as something else.
_POORER_QUANTILE = 0.25
_TOO_ALIKE_RANGE = (0.62, 0.8)
_LEAST_SIZE = 0.4  # of a tic; anything fainter is not one, whatever its shape
# How everyday motion is drawn: evenly, where it is vigorous, and where it is like a tic.
_EVEN_SHARE, _VIGOROUS_SHARE, _ALIKE_SHARE = 0.2, 0.3, 0.5


def signal_of(movement: Floats) -> Floats:
    return smoothed(movement / MOVEMENT_UNITS)


class TicShape:
    """The mean of one tic's repetitions."""

    def __init__(self, gestures: Sequence[Gesture]) -> None:
        length = int(np.median([len(gesture.movement) for gesture in gestures]))
        copies = [stretched(signal_of(gesture.movement), length) for gesture in gestures]
        self.rows: Floats = np.mean(copies, axis=0)
        own = [float(likeness(copy, self.rows)[0][0]) for copy in copies]
        self._too_alike = float(np.clip(np.quantile(own, _POORER_QUANTILE), *_TOO_ALIKE_RANGE))

    def is_in(self, signal: Floats, leniently: bool) -> bool:
        """Whether something in the signal is too like this tic."""
        alike, size = self._likeness_by_middle(signal)
        least = _TOO_ALIKE_RANGE[0] if leniently else self._too_alike
        return bool(((alike > least) & (size > _LEAST_SIZE)).any())

    def danger(self, signal: Floats) -> Floats:
        alike, size = self._likeness_by_middle(signal)
        return maximum_filter1d(np.maximum(alike, 0) ** 2 * np.clip(size, 0, 1), RATE_HZ)

    def _likeness_by_middle(self, signal: Floats) -> tuple[Floats, Floats]:
        length = len(self.rows)
        return likeness(np.pad(signal, ((length // 2, (length - 1) // 2), (0, 0))), self.rows)


def is_too_alike(movement: Floats, shapes: Sequence[TicShape], leniently: bool = False) -> bool:
    """`leniently` is for a movement that was made from a tic, and so keeps its rhythm."""
    signal = signal_of(movement)
    return any(shape.is_in(signal, leniently) for shape in shapes)


def danger_by_second(movement: Floats, shapes: Sequence[TicShape]) -> Floats:
    """For each second of everyday motion, the share of draws that it deserves."""
    signal = signal_of(movement)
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
