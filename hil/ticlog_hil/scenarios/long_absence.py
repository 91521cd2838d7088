"""A month with no computer."""

from ticlog_hil.scenarios.checks import Check, at_least, exactly
from ticlog_hil.scenarios.motion import DAY_S, compare_times, expected_events, plain_tics
from ticlog_hil.scenarios.rig import Rig

_DAYS = 30
_TICKS_PERIOD_MS = 1 << 30


def month(rig: Rig) -> list[Check]:
    """Thirty days without a sync, across tick wraps and with the crystal 50 ppm fast."""
    ticks_start_ms = _TICKS_PERIOD_MS - 30_000  # the first wrap comes in the first day's tics
    target = rig.virtual(ticks_start_ms=ticks_start_ms, crystal_ppm=50)
    board, db = target.board, rig.database()
    target.sync(db)
    motion = plain_tics(rig.sized(300, 15), rig.rng)
    starts_s = [event.start_s for event in expected_events(rig.model, motion)]
    expected_s = []
    for day in range(1, _DAYS + 1):
        first_frame_s = board.start_utc_s + board.wear(motion)
        expected_s += [first_frame_s + start_s for start_s in starts_s]
        board.skip(day * DAY_S - board.time_s, rig.sized(60, 3600))
    summary = target.sync(db)
    found_s = [start_ms / 1000 for (start_ms,) in db.execute("SELECT start_ms FROM events")]
    (covered_ms,) = db.execute("SELECT total(end_ms - start_ms) FROM spans").fetchone()
    wraps = (ticks_start_ms + target.link.uptime_ms()) // _TICKS_PERIOD_MS
    return [
        at_least("tick wraps", wraps, 3),
        *compare_times(found_s, expected_s, most_error_s=0.25),
        exactly("tics of uncertain time", summary.uncertain_tics, 0),
        at_least("time accounted for, %", covered_ms / 10 / board.time_s, 99.99),
        exactly("restarts", len(board.resets), 0),
        *target.health(),
    ]
