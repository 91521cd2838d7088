"""Ties the computer's clock to the board's, so that a key press has a time in the recording."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

READINGS_A_GROUP = 8


class _Reading(NamedTuple):
    round_trip_s: float
    computer_s: float
    board_s: float


class ClockTie:
    """Of each few readings the quickest is believed, since it is out by half its trip at most."""

    def __init__(self) -> None:
        self._readings: list[_Reading] = []

    def read(self, uptime_ms: Callable[[], int]) -> None:
        asked_s = time.monotonic()
        board_s = uptime_ms() / 1000
        answered_s = time.monotonic()
        self._readings.append(_Reading(answered_s - asked_s, (asked_s + answered_s) / 2, board_s))

    def uptimes_ms(self, moments_s: Sequence[float]) -> list[int]:
        """The board's clock at these moments of `time.monotonic`. It takes a reading first."""
        readings = self._readings[:]  # another thread may add to them
        firsts = range(0, max(len(readings) - READINGS_A_GROUP, 0) + 1, READINGS_A_GROUP)
        lasts = [*firsts[1:], len(readings)]
        best = [min(readings[first:last]) for first, last in zip(firsts, lasts, strict=True)]
        leads_s = np.interp(
            moments_s, [r.computer_s for r in best], [r.board_s - r.computer_s for r in best]
        )
        return [round(1000 * board_s) for board_s in (leads_s + moments_s).tolist()]
