"""Finds the repetitions in a recording of someone acting out one tic.

Pauses cannot be relied on: people repeat a movement back to back, or while they sway. So this
looks for the shortest shape whose copies account for the most movement.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ticlog.model.info import LONGEST_EVENT_S
from ticlog.motion import GYRO, Floats
from ticlog.recordings.activity import LEAST_MOVEMENT, movement, strength
from ticlog_fw.sampling import RATE_HZ

SHORTEST_TIC_S = 0.2
LONGEST_TIC_S = 4.0

_SEARCH_LENGTHS_S = (0.3, 0.45, 0.65, 0.9, 1.2, 1.6, 2.1, 2.8, 3.6, 4.6)
_SEARCH_S = 180  # the shape is chosen on this much; its copies are sought everywhere
_SEEDS = 12
_TEMPOS = (0.6, 0.7, 0.8, 0.9, 1.0, 1.12, 1.25, 1.42, 1.65)
_LEAST_LIKENESS = 0.55
_SIZE_RANGE = (0.35, 3.0)
_NEARLY_AS_GOOD = 0.88
_EDGE_LEVEL = 0.15
_LEAST_SHARE = 0.8
_DETAIL_ROWS = 1.5
_MOST_OVERLAP = 0.2
_STILL_LEVEL = 1e-3  # as in the spacers
_BURST_CONTRAST = 4  # times the strength at rest
_MORE_BURSTS = 1.3  # times the repetitions that were found by shape
_MOST_OUTBURSTS = 10
_OUTBURST_DAMPING = 1.5  # as a power, so that an outburst ends up weaker than a repetition
_BUSIEST_QUANTILE = 0.99
_WEAKEST_SEED = 40
_LEAST_TYPICAL_ENERGY = 0.12
_TYPICAL_LIKENESS_SPREAD = 0.3
_CALM_SMOOTHING_S = 0.08
_LONGEST_LULL_S = 0.4
_ONE_WAY_SHARE = 0.7  # of all the turning
_OTHER_HALF_LEVEL = 0.45  # of the first half's peak


@dataclass(frozen=True)
class Match:
    """Rows `first` to `last` (exclusive) resemble a shape. `likeness` is a correlation."""

    first: int
    last: int
    likeness: float
    size: float
    energy: float


def smoothed(rows: Floats) -> Floats:
    """Without the detail that differs between repetitions."""
    smooth: Floats = gaussian_filter1d(rows, _DETAIL_ROWS, axis=0)
    return smooth


def smooth_movement(samples: Floats) -> Floats:
    return smoothed(movement(samples, RATE_HZ))


def stretched(rows: Floats, length: int) -> Floats:
    positions = np.linspace(0, len(rows) - 1, length)
    return np.column_stack([np.interp(positions, np.arange(len(rows)), axis) for axis in rows.T])


def products_with(signal: Floats, shape: Floats) -> Floats:
    """For each start in the signal: its dot product with the shape."""
    by_axis = [np.correlate(*pair) for pair in zip(signal.T, shape.T, strict=True)]
    products: Floats = np.sum(by_axis, axis=0)
    return products


def likeness(signal: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """For each start in the signal: its correlation with the shape, and its relative size."""
    if len(signal) < len(shape):
        return np.empty(0), np.empty(0)
    products = products_with(signal, shape)
    totals = np.concatenate([[0], np.cumsum((signal**2).sum(axis=1, dtype=np.float64))])
    energies = np.maximum(totals[len(shape) :] - totals[: -len(shape)], 1e-9)
    own = max(float((shape**2).sum()), 1e-9)
    return products / np.sqrt(energies * own), products / own


def find_matches(signal: Floats, shape: Floats, tempos: Sequence[float] = _TEMPOS) -> list[Match]:
    """The copies of a shape, faster or slower, that hardly overlap; in order of time."""
    candidates = []
    for length in {max(round(len(shape) * tempo), 3) for tempo in tempos}:
        copy = stretched(shape, length)
        alike, sizes = likeness(signal, copy)
        if not len(alike):
            continue
        energies = sizes**2 * (copy**2).sum()
        fits = (alike > _LEAST_LIKENESS) & (sizes > _SIZE_RANGE[0]) & (sizes < _SIZE_RANGE[1])
        peaks = np.flatnonzero(fits & (sizes == maximum_filter1d(sizes, length // 2 + 1)))
        candidates += [
            Match(int(p), int(p) + length, alike[p], sizes[p], energies[p]) for p in peaks
        ]
    taken = np.zeros(len(signal), bool)
    matches = []
    for match in sorted(candidates, key=lambda m: -m.energy * m.likeness):
        if taken[match.first : match.last].mean() < _MOST_OVERLAP:
            taken[match.first : match.last] = True
            matches.append(match)
    return sorted(matches, key=lambda match: match.first)


def mean_shape(signal: Floats, spans: Sequence[tuple[int, int]]) -> Floats:
    length = int(np.median([last - first for first, last in spans]))
    mean: Floats = np.mean(
        [stretched(signal[first:last], length) for first, last in spans], axis=0
    )
    return mean


def find_repetitions(stretches: Sequence[Floats]) -> list[list[tuple[int, int]]]:
    """For each unbroken stretch at the board's rate, the (first, last) rows of its repetitions."""
    parts = [smooth_movement(samples) for samples in stretches]
    # Joined by stillness, so that no repetition can span a gap.
    spacer = np.zeros((round(2 * LONGEST_TIC_S * RATE_HZ), parts[0].shape[1]))
    signal = np.concatenate([piece for part in parts for piece in (spacer, part)] + [spacer])
    spans = _repeated_spans(signal)
    found, start = [], 0
    for part in parts:
        start += len(spacer)
        inside = [(a - start, b - start) for a, b in spans]
        found.append([(a, b) for a, b in inside if a >= 0 and b <= len(part)])
        start += len(part)
    return found


