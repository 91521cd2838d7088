"""Designs for the front end: which filters it has, and which products of them."""

import numpy as np

from ticlog.model.front_end import AXIS_VECTORS, Feature, Filter, FrontEndSettings
from ticlog.motion import Floats
from ticlog_fw.sampling import RATE_HZ

# (shift, octave_bits). A product of two movements spans 16 octaves; the others are near linear.
_ENERGY = (11, 3)
_ALONG_GRAVITY = (16, 5)
_ALONG_AXIS = (5, 5)


def _quantise_filter(sensor: str, gains: Floats) -> Filter:
    """The nearest int8 filter. Gains that sum to zero still do, so that no bias gets through."""
    shift = int(np.clip(np.floor(np.log2(126 / max(np.abs(gains).max(), 1e-6))), 0, 30))
    running_total = np.rint(np.cumsum(gains, dtype=np.float64) * 2**shift)
    return Filter(sensor, shift, tuple(int(tap) for tap in np.diff(running_total, prepend=0)))


def _mean_of(window: int, newest: int, count: int) -> Floats:
    """Gains that average `count` samples, of which the last is `newest` samples old."""
    gains = np.zeros(window)
    gains[window - newest - count : window - newest] = 1 / count
    return gains


def _wavelets(window: int, widths_s: tuple[float, ...], order: int) -> list[Floats]:
    """Derivatives of a Gaussian, ending at the newest sample, each passing its own shape as 1."""
    shapes = []
    for width_s in widths_s:
        width = width_s * RATE_HZ
        x = (np.arange(window) - (window - 1 - min(3 * width, window / 2))) / width
        shape = (x if order == 1 else 1 - x * x) * np.exp(-x * x / 2)
        shape -= shape.mean()
        shapes.append(shape * np.abs(shape).max() / (shape @ shape))
    return shapes


def sensor_axes() -> FrontEndSettings:
    """Features that keep direction, for a model of one wearer with the board one way round.

    The wavelets part a tic from the slower movement under it.
    """
    window = 40
    whole = _mean_of(window, 0, window)
    recent = [_mean_of(window, newest, 2) for newest in (0, 2)]
    bumps = _wavelets(window, (0.04, 0.09), 2)
    gyro = recent + _wavelets(window, (0.03, 0.06, 0.11), 1) + bumps
    accel = [gains - whole for gains in recent] + _wavelets(window, (0.03, 0.08), 1) + bumps
    filters = [_quantise_filter("gyro", gains) for gains in gyro]
    filters += [_quantise_filter("accel", gains) for gains in (*accel, whole / 2)]

    turn = range(AXIS_VECTORS, AXIS_VECTORS + len(gyro))
    push = range(turn.stop, turn.stop + len(accel))
    gravity, axes = push.stop, range(AXIS_VECTORS)
    features = [Feature(axis, v, *_ALONG_AXIS) for v in (*turn, *push, gravity) for axis in axes]
    features += [Feature(v, v, *_ENERGY) for v in (*turn, *push)]
    features += [Feature(v, gravity, *_ALONG_GRAVITY) for v in (turn[0], push[0])]
    return FrontEndSettings(tuple(filters), tuple(features))


def any_mounting() -> FrontEndSettings:
    """Features that no turn of the board can change."""
    window = 48
    whole = _mean_of(window, 0, window)
    recent = [_mean_of(window, newest, 2) - whole for newest in (0, 2)]
    earlier = [_mean_of(window, newest, 4) - whole for newest in (5, 11)]
    gyro = recent + earlier + _wavelets(window, (0.02, 0.04, 0.06, 0.09, 0.13), 1)
    gyro += _wavelets(window, (0.02, 0.04, 0.07, 0.12), 2)
    accel = recent + earlier[:1] + _wavelets(window, (0.02, 0.05, 0.1), 1)
    accel += _wavelets(window, (0.025, 0.05, 0.08, 0.12), 2)
    filters = [_quantise_filter("gyro", gains) for gains in gyro]
    filters += [_quantise_filter("accel", gains) for gains in accel]
    filters.append(_quantise_filter("accel", whole))

    turn = range(AXIS_VECTORS, AXIS_VECTORS + len(gyro))
    push = range(turn.stop, turn.stop + len(accel))
    gravity = push.stop
    reversals = [(turn[0], turn[2]), (turn[0], turn[3]), (turn[2], turn[3]), (push[0], push[2])]
    reversals += [(turn[5], turn[7]), (turn[6], turn[11]), (turn[6], push[7]), (turn[0], push[0])]
    features = [Feature(v, v, *_ENERGY) for v in (*turn, *push)]
    features += [Feature(v, gravity, *_ALONG_GRAVITY) for v in (*push, *turn[:2], *turn[4:9])]
    features += [Feature(left, right, 14, 4) for left, right in reversals]
    return FrontEndSettings(tuple(filters), tuple(features))
