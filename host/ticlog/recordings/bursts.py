"""Recovers a sensor's steady clock from stamps that were made when its samples arrived.

Samples that wait for a radio are stamped late and never early, so the clock lies along the
least late stamps. Where those fall behind and stay behind, samples were lost.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings.timing import longest_step_s, stamp_resolution_s
from ticlog.recordings.tracks import Track

_FEWEST_ROWS = 32
_LONGEST_WAIT_S = 5.0
_BURSTS_APART = 16  # over which the period is measured
_RATE_DOUBT = 0.9
_LATE_PERIODS = 0.25
_FEWEST_LATE_ROWS = 3
_CATCH_UP_S = 3.0
_CATCH_UP_BURSTS = 6
_KNOT_S = 5.0


def steadied(track: Track, pieces: Iterable[Floats]) -> Iterator[Floats]:
    """The rows, with the times at which they were taken wherever their stamps are arrivals."""
    last_s, was_steadied = -np.inf, False
    for piece in pieces:
        period_s = _period_s(track, piece[:, 0])
        is_late = period_s > 0 and _arrived_late(piece, period_s)
        if is_late or (was_steadied and period_s > 0):
            times_s = _steady_times_s(piece[:, 0], period_s) if is_late else piece[:, 0]
            piece = np.column_stack([_following(last_s, times_s, period_s), piece[:, 1:]])
        if is_late and not was_steadied:
            track.table.warn(
                "its samples were stamped as they arrived, in bursts; a steady clock of about "
                f"{1 / period_s:.0f} Hz is used in place of the stamps",
                topic="bursts",
            )
        last_s, was_steadied = piece[-1, 0], is_late
        yield piece


def _period_s(track: Track, times_s: Floats) -> float:
    """The time from one sample to the next, or 0 if the stamps cannot show it."""
    steps_s = np.diff(times_s)
    waits_s = steps_s[steps_s < _LONGEST_WAIT_S]
    if len(waits_s) < _FEWEST_ROWS or not waits_s.any():
        return 0.0
    if not track.clock.is_rate_stated and (times_s == np.rint(times_s)).all():
        return 0.0
    ends = np.flatnonzero(steps_s > waits_s.mean() / 2)
    if len(ends) < 3:
        return 0.0
    apart = min(max(_BURSTS_APART, round(len(ends) / len(times_s) * 128)), len(ends) // 3)
    spans_s = times_s[ends[apart:]] - times_s[ends[:-apart]]
    return float(np.median(spans_s / (ends[apart:] - ends[:-apart])))


def _arrived_late(rows: Floats, period_s: float) -> bool:
    """Whether stamps crowd, and the readings run more smoothly by row than by stamp."""
    times_s = rows[:, 0]
    behind_s = times_s - np.arange(len(rows)) * period_s * _RATE_DOUBT
    late_s = behind_s - np.minimum.accumulate(behind_s[::-1])[::-1]
    allowed_s = stamp_resolution_s(times_s) + _LATE_PERIODS * period_s
    if np.count_nonzero(late_s > allowed_s) < _FEWEST_LATE_ROWS:
        return False
    near_late = (late_s[:-2] > allowed_s) | (late_s[1:-1] > allowed_s) | (late_s[2:] > allowed_s)
    at = np.flatnonzero(near_late) + 1
    before, here, after = rows[at - 1], rows[at], rows[at + 1]
    span_s = after[:, :1] - before[:, :1]
    by_stamp = np.full_like(span_s, 0.5)
    np.divide(here[:, :1] - before[:, :1], span_s, out=by_stamp, where=span_s > 0)

    def roughness(share: Floats | float) -> Floats:
        errors = (before + (after - before) * share - here)[:, 1:]
        return np.nansum(errors**2, axis=0) + np.finfo(float).tiny

    return bool(np.log(roughness(0.5) / roughness(by_stamp)).sum() <= 0)


def _steady_times_s(times_s: Floats, period_s: float) -> Floats:
    from scipy.ndimage import minimum_filter1d  # slow to import, and steady files do without

    steps_s = np.diff(times_s)
    behind_s = times_s - times_s[0] - np.arange(len(times_s)) * period_s
    ends = np.flatnonzero(steps_s > period_s / 2)
    burst_rows = len(times_s) / len(ends)
    reach = round(max(_CATCH_UP_S / period_s, _CATCH_UP_BURSTS * burst_rows) / 2)
    least_ahead_s = minimum_filter1d(behind_s, 2 * reach + 1, mode="nearest", origin=-reach)
    jitter_s = float(np.median(np.abs(np.diff(behind_s[ends]))))
    is_lost = np.diff(least_ahead_s) + period_s > longest_step_s(1 / period_s) + jitter_s
    # A last burst may be cut short, and so never catch up.
    is_lost[ends[-1]] &= steps_s[ends[-1]] > 2 * burst_rows * period_s
    edges = [0, *(np.flatnonzero(is_lost & (steps_s > period_s)) + 1), len(times_s)]
    window = round(max(_KNOT_S / period_s, _CATCH_UP_BURSTS * burst_rows))
    least_s = [_least_s(behind_s[a:b], window, period_s) for a, b in pairwise(edges)]
    steady_s: Floats = times_s[0] + np.arange(len(times_s)) * period_s + np.concatenate(least_s)
    return steady_s


def _least_s(behind_s: Floats, window: int, period_s: float) -> Floats:
    """A line under one stretch's delays; or, if its clock wanders, a line for each window."""
    rows = np.arange(len(behind_s))
    if len(rows) < 2 * window:
        return np.full(len(rows), behind_s.min())
    drift_s = np.polyval(np.polyfit(rows, behind_s, 1), rows)
    left_s = behind_s - drift_s
    knots = [part[left_s[part].argmin()] for part in np.array_split(rows, len(rows) // window)]
    line_s: Floats = np.polyval(np.polyfit(knots, behind_s[knots], 1), rows.astype(float))
    if np.ptp((behind_s - line_s)[knots]) < period_s:
        return line_s
    middles = (np.arange(len(knots)) + 0.5) * len(rows) / len(knots)
    wandering_s: Floats = drift_s + np.interp(rows, middles, left_s[knots])
    return wandering_s


def _following(last_s: float, times_s: Floats, period_s: float) -> Floats:
    """The times, eased on to the piece before, and never stepping back."""
    miss_s = last_s + period_s - times_s[0]
    if miss_s > period_s - longest_step_s(1 / period_s):
        times_s = times_s + miss_s * np.linspace(1, 0, len(times_s))
    least_s = np.arange(len(times_s)) * period_s / 2
    onward_s: Floats = np.maximum.accumulate(times_s - least_s) + least_s
    return onward_s
