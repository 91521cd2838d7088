"""Reads a sensor's clock: its rate, its gaps, and how coarsely its stamps were rounded."""

import numpy as np
from numpy.typing import NDArray

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.tracks import Track

PIECE_ROWS = 2**14
_LONGEST_HOLE_S = 0.08  # well under the shortest tic
_LONGEST_HOLE_PERIODS = 2.5  # so a slow sensor may drop one sample
_COARSEST_STAMP_S = 0.1


def stamp_resolution_s(times_s: Floats) -> float:
    """The decimal place to which these stamps seem rounded, down to a microsecond."""
    latest = times_s[-256:]  # with a fixed number of digits, the latest are the coarsest
    for places in range(1, 6):
        if np.abs(latest - latest.round(places)).max() < 5e-7:
            return 10.0**-places
    return 1e-6


def longest_step_s(rate_hz: float, resolution_s: float = 0.0) -> float:
    """A longer step between two stamps is a gap."""
    return max(_LONGEST_HOLE_S, _LONGEST_HOLE_PERIODS / rate_hz, 1.5 * resolution_s) + 1e-6


def estimate_rate_hz(track: Track, times_s: Floats) -> float:
    """The rate between gaps: a round figure, if the stamps allow one."""
    steps_s = np.diff(times_s)
    advancing = steps_s[steps_s > 0]
    usual_s = float(np.median(advancing)) if len(advancing) else np.inf
    if usual_s > 1.5 * _COARSEST_STAMP_S and len(advancing) < len(steps_s) / 2:
        raise RecordingError(
            f"{track.table.source}: most rows have the same time as the row before; "
            "save it again with at least two decimals of a second, or give --rate"
        )
    resolution_s = stamp_resolution_s(times_s)
    unbroken = steps_s <= longest_step_s(1 / usual_s)
    steps_s = steps_s[unbroken]
    periods = float(len(steps_s))
    if resolution_s < usual_s / 3 and len(advancing) > 0.9 * len(unbroken):
        periods = float(np.rint(steps_s / usual_s).sum())  # counts dropped samples too
    span_s = float(steps_s.sum())
    rate_hz = periods / span_s
    runs = 1 + np.count_nonzero(~unbroken)
    doubt_hz = rate_hz * 2 * resolution_s * runs / span_s
    rounded = (round(rate_hz, places) for places in range(3))
    return next((r for r in rounded if r and abs(r - rate_hz) <= doubt_hz), rate_hz)


def well_spaced(positions: Floats, before: float = -np.inf) -> NDArray[np.bool_]:
    """Which samples, at positions in periods, are far enough apart to interpolate between."""
    slots = np.floor(np.concatenate([[before], positions]) * 2 + 0.5)
    first_in_slot = slots[1:] > np.maximum.accumulate(slots)[:-1]
    kept = np.flatnonzero(first_in_slot)
    first_in_slot[kept[np.diff(positions[kept], prepend=before) < 0.1]] = False
    return first_in_slot


def interpolate(positions: Floats, values: Floats, wanted: Floats) -> Floats:
    """The values between samples, on a cubic spline."""
    if len(positions) == 1:
        return np.repeat(values, len(wanted), axis=0)
    from scipy.interpolate import CubicSpline  # slow to import, and steady files do without

    between: Floats = CubicSpline(positions, values, bc_type="natural")(wanted)
    return between
