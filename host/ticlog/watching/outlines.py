"""Fingerprints that outlast rounding and a change of rate, as when a file is saved again.

An outline is 128 bits from 20 s of motion. Each says only whether a turn was speeding up one way
or the other, about each axis in turn.
"""

import re
from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ticlog.motion import GYRO
from ticlog.recordings import Block
from ticlog_fw.sampling import RATE_HZ

_BITS, _ROWS_A_BIT = 128, 8
_ROWS = _BITS * _ROWS_A_BIT
_SMOOTHING_ROWS = 4
_MOST_WRONG_BITS = 12
# Motion that comes this near to repeating itself, such as a walk, could be from another day too.
_LEAST_BITS_FROM_ITSELF = 28
_OWN_ROWS = 2 * _ROWS_A_BIT
_OUTLINE_TEXT = re.compile("[0-9a-f]{32}")


def outlines(block: Block) -> list[str]:
    """Enough to cover the block, unless it is short, still or repetitive."""
    all_bits, texts = _bits_from_each_row(block), []
    if len(all_bits) < _ROWS // 2:
        return []
    for row in np.linspace(0, len(all_bits) - 1, len(all_bits) // _ROWS + 2).astype(int):
        wrong = _wrong_bits(all_bits, all_bits[row])
        wrong[max(row - _OWN_ROWS, 0) : row + _OWN_ROWS] = _BITS
        if wrong.min() >= _LEAST_BITS_FROM_ITSELF:
            texts.append(all_bits[row].tobytes().hex())
    return texts


def outline_middles_s(block: Block, texts: Iterable[str]) -> list[float]:
    """Where the block has these outlines. Texts that are no outline are passed over."""
    known = [bytes.fromhex(text) for text in texts if _OUTLINE_TEXT.fullmatch(text)]
    all_bits, middles_s = _bits_from_each_row(block), []
    for outline in known if len(all_bits) else []:
        wrong = _wrong_bits(all_bits, np.frombuffer(outline, np.uint8))
        if wrong.min() <= _MOST_WRONG_BITS:
            middles_s.append(block.start_s + (int(wrong.argmin()) + _ROWS / 2) / RATE_HZ)
    return middles_s


def _bits_from_each_row(block: Block) -> NDArray[np.uint8]:
    turns_dps = block.at_rate(RATE_HZ).samples[:, GYRO]
    if len(turns_dps) < _ROWS:
        return np.empty((0, _BITS // 8), np.uint8)
    is_rising = gaussian_filter1d(turns_dps, _SMOOTHING_ROWS, axis=0, order=1) > 0
    places = np.arange(_BITS)
    windows = sliding_window_view(is_rising, _ROWS, axis=0)
    return np.packbits(windows[:, places % 3, places * _ROWS_A_BIT], axis=1)


def _wrong_bits(all_bits: NDArray[np.uint8], outline: NDArray[np.uint8]) -> NDArray[np.intp]:
    wrong: NDArray[np.intp] = np.bitwise_count(all_bits ^ outline).sum(axis=1, dtype=np.intp)
    return wrong