def _repeated_spans(signal: Floats) -> list[tuple[int, int]]:
    signal = _without_outbursts(signal)
    strengths = strength(signal, RATE_HZ)
    if strengths.max() < LEAST_MOVEMENT:
        return []
    matches = _best_matches(signal, strengths)
    # Repetitions that go a different way each time still share their rise and fall.
    rest = np.median(strengths[strengths > _STILL_LEVEL])
    above_rest = np.maximum(strengths - rest, 0)
    if _share_covered(matches, above_rest) < _LEAST_SHARE:
        bursts = _best_matches(above_rest[:, None], above_rest)
        stand_out = all(strengths[m.first : m.last].max() > _BURST_CONTRAST * rest for m in bursts)
        explain_more = _share_covered(bursts, above_rest) > _LEAST_SHARE
        if stand_out and explain_more and len(bursts) > _MORE_BURSTS * len(matches):
            matches = bursts
    return [
        (m.first, m.last) for m in matches if strengths[m.first : m.last].max() > LEAST_MOVEMENT
    ]


def _without_outbursts(signal: Floats) -> Floats:
    """Turns down the few strongest moments, such as the board being put on."""
    levels = strength(signal, RATE_HZ)
    peaks = np.sort(levels[levels == maximum_filter1d(levels, 2 * RATE_HZ)])[::-1]
    peaks = peaks[peaks > LEAST_MOVEMENT]
    if not len(peaks):
        return signal
    ceiling = peaks[min(len(peaks) // 3, _MOST_OUTBURSTS)]
    loudness = gaussian_filter1d(maximum_filter1d(levels, RATE_HZ), RATE_HZ / 8)
    return signal / np.maximum(loudness / ceiling, 1)[:, None] ** _OUTBURST_DAMPING


def _share_covered(matches: Sequence[Match], strengths: Floats) -> float:
    covered = sum(float((strengths[m.first : m.last] ** 2).sum()) for m in matches)
    return covered / max(float((strengths**2).sum()), 1e-9)


def _best_matches(signal: Floats, strengths: Floats) -> list[Match]:
    busiest = _busiest_rows(strengths, _SEARCH_S * RATE_HZ)
    shape = _most_repeated_shape(signal[busiest], strengths[busiest])
    if shape is None:
        return []
    for _ in range(2):
        matches = _typical(find_matches(signal, shape))
        if len(matches) < 2:
            return []
        shape = _whole_movement(signal, matches)
    return _typical(find_matches(signal, shape))


def _busiest_rows(strengths: Floats, count: int) -> slice:
    totals = np.cumsum(np.minimum(strengths, np.quantile(strengths, _BUSIEST_QUANTILE)))
    first = int(np.argmax(totals[count:] - totals[:-count])) if len(totals) > count else 0
    return slice(first, first + count)


def _most_repeated_shape(signal: Floats, strengths: Floats) -> Floats | None:
    best = []
    for length_s in _SEARCH_LENGTHS_S:
        length = round(length_s * RATE_HZ)
        energies = np.convolve(strengths**2, np.ones(length), "valid")
        peaks = np.flatnonzero(energies == maximum_filter1d(energies, length))
        peaks = peaks[np.argsort(-energies[peaks])]
        # From the very strongest, which may be the board being put on, down to weaker ones.
        places = np.geomspace(1, min(len(peaks), _WEAKEST_SEED), _SEEDS)
        ranks = np.unique(places.round().astype(int)) - 1
        trials = [find_matches(signal, signal[p : p + length], (1.0,)) for p in peaks[ranks]]
        matches = max(trials, key=_explained)
        if len(matches) >= 2:
            shape = mean_shape(signal, [(m.first, m.last) for m in matches])
            best.append((_explained(find_matches(signal, shape, _TEMPOS[2:-2:2])), shape))
    most = max((explained for explained, _ in best), default=0.0)
    return next((shape for e, shape in best if e and e >= _NEARLY_AS_GOOD * most), None)


def _explained(matches: Sequence[Match]) -> float:
    """Leaves out the two strongest, so that a shape earns nothing by matching itself."""
    return sum(sorted(match.energy * match.likeness**2 for match in matches)[:-2])


def _typical(matches: Sequence[Match]) -> list[Match]:
    """Without those that are far weaker, or far less alike, than the stronger half."""
    if not matches:
        return []
    by_energy = sorted(matches, key=lambda match: -match.energy)
    strong = by_energy[: (len(matches) + 1) // 2]
    energy, alike = np.median([(match.energy, match.likeness) for match in strong], axis=0)
    least_energy, least_alike = _LEAST_TYPICAL_ENERGY * energy, alike - _TYPICAL_LIKENESS_SPREAD
    return [m for m in matches if m.energy > least_energy and m.likeness > least_alike]


def _whole_movement(signal: Floats, matches: Sequence[Match]) -> Floats:
    """The matches' mean shape, from the calm before the movement to the calm after it."""
    length = int(np.median([match.last - match.first for match in matches]))
    reach = round(LONGEST_TIC_S * RATE_HZ)
    padded = np.pad(signal, ((2 * reach, 2 * reach), (0, 0)))
    around = []
    for match in matches:
        own_reach = round(reach * min((match.last - match.first) / length, 2))
        rows = padded[2 * reach + match.first - own_reach : 2 * reach + match.last + own_reach]
        around.append(stretched(rows, length + 2 * reach))
    mean = np.mean(around, axis=0)
    levels = strength(mean, RATE_HZ)
    peak = reach + int(levels[reach : reach + length].argmax())
    # The next repetition can start as this one ends, so look no further than the calmest
    # moment of one cycle, on each side.
    cycle = int(np.median(np.diff([match.first for match in matches])))
    before, after = levels[max(peak - cycle, 0) : peak + 1][::-1], levels[peak : peak + cycle + 1]
    first, last = peak - _rows_until_calm(before), peak + _rows_until_calm(after) + 1
    if _has_not_turned_back(mean[first:last]):
        first, last = _with_other_half(levels, first, last, cycle)
    shortest = round(SHORTEST_TIC_S * RATE_HZ)
    return mean[first : min(max(last, first + shortest), first + int(LONGEST_EVENT_S * RATE_HZ))]


def _rows_until_calm(levels: Floats) -> int:
    """How far from a peak, at row 0, the movement lasts. A brief lull does not end it."""
    calmest = int(gaussian_filter1d(levels, _CALM_SMOOTHING_S * RATE_HZ).argmin())
    rest = levels[calmest]
    moving = np.flatnonzero(levels[: calmest + 1] >= rest + _EDGE_LEVEL * (levels[0] - rest))
    lulls = np.flatnonzero(np.diff(moving) > _LONGEST_LULL_S * RATE_HZ)
    return int(moving[lulls[0] if len(lulls) else -1]) if len(moving) else 0


def _has_not_turned_back(shape: Floats) -> bool:
    rotation = shape[:, GYRO]
    net, whole = np.linalg.norm(rotation.sum(axis=0)), np.linalg.norm(rotation, axis=1).sum()
    return bool(net > _ONE_WAY_SHARE * whole)


def _with_other_half(levels: Floats, first: int, last: int, cycle: int) -> tuple[int, int]:
    """A turn about the vertical that is held looks like rest. This adds the nearest turn back."""
    room = max(min(cycle - (last - first), round(LONGEST_TIC_S * RATE_HZ / 2)) - RATE_HZ // 4, 0)
    strong = levels > _OTHER_HALF_LEVEL * levels[first:last].max()
    before = np.flatnonzero(strong[max(first - room, 0) : first][::-1])
    after = np.flatnonzero(strong[last : last + room])
    if len(after) and (not len(before) or after[0] <= before[0]):
        start = last + int(after[0])
        return first, start + _rows_until_calm(levels[start : start + last - first]) + 1
    if len(before):
        end = first - int(before[0])
        return end - 1 - _rows_until_calm(levels[max(end - last + first, 0) : end][::-1]), last
    return first, last
