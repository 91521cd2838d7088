"""Finds the movement that a watcher's marks follow, and all its repeats.

The marks are late by an unknown amount, so the shape is that which most of them have before
them. The marks also tell how good a match must be: of true repeats about four in five have a
mark, and of chance likenesses hardly any. All positions are rows of one long signal.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d
from scipy.special import expit

from ticlog.motion import Floats
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.repetitions import products_with, stretched

Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

MARKED_SHARE = 0.8  # of tics
_SEED_LENGTHS_S = (0.4, 0.9)
_MOST_SEEDS = 60
_ALIGNMENTS = 3
_REFINEMENTS = 2
_TEMPOS = np.geomspace(0.7, 1 / 0.7, 9)
_SIZE_RANGE = (0.5, 2.5)  # beside the usual repeat
_CALM_MARGIN_ROWS = 5  # a match also wants the moment before and after to be calm
_FLOOR_SHARE = 0.1  # of the shape's energy: repeats differ by this much even in stillness
_CANDIDATES_A_MARK = 6
_SHORTEST_ROWS = round(0.2 * RATE_HZ)
_REACH_ROWS = 2 * RATE_HZ  # of a shape, from its strongest moment
_EDGE_LEVEL = 0.22  # of the shape's peak
_LULL_ROWS = round(0.2 * RATE_HZ)
_DOUBTS = np.array([0.06, 0.1, 0.16])  # how gradually scores pass from chance to tic
_BORDERS = 100
_FEEBLE_FIT = 0.3  # a quarter of the movement is explained
_LIKELY = 0.5


@dataclass(frozen=True)
class Sighting:
    """Rows `first` to `last` (exclusive) are the tic with probability `belief`."""

    first: int
    last: int
    belief: float
    mark: int | None  # an index into the windows that were searched


@dataclass(frozen=True)
class Search:
    """`evidence` is how much likelier, as a logarithm, the marks are with this shape."""

    sightings: list[Sighting]
    evidence: float


def search_marks(views: Sequence[Floats], windows: Ints, is_free: Flags) -> Search:
    """`windows` has the (first, last) rows that each mark's tic must touch.

    Only rows that are `is_free` can be the middle of a sighting.
    """
    searches = (
        _search_view(view, windows, is_free, round(length_s * RATE_HZ))
        for view in views
        for length_s in _SEED_LENGTHS_S
    )
    return max(searches, key=lambda search: search.evidence)


def _search_view(view: Floats, windows: Ints, is_free: Flags, seed_rows: int) -> Search:
    spans = _aligned_spans(view, windows, is_free, seed_rows)
    search = Search([], 0.0)
    for _ in range(_REFINEMENTS):
        if len(spans) < 3:
            break
        search = _sight(view, spans, windows, is_free)
        spans = np.array([(s.first, s.last) for s in search.sightings if s.belief > _LIKELY])
    return search


def _fit(products: Floats, energies: Floats, own: Floats | float) -> Floats:
    """The logarithm of how many times less is left, once the shape is taken away."""
    size = np.clip(products / own, *_SIZE_RANGE)
    whole = energies + _FLOOR_SHARE * own
    fit: Floats = np.log(whole / np.maximum(whole - 2 * size * products + size**2 * own, 1e-9))
    return fit


def _aligned_spans(view: Floats, windows: Ints, is_free: Flags, length: int) -> Ints:
    """The span near each mark that is most like those near the others; the better half of them."""
    windows = windows[np.unique(np.linspace(0, len(windows) - 1, _MOST_SEEDS).astype(int))]
    places = round(float(np.median(windows[:, 1] - windows[:, 0]))) + length
    firsts = windows.sum(axis=1)[:, None] // 2 - (places + length) // 2 + np.arange(places)
    pieces = sliding_window_view(view, length, axis=0)[firsts].reshape(*firsts.shape, -1)
    pieces[~is_free[firsts + length // 2]] = 0
    energies, each = (pieces**2).sum(axis=2), np.arange(len(windows))

    seeds = pieces[each, energies.argmax(axis=1)]
    fits = _fit(pieces @ seeds.T, energies[:, :, None], energies.max(axis=1) + 1e-9).max(axis=1)
    np.fill_diagonal(fits, 0)
    shape = seeds[fits.sum(axis=0).argmax()]
    for _ in range(_ALIGNMENTS):
        fits = _fit(pieces @ shape, energies, float(shape @ shape) + 1e-9)
        best, best_fits = fits.argmax(axis=1), fits.max(axis=1)
        good = each[best_fits >= np.median(best_fits)]
        shape = pieces[good, best[good]].mean(axis=0)
    return np.add.outer(firsts[good, best[good]], [0, length])


def _sight(view: Floats, spans: Ints, windows: Ints, is_free: Flags) -> Search:
    copies = _whole_copies(view, spans)
    fits, lengths = _fits_everywhere(view, copies.mean(axis=0))
    fits[~is_free] = 0
    apart = 2 * max(copies.shape[1] * 3 // 4, _SHORTEST_ROWS) + 1
    middles = np.flatnonzero((fits == maximum_filter1d(fits, apart)) & (fits > 0))
    middles = middles[np.argsort(-fits[middles])][: _CANDIDATES_A_MARK * len(windows)]
    if not len(middles):
        return Search([], 0.0)
    firsts = middles - lengths[middles] // 2
    found = np.column_stack([firsts, firsts + lengths[middles]])
    marks = _claim_marks(found, windows)
    reached = (windows[:, 1] - windows[:, 0] + copies.shape[1]).sum() / max(is_free.sum(), 1)
    chance = min(-np.expm1(-reached), MARKED_SHARE / 2)
    beliefs, evidence = _weigh(fits[middles], np.array([m is not None for m in marks]), chance)
    sightings = [
        Sighting(first, last, belief, mark)
        for (first, last), belief, mark in zip(
            found.tolist(), beliefs.tolist(), marks, strict=True
        )
    ]
    return Search(sightings, evidence)


def _whole_copies(view: Floats, spans: Ints) -> Floats:
    """The spans at one tempo, grown or cut to all the movement that they have in common."""
    length = int(np.median(spans[:, 1] - spans[:, 0]))
    offsets = np.arange(-_REACH_ROWS, _REACH_ROWS + 1)
    rows = spans.mean(axis=1)[:, None] + offsets * (spans[:, 1:] - spans[:, :1]) / length
    around = view.take(rows.astype(int), axis=0, mode="clip")
    # The median, since the next tic of a bout is in only some of them.
    levels = np.linalg.norm(np.median(around, axis=0), axis=1)
    inner = np.abs(offsets) <= length // 2
    peak, rest = int((levels * inner).argmax()), np.quantile(levels, 0.25)
    moving = np.flatnonzero(levels >= rest + _EDGE_LEVEL * max(levels[peak] - rest, 0))
    runs = np.split(moving, np.flatnonzero(np.diff(moving) > _LULL_ROWS) + 1)
    run = min(runs, key=lambda rows: np.abs(rows - peak).min())
    short_by = max(_SHORTEST_ROWS - (run[-1] + 1 - run[0]), 0)
    return around[:, max(run[0] - short_by // 2, 0) : run[-1] + 1 + short_by // 2]


def _fits_everywhere(view: Floats, shape: Floats) -> tuple[Floats, Ints]:
    """For each row as a middle: the best fit at any tempo, and that tempo's length."""
    power = (view**2).sum(axis=1, dtype=np.float64)
    lengths = np.unique(2 * (len(shape) * _TEMPOS // 2).astype(int) + 1)  # odd, to have a middle
    fits = []
    for length in lengths.tolist():
        copy = stretched(shape, length).astype(np.float32)
        products = np.pad(products_with(view, copy), length // 2)
        energies = np.convolve(power, np.ones(length + 2 * _CALM_MARGIN_ROWS), "same")
        fits.append(_fit(products, energies, float((copy**2).sum()) + 1e-9))
    return np.max(fits, axis=0), lengths[np.argmax(fits, axis=0)]


def _claim_marks(spans: Ints, windows: Ints) -> list[int | None]:
    """Each span in turn takes the nearest mark that it touches, if one is left."""
    is_left, marks = np.ones(len(windows), bool), list[int | None]()
    for first, last in spans.tolist():
        touched = np.flatnonzero(is_left & (windows[:, 0] <= last) & (first <= windows[:, 1]))
        marks.append(None)
        if len(touched):
            marks[-1] = int(touched[np.abs(windows[touched].sum(axis=1) - first - last).argmin()])
            is_left[marks[-1]] = False
    return marks


def _weigh(fits: Floats, has_mark: Flags, chance: float) -> tuple[Floats, float]:
    """How likely each is to be a tic, by the border between tics and chance that fits best."""
    if_tic = np.where(has_mark, MARKED_SHARE / chance, (1 - MARKED_SHARE) / (1 - chance))
    # In a still wearer nothing but the tic fits at all, and the border lies below every fit.
    is_all_alike = fits.min() > _FEEBLE_FIT
    borders = np.linspace(0 if is_all_alike else fits.min(), fits.max(), _BORDERS)
    priors = expit((fits - borders[:, None, None]) / _DOUBTS[:, None]).reshape(-1, len(fits))
    evidences = np.log(priors * if_tic + 1 - priors).sum(axis=1)
    weights = np.exp(evidences - evidences.max())
    beliefs = weights @ (priors * if_tic / (priors * if_tic + 1 - priors)) / weights.sum()
    return beliefs, float(evidences.max())
