"""The Tremor Stability Index: how much the frequency changes from one cycle to the next."""

import numpy as np

from ticlog.motion import Floats
from ticlog.tremor.signals import band_passed, centred, peak_hz, spectra

PEAK_BAND_HZ = (2.0, 9.0)

_HALF_BAND_HZ = 2.0
_LOWEST_EDGE_HZ = 0.5
_PEAK_STEP_HZ = 0.1


def first_component(windowed: Floats) -> Floats:
    """From (windows, axes, samples) to each window's motion along its own main axis."""
    moving = centred(windowed)
    main_axes = np.linalg.eigh(moving @ moving.swapaxes(1, 2)).eigenvectors[:, :, -1]
    component = np.einsum("wa,was->ws", main_axes, moving)
    # An axis has no sign, but "upward" needs one that does not depend on the mounting.
    return component * np.where((component**3).sum(axis=1) < 0, -1, 1)[:, None]


def stability_index_hz(components: Floats, rate_hz: float, margin: int = 0) -> Floats:
    """The index of each row, or NaN with under four cycles. `margin` samples at each end of a
    row only let the filter settle.
    """
    inner = slice(margin, components.shape[1] - margin)
    peaks_hz = peak_hz(*spectra(components[:, inner], rate_hz, _PEAK_STEP_HZ), PEAK_BAND_HZ)
    index_hz = np.empty(len(components))
    for centre_hz in np.unique(peaks_hz):
        rows = peaks_hz == centre_hz
        low_hz = max(centre_hz - _HALF_BAND_HZ, _LOWEST_EDGE_HZ)
        rhythms = band_passed(components[rows].T, rate_hz, low_hz, centre_hz + _HALF_BAND_HZ)
        index_hz[rows] = [_spread_of_change_hz(rhythm, rate_hz) for rhythm in rhythms[inner].T]
    return index_hz


def _spread_of_change_hz(rhythm: Floats, rate_hz: float) -> float:
    before = np.flatnonzero((rhythm[:-1] < 0) & (rhythm[1:] >= 0))
    if len(before) < 5:
        return np.nan
    crossings = before + rhythm[before] / (rhythm[before] - rhythm[before + 1])
    changes_hz = np.sort(np.diff(rate_hz / np.diff(crossings)))
    # For so few values, np.percentile gives the same in ten times as long.
    lower, upper = np.interp([0.25, 0.75], np.linspace(0, 1, len(changes_hz)), changes_hz)
    return float(upper - lower)
