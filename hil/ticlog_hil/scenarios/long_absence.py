"""A month with no computer."""

from ticlog.store.inspection import covered_ms
from ticlog_hil.scenarios.checks import RigCheck, at_least, exactly
from ticlog_hil.scenarios.motion import DAY_S
from ticlog_hil.scenarios.rig import Rig

_DAYS = 30
_TICKS_PERIOD_MS = 1 << 30


def month(rig: Rig) -> list[RigCheck]:
    """Thirty days without a sync, across tick wraps and with the crystal 50 ppm fast."""
    ticks_start_ms = _TICKS_PERIOD_MS - 30_000  # the first wrap comes in the first day's tics
    target = rig.virtual(ticks_start_ms=ticks_start_ms, crystal_ppm=50)
    board, db = target.board, rig.database()
    target.sync(db)
    motion = rig.plain_tics(rig.sized(300, 3))
    for day in range(1, _DAYS + 1):
        target.wear(motion)
        board.skip(day * DAY_S - board.time_s, rig.sized(60, 7200))
    summary = target.sync(db)
    wraps = (ticks_start_ms + target.link.uptime_ms()) // _TICKS_PERIOD_MS
    return [
        at_least("tick wraps", wraps, 3),
        *target.compare(target.synced_tics(db), target.expected_tics(), most_error_s=0.25),
        exactly("tics of uncertain time", summary.uncertain_tics, 0),
        at_least("time accounted for, %", 100 * covered_ms(db) / 1000 / board.time_s, 99.99),
        exactly("restarts", len(board.resets), 0),
        *target.health(),
    ]
