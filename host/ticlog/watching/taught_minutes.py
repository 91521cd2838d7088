"""Lets a model recognise the minutes that taught it, also if renamed, cut or saved again.

It carries a short hash of three samples from every 20 s, and an outline of that time if it has a
telling one. No motion can be had back from those.
"""

import re
from collections.abc import Collection, Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ticlog.motion import to_frames
from ticlog.recordings import Block
from ticlog.watching.marks import Span
from ticlog.watching.outlines import outline_middles_s, outlines

_SPACING_S = 20.0
_ROWS = 3
_LEAST_CHANGES = 6  # of the 12 from row to row; stiller samples could be from any recording
_HASH_BITS = 48
_HASH_TEXT = re.compile("[0-9a-f]{1,12}")
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # odd, and so loses no bit


def fingerprints(blocks: Iterable[Block]) -> list[str]:
    """For `ModelInfo.taught_from`. The blocks are at the recording's own rate."""
    chosen, outlined = [], []
    for block in blocks:
        outlined += outlines(block)
        rows, hashes = _hashes(block)
        cells = int(np.ceil(block.duration_s / _SPACING_S))
        middles = (np.arange(cells) + 0.5) * len(block.samples) / cells
        if len(rows):
            chosen += hashes.take(np.searchsorted(rows, middles), mode="clip").tolist()
    return [f"{value:x}" for value in dict.fromkeys(chosen)] + outlined


def taught_spans(blocks: Iterable[Block], taught_from: Collection[str]) -> list[Span]:
    """The parts of a recording, at its own rate, that a model with these fingerprints knows."""
    sound = (text for text in map(str, taught_from) if _HASH_TEXT.fullmatch(text))
    known = np.array([int(text, 16) for text in sound], np.uint64)
    spans = []
    for block in blocks:
        rows, hashes = _hashes(block)
        times_s = block.start_s + rows[np.isin(hashes, known)] / block.rate_hz
        met_s = times_s.tolist() + outline_middles_s(block, taught_from)
        spans += [(time_s - _SPACING_S, time_s + _SPACING_S) for time_s in met_s]
    return spans


def _hashes(block: Block) -> tuple[NDArray[np.intp], NDArray[np.uint64]]:
    """The rows at which a telling run of samples starts, and the hash of each run."""
    if len(block.samples) < _ROWS:
        return np.empty(0, np.intp), np.empty(0, np.uint64)
    runs = sliding_window_view(to_frames(block.samples).view("<u2"), _ROWS, axis=0)
    rows = np.flatnonzero(np.count_nonzero(np.diff(runs), axis=(1, 2)) >= _LEAST_CHANGES)
    hashes = np.zeros(len(rows), np.uint64)
    for counts in runs[rows].reshape(len(rows), runs[0].size).T:
        hashes = (hashes + counts) * _MULTIPLIER
    return rows, hashes >> np.uint64(64 - _HASH_BITS)
