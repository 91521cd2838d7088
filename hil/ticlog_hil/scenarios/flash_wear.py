"""How long the most-erased block lasts."""

import numpy as np

from ticlog_hil.scenarios.checks import Check, at_least
from ticlog_hil.scenarios.logs import seconds_in, take_batches, tic_total
from ticlog_hil.scenarios.motion import DAY_S, TICS_PER_DAY, WORN_HOURS_PER_DAY, plain_tics
from ticlog_hil.scenarios.rig import Rig
from ticlog_hil.scenarios.targets import VirtualTarget

_RATED_ERASES = 10_000
_STRIDE_S = 17  # short beside the five minutes between saves, so that they keep their pace


def flash_wear(rig: Rig) -> list[Check]:
    """Flash life at 3,000 tics in 16 worn hours with a nightly sync, and with a full log."""
    days = rig.sized(14, 1)
    target = rig.virtual()
    motion = plain_tics(200, rig.rng)
    before = np.array(target.board.figures().erase_counts)
    tics, worn_s = 0, 0.0
    for _ in range(days):
        _live_a_day(target, motion, _STRIDE_S)
        batches = take_batches(target.link)
        tics, worn_s = tics + tic_total(batches), worn_s + seconds_in(batches)
    erases = np.array(target.board.figures().erase_counts) - before
    checks = [
        Check("days", days),
        at_least("tics a day", tics / days, TICS_PER_DAY),
        at_least("worn hours a day", worn_s / 3600 / days, WORN_HOURS_PER_DAY),
        Check("erases a day, all blocks", erases.sum() / days),
        at_least("life of the most-erased block, years", _life_years(erases, days), 3),
        *target.health(),
    ]
    if rig.settings.quick:
        return checks
    return [
        *checks,
        _life_when_full(rig, "the same, with the log at the end of its whole tics", 0),
        _life_when_full(rig, "the same, with the log at the end of its daily totals", -6),
    ]


def _life_when_full(rig: Rig, name: str, spare_event_blocks: int) -> Check:
    days = 3
    target = rig.virtual()
    target.take_up_flash(spare_event_blocks)
    for _ in range(5):  # littlefs keeps a tiny file in its directory, which would flatter
        target.board.rest(1)
        target.link.flush()
    motion = plain_tics(20, rig.rng)
    before = np.array(target.board.figures().erase_counts)
    for _ in range(days):
        _live_a_day(target, motion, 140)
    return Check(name, _life_years(np.array(target.board.figures().erase_counts) - before, days))


def _live_a_day(target: VirtualTarget, motion: np.ndarray, stride_s: float) -> None:
    board = target.board
    morning_s = board.time_s
    while board.time_s < morning_s + WORN_HOURS_PER_DAY * 3600 + 300:
        target.wear_slowly(motion, stride_s)
    board.skip(morning_s + DAY_S - board.time_s)


def _life_years(erases: np.ndarray, days: int) -> float:
    return float(_RATED_ERASES / (erases.max() / days) / 365.25)
