"""Notices marks that run on another clock than the recording, such as a video's."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ticlog.watching.observation import Observation
from ticlog.watching.strength import Levels
from ticlog_fw.sampling import RATE_HZ

_LEAST_MARKS = 10
_CELL_ROWS = RATE_HZ // 4
_CELL_S = _CELL_ROWS / RATE_HZ
_REACH_CELLS = 5
_SURROUNDINGS_CELLS = 41
_SHIFTS_S = np.arange(-120, 120 + _CELL_S, _CELL_S)
_IN_STEP_S = 1.0
_NOISE_FLOOR_DPS = 3.0
_DPS_PER_G = 250.0
_LEAST_SPREADS = 4.5  # luck reaches about 3.5 standard deviations among this many shifts
_LEAST_GAIN_SPREADS = 3.0


def better_offset_s(observation: Observation, levels: Levels) -> float | None:
    """What to add to the marks' times, if they then meet far more movement than they do now."""
    times_s = np.array([mark.likely_s for mark in observation.all_marks])
    if len(times_s) < _LEAST_MARKS:
        return None
    movement = _NOISE_FLOOR_DPS + levels.dps + _DPS_PER_G * levels.g
    cells = np.log(maximum_filter1d(movement, _CELL_ROWS)[::_CELL_ROWS])
    peaks = maximum_filter1d(cells, _REACH_CELLS)
    standing_out = np.pad(peaks - median_filter(peaks, _SURROUNDINGS_CELLS), 1)
    shifted = np.rint((times_s + _SHIFTS_S[:, None]) / _CELL_S).astype(int) + 1
    fits = standing_out.take(shifted, mode="clip").mean(axis=1)
    now, best, spread = fits[np.abs(_SHIFTS_S) <= _IN_STEP_S].max(), fits.max(), fits.std()
    if best - fits.mean() > _LEAST_SPREADS * spread and best - now > _LEAST_GAIN_SPREADS * spread:
        return float(_SHIFTS_S[fits.argmax()])
    return None


def offset_warning(observation: Observation, levels: Levels) -> list[str]:
    shift_s = better_offset_s(observation, levels)
    if shift_s is None:
        return []
    return [
        f"The marks of {observation.path.name} fit its movements far better {abs(shift_s):.1f} s "
        f"{'later' if shift_s > 0 else 'earlier'}. If they come from another clock, such as a "
        f"video's, add {shift_s:.1f} to --label-offset."
    ]
