"""Whether a tic can be seen amid other motion. A network that is taught hidden tics guesses."""

from scipy.ndimage import uniform_filter1d

from ticlog.motion import Floats
from ticlog.recordings.activity import MOVEMENT_UNITS
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation.variation import split_gravity
from ticlog_training.teaching.gestures import Gesture

_SURROUNDING_ROWS = 2 * RATE_HZ
_QUICK_ROWS = RATE_HZ // 4
# A brisk tic shows unless the quick motion around it is this many times its own.
_HIDING_SIZE = 1.3
# A slow one shows by lasting: if it has more energy in all than this much of its surroundings.
_HIDING_ROWS = RATE_HZ // 2


class Surroundings:
    """The motion of a scene, before any tic is added."""

    def __init__(self, samples: Floats) -> None:
        movement = split_gravity(samples)[1]
        self._power = uniform_filter1d(power(movement), _SURROUNDING_ROWS)
        self._quick_power = uniform_filter1d(quick_power(movement), _SURROUNDING_ROWS)

    def hide(self, gesture: Gesture, row: int) -> bool:
        """Whether they would hide the gesture, done from `row`."""
        tic, at = slice(gesture.first, gesture.last), row + gesture.first
        briskness = quick_power(gesture.movement)[tic].mean()
        energy = power(gesture.movement)[tic].sum()
        return bool(
            self._quick_power[at] > _HIDING_SIZE**2 * briskness
            and self._power[at] * _HIDING_ROWS > energy
        )


def power(movement: Floats) -> Floats:
    """For each row, over both sensors."""
    total: Floats = ((movement / MOVEMENT_UNITS) ** 2).sum(axis=1)
    return total


def quick_power(movement: Floats) -> Floats:
    return power(movement - uniform_filter1d(movement, _QUICK_ROWS, axis=0))
