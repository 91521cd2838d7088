"""Ordinary wear."""

import numpy as np

from ticlog.store.batches import Span
from ticlog_fw.records import GAP_WAKING, STATE_CHARGING, STATE_NOT_WORN, STATE_WORN
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.micropython import HEAP_BUDGET_BYTES
from ticlog_hil.scenarios.checks import RigCheck, at_most, exactly, holds
from ticlog_hil.scenarios.logs import gap_seconds, read_batches, seconds_in, spans_in, tic_total
from ticlog_hil.scenarios.motion import (
    FIRST_TIC_S,
    STILL_S,
    TICS_PER_DAY,
    WORN_HOURS_PER_DAY,
    everyday_wear,
)
from ticlog_hil.scenarios.rig import Rig
from ticlog_hil.scenarios.targets import VirtualTarget

_HEAP_READINGS = 16
_MOST_HEAP_GROWTH_BYTES = 512
_TIC_ONSET_S = 0.5  # by then a plain tic has moved the board
_BURST_S = 2  # a state begins with the burst in which it shows, so up to this much early
_MOST_STATE_ERROR_S = 6
_UNTIL_ASLEEP_S = 620
_MOST_WAKING_S = 3


def day(rig: Rig) -> list[RigCheck]:
    """A day of everyday motion and tics loses no sample, and the heap stays flat."""
    duration_s = rig.sized(WORN_HOURS_PER_DAY * 3600, 320)
    frames = everyday_wear(duration_s, rig.rng, TICS_PER_DAY / WORN_HOURS_PER_DAY, rig.model)
    target = rig.target()
    gaps_before = target.link.status()["gaps"]
    parts = target.wear_in_parts(frames, duration_s // _HEAP_READINGS * RATE_HZ)
    heap_bytes = [target.link.status()["heap_bytes"] for _ in parts]
    lost = target.frames_lost()
    tic_checks, batches = target.finish()
    half = len(heap_bytes) // 2

    worn = spans_in(batches, STATE_WORN)
    start_s = target.motion_start_s - target.clock_offset_s(batches)  # on the log's clock
    moving_ms = round(1000 * (start_s + FIRST_TIC_S + _TIC_ONSET_S))
    resting_ms = round(1000 * (start_s + len(frames) / RATE_HZ - STILL_S))
    worn_share = _overlap_ms(worn, moving_ms, resting_ms) / (resting_ms - moving_ms)
    too_early_ms = _overlap_ms(worn, 0, round(1000 * (start_s + FIRST_TIC_S)))
    checks = [
        RigCheck("hours of motion", duration_s / 3600),
        exactly("frames lost", lost, 0),
        exactly("gaps", target.link.status()["gaps"] - gaps_before, 0),
        *tic_checks,
        exactly("motion logged as worn, %", 100 * worn_share, 100),
        at_most("logged as worn before the motion, s", too_early_ms / 1000, _BURST_S),
        holds("all of it is rest or moving", all(span.activity is not None for span in worn)),
        at_most(
            "heap growth from first half to second, bytes",
            float(np.median(heap_bytes[half:]) - np.median(heap_bytes[:half])),
            _MOST_HEAP_GROWTH_BYTES,
        ),
    ]
    if not isinstance(target, VirtualTarget):
        return [
            *checks,
            at_most("heap, bytes", max(heap_bytes), HEAP_BUDGET_BYTES),
            *target.health(),
        ]
    figures = target.board.figures()
    return [
        *checks,
        at_most("peak heap, bytes", figures.peak_heap_bytes, HEAP_BUDGET_BYTES),
        exactly("light on, s", figures.lit_s, 0),
        *target.health(),
    ]


def _overlap_ms(spans: list[Span], start_ms: int, end_ms: int) -> int:
    return sum(max(0, min(span.end_ms, end_ms) - max(span.start_ms, start_ms)) for span in spans)


def states(rig: Rig) -> list[RigCheck]:
    """Worn, not worn and charging are told apart; waking and a flat battery lose little."""
    target = rig.virtual()
    board, motion = target.board, rig.plain_tics(25)
    target.wear(motion)
    board.skip(1800)
    board.set_battery(3900, charging=True)
    target.wear(motion)  # being handled on the charger
    board.skip(840)
    board.set_battery(4150)
    checks, batches = target.finish()
    for state, name, true_s in (
        (STATE_WORN, "worn", 50),
        (STATE_NOT_WORN, "not worn", 1810),
        (STATE_CHARGING, "charging", 900),
    ):
        error_s = abs(seconds_in(batches, state) - true_s)
        checks.append(at_most(f"error in {true_s:,} s {name}, s", error_s, _MOST_STATE_ERROR_S))

    board.rest(_UNTIL_ASLEEP_S)
    checks.append(holds("on a table the IMU sleeps", board.is_imu_asleep))
    board.wear(motion, pick_up=False)
    tic_checks, batches = target.finish()
    waking_s = gap_seconds(batches, GAP_WAKING)
    checks += [check.of("woken by a tic") for check in tic_checks]
    checks.append(
        RigCheck(
            "logged as waking, s",
            waking_s,
            f"0 to {_MOST_WAKING_S}",
            0 < waking_s <= _MOST_WAKING_S,
        )
    )

    board.set_battery(3480)
    target.wear(motion)
    board.rest(35)
    tics = len(target.expected_tics())
    target.restart()
    batches = read_batches(target.link)
    readings_mv = [reading for batch in batches for _, reading in batch.battery_mv]
    return [
        *checks,
        exactly("tics kept when a low battery dies", tic_total(batches), tics),
        holds("low voltage logged", any(abs(reading - 3480) < 60 for reading in readings_mv)),
        *target.health(),
    ]
