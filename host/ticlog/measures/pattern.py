"""Tic-free intervals, bouts, and the hours that had a tic."""

import numpy as np
from numpy.typing import ArrayLike

from ticlog.measures.intervals import Intervals, Ints, Mask
from ticlog.measures.results import Pattern
from ticlog.measures.tally import Tally
from ticlog.store.time_units import HOUR_MS

BOUT_GAP_MS = 10_000  # a longer pause ends a bout, and is a tic-free interval


def median(values: ArrayLike, per_unit: float = 1) -> float | None:
    array = np.asarray(values)
    return float(np.median(array)) / per_unit if array.size else None


def find_pattern(tally: Tally, slots: Mask) -> Pattern:
    """The pattern of the tics in these slots."""
    is_chosen = slots[tally.slot_of_tic]
    starts_ms, durations_ms = (
        tally.tics["start_ms"][is_chosen],
        tally.tics["duration_ms"][is_chosen],
    )
    watched = (tally.coverage.worn - tally.coverage.counted_only) & tally.calendar.time_of(slots)
    layers = [watched, *(watched & repeated for repeated in tally.coverage.worn_again)]
    watched_h = sum(int(layer.lengths_ms.sum()) for layer in layers) / HOUR_MS
    ticking = Intervals.of(starts_ms, starts_ms + np.maximum(durations_ms, 1))
    pauses_ms = (watched - ticking).lengths_ms
    sizes = _bout_sizes(starts_ms)
    hours_worn, hours_with_tic = _count_hours(tally, slots)
    return Pattern(
        longest_free_s=int(pauses_ms.max()) / 1000 if len(pauses_ms) else None,
        typical_free_s=median(pauses_ms[pauses_ms > BOUT_GAP_MS], 1000),
        hours_worn=hours_worn,
        hours_with_tic=hours_with_tic,
        bouts=len(sizes),
        bouts_per_hour=len(sizes) / watched_h if watched_h else None,
        share_in_bouts=int(sizes.sum()) / len(starts_ms) if len(starts_ms) else None,
        median_bout_tics=median(sizes),
    )


def _bout_sizes(starts_ms: Ints) -> Ints:
    breaks = np.flatnonzero(np.diff(starts_ms) > BOUT_GAP_MS) + 1
    sizes = np.diff(np.r_[0, breaks, len(starts_ms)])
    return sizes[sizes >= 2]


def _count_hours(tally: Tally, slots: Mask) -> tuple[int, int]:
    hour_number = (tally.calendar.minute_of_slot % 60 == 0).cumsum()
    is_worn = np.bincount(hour_number, np.where(slots, tally.slot_worn_ms, 0)) >= HOUR_MS / 2
    has_tic = np.bincount(hour_number, np.where(slots, tally.slot_tics, 0)) > 0
    return int(is_worn.sum()), int((is_worn & has_tic).sum())
