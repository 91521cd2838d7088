"""How long the most-erased block lasts."""

import math

import numpy as np

from ticlog.motion import Frames
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.scenarios.checks import RigCheck, at_least
from ticlog_hil.scenarios.logs import seconds_in, take_batches, tic_total
from ticlog_hil.scenarios.motion import DAY_S, TICS_PER_DAY, WORN_HOURS_PER_DAY, expected_events
from ticlog_hil.scenarios.rig import Rig
from ticlog_hil.scenarios.targets import WAKE_S, VirtualTarget

_RATED_ERASES = 10_000
_SAVE_EVERY_S = 286  # a whole number of wakes must fill this, so that saves keep their true pace
_MOST_WAKES_A_SAVE = 40
_SPARE_TICS = 1.1  # for those on the threshold, which may fall the other way


def flash_wear(rig: Rig) -> list[RigCheck]:
    """Flash life at 3,000 tics in 16 worn hours with a nightly sync."""
    days = rig.sized(60, 1)  # the kept days move round the flash only over weeks
    target = rig.virtual(tap_file=None)
    motion = rig.plain_tics(100, every_s=1)
    stride_s = _stride_for_a_days_tics(len(expected_events(rig.model, motion)), motion)
    before = np.array(target.board.figures().erase_counts)
    tics, worn_s = 0, 0.0
    for _ in range(days):
        _live_a_day(target, motion, stride_s)
        batches = take_batches(target.link)
        tics, worn_s = tics + tic_total(batches), worn_s + seconds_in(batches)
    erases = np.array(target.board.figures().erase_counts) - before
    return [
        RigCheck("days", days),
        at_least("tics a day", tics / days, TICS_PER_DAY),
        at_least("worn hours a day", worn_s / 3600 / days, WORN_HOURS_PER_DAY),
        RigCheck("erases a day, all blocks", erases.sum() / days),
        at_least("life of the most-erased block, years", _life_years(erases, days), 3),
        *target.health(),
    ]


def _stride_for_a_days_tics(tics: int, motion: Frames) -> float:
    tics_a_wake = max(tics, 1) * WAKE_S * RATE_HZ / len(motion)
    tics_a_save = _SPARE_TICS * TICS_PER_DAY * _SAVE_EVERY_S / (WORN_HOURS_PER_DAY * 3600)
    return _SAVE_EVERY_S / min(math.ceil(tics_a_save / tics_a_wake), _MOST_WAKES_A_SAVE) - WAKE_S


def _live_a_day(target: VirtualTarget, motion: Frames, stride_s: float) -> None:
    board = target.board
    morning_s = board.time_s
    while board.time_s < morning_s + WORN_HOURS_PER_DAY * 3600 + 300:
        target.wear_slowly(motion, stride_s)
    board.skip(morning_s + DAY_S - board.time_s)


def _life_years(erases: np.ndarray, days: int) -> float:
    return float(_RATED_ERASES / (erases.max() / days) / 365.25)
