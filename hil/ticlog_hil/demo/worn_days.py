"""The days that go the whole way: motion, the firmware on a virtual board, and a sync."""

import sqlite3
import tempfile
from collections.abc import Callable, Sequence
from zoneinfo import ZoneInfo

from numpy.random import Generator

from ticlog.board.sync import sync_board
from ticlog.link import open_usb_board
from ticlog.motion import Label, to_frames
from ticlog.present import wording
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.demo.story import Plan
from ticlog_hil.virtual import VirtualBoard
from ticlog_training.simulation import Wearer, add_tics, everyday_motion

_LEAD_S = 10  # between switching on and putting on
_ON_TABLE_S = 1800
_TABLE_STRIDE_S = 120


def wear_and_sync(
    db: sqlite3.Connection,
    plans: Sequence[Plan],
    zone: ZoneInfo,
    wearer: Wearer,
    rng: Generator,
    progress: Callable[[str], None],
) -> list[Label]:
    """Returns the tics that were simulated, in seconds since 1970."""
    simulated = []
    first_s = plans[0].time_ms(plans[0].worn_h[0][0]) / 1000 - _LEAD_S
    with (
        tempfile.TemporaryDirectory(prefix="ticlog-demo-", ignore_cleanup_errors=True) as flash,
        VirtualBoard(flash, speed=0, start_utc=first_s, powered=False) as board,
    ):
        for plan in plans:
            [(start_h, end_h)] = plan.worn_h
            progress(
                f"{wording.short_day(plan.day)}: wearing the virtual board for"
                f" {wording.hours(end_h - start_h)}, then syncing it"
            )
            motion = everyday_motion((end_h - start_h) * 3600, rng)
            starts_s = plan.tic_times_s(start_h, end_h, rng)
            motion, tics = add_tics(motion, RATE_HZ, starts_s, rng, wearer)

            board.rest(max(plan.time_ms(start_h) / 1000 - _LEAD_S - board.clock(), 0))
            board.power_on()
            began_s = board.start_utc_s + board.wear(to_frames(motion))
            board.skip(_ON_TABLE_S, _TABLE_STRIDE_S)
            with open_usb_board(board.port) as connected:
                sync_board(connected, db, clock=board.clock, zone=zone)
            board.power_off()
            simulated += [Label(began_s + t.start_s, began_s + t.end_s, t.kind) for t in tics]
    return simulated
