"""Turns stamped rows into evenly spaced blocks at a wanted rate, never across a gap."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, groupby, islice
from operator import itemgetter

import numpy as np

from ticlog.motion import Floats, resample
from ticlog.recordings.block import Block
from ticlog.recordings.timing import (
    PIECE_ROWS,
    interpolate,
    longest_step_s,
    stamp_resolution_s,
    well_spaced,
)

_SPLINE_CONTEXT = 8
_FILTER_REACH = 12  # in samples of the slower rate; the filter's own is 10
_STAMP_JITTER = 0.02  # in periods


def even_blocks(
    pieces: Iterable[Floats], from_hz: float, to_hz: float, origin_s: float
) -> Iterator[Block]:
    """Resample rows of (time, values...) that come at about `from_hz`."""
    ratio = Fraction(to_hz / from_hz).limit_denominator(1000)
    grid_hz = float(to_hz / ratio)  # so that the whole-number ratio cannot make time drift
    after_gap = False
    for start_s, runs in groupby(_runs(pieces, from_hz), key=itemgetter(0)):
        on_grid = _on_grid((rows for _, rows in runs), start_s, grid_hz)
        opening = list(islice(on_grid, 2))
        if sum(map(len, opening)) < 2:  # a stray stamp, or a spreadsheet's row of totals
            continue
        stretch = chain(opening, on_grid)
        done = 0
        for samples in stretch if ratio == 1 else _filtered(stretch, ratio):
            yield Block(start_s - origin_s + done / to_hz, to_hz, samples, after_gap and not done)
            done += len(samples)
        after_gap = True


def _runs(pieces: Iterable[Floats], rate_hz: float) -> Iterator[tuple[float, Floats]]:
    """Rows with no gap among them, each with the time at which its stretch began."""
    last_s = start_s = -np.inf
    for piece in pieces:
        times_s = piece[:, 0]
        longest_s = longest_step_s(rate_hz, stamp_resolution_s(times_s))
        for run in np.split(piece, np.flatnonzero(np.diff(times_s) > longest_s) + 1):
            if run[0, 0] - last_s > longest_s:
                start_s = float(run[0, 0])
            last_s = run[-1, 0]
            yield start_s, run


def _on_grid(runs: Iterable[Floats], start_s: float, rate_hz: float) -> Iterator[Floats]:
    """One stretch at an exact rate. Samples that are on the grid already pass untouched."""
    done = 0
    known: Floats | None = None  # the latest rows, with positions in periods in place of times
    for run in runs:
        positions = _unrounded(run[:, 0], start_s, rate_hz, done)
        if np.array_equal(positions, done + np.arange(len(run))):
            samples = run[:, 1:]
            known = np.column_stack([positions[-_SPLINE_CONTEXT:], samples[-_SPLINE_CONTEXT:]])
        else:
            rows = np.column_stack([positions, run[:, 1:]])
            if known is None:
                known = rows[well_spaced(positions)]
            else:
                rows = rows[well_spaced(positions, known[-1, 0])]
                known = np.concatenate([known[-_SPLINE_CONTEXT:], rows])
            wanted = np.arange(done, known[-1, 0] + _STAMP_JITTER)
            samples = interpolate(known[:, 0], known[:, 1:], wanted)
        if len(samples):
            done += len(samples)
            yield samples


def _unrounded(times_s: Floats, start_s: float, rate_hz: float, expected: int) -> Floats:
    """When the samples were taken, in periods: as evenly as their stamps' rounding allows."""
    stamped = (times_s - start_s) * rate_hz
    slack = stamp_resolution_s(times_s) * rate_hz + _STAMP_JITTER
    count = np.arange(len(stamped), dtype=float)
    nearest = np.rint(stamped)
    off_grid = np.abs(stamped - nearest).max() if (np.diff(nearest) > 0).all() else np.inf
    is_exact = off_grid <= _STAMP_JITTER and nearest[0] >= expected
    if not is_exact and np.abs(stamped - count - expected).max() <= slack:
        return count + expected
    if off_grid <= slack:
        return nearest  # steady, but for dropped samples
    if len(stamped) > 2:
        line = np.polyval(np.polyfit(count, stamped, 1), count)
        if np.abs(stamped - line).max() <= slack:
            return line  # steady, at a slightly different rate
    distinct, first_rows = np.unique(stamped, return_index=True)
    if len(distinct) < 0.9 * len(stamped):  # several samples to a stamp: spread them out
        return np.interp(count, first_rows, distinct)
    return stamped


def _filtered(pieces: Iterable[Floats], ratio: Fraction) -> Iterator[Floats]:
    """Resample one stretch in overlapping windows, which join as if it were done at once."""
    up, down = ratio.numerator, ratio.denominator
    margin = down * -(-_FILTER_REACH // min(up, down))
    stride = down * -(-PIECE_ROWS // down)
    held = None
    lead = 0
    for piece in pieces:
        held = piece if held is None else np.concatenate([held, piece])
        while len(held) >= lead + stride + margin:
            window = resample(held[: lead + stride + margin], down, up)
            yield window[lead * up // down : (lead + stride) * up // down]
            held, lead = held[lead + stride - margin :], margin
    if held is not None:
        yield resample(held, down, up)[lead * up // down :]
