"""Ordinary wear."""

import numpy as np

from ticlog_fw.records import STATE_CHARGING, STATE_NOT_WORN, STATE_WORN
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.scenarios.checks import Check, at_least, at_most, exactly, holds
from ticlog_hil.scenarios.logs import read_batches, seconds_in, take_batches, tic_total
from ticlog_hil.scenarios.motion import (
    TICS_PER_DAY,
    WORN_HOURS_PER_DAY,
    compare_times,
    everyday_wear,
    expected_events,
    plain_tics,
)
from ticlog_hil.scenarios.rig import Rig
from ticlog_hil.scenarios.targets import VirtualTarget

_HEAP_BUDGET_BYTES = 96 * 1024
_HEAP_READINGS = 16


def day(rig: Rig) -> list[Check]:
    """A day of everyday motion and tics loses no sample, and the heap stays flat."""
    duration_s = rig.sized(WORN_HOURS_PER_DAY * 3600, 640)
    frames = everyday_wear(duration_s, rig.rng, TICS_PER_DAY / WORN_HOURS_PER_DAY)
    expected_s = [event.start_s for event in expected_events(rig.model, frames)]
    target = rig.target()
    gaps_before = target.link.status()["gaps"]
    parts = target.wear_in_parts(frames, duration_s // _HEAP_READINGS * RATE_HZ)
    heap_bytes = [target.link.status()["heap_bytes"] for _ in parts]
    lost = target.frames_lost()
    found_s, batches = target.finish()
    half = len(heap_bytes) // 2
    checks = [
        Check("hours of motion", duration_s / 3600),
        exactly("frames lost", lost, 0),
        exactly("gaps", target.link.status()["gaps"] - gaps_before, 0),
        *compare_times(found_s, expected_s),
        at_least("logged as worn, %", 100 * seconds_in(batches) / duration_s, 99),
        at_most(
            "heap growth from first half to second, bytes",
            float(np.median(heap_bytes[half:]) - np.median(heap_bytes[:half])),
            512,
        ),
    ]
    if not isinstance(target, VirtualTarget):
        return [
            *checks,
            at_most("heap, bytes", max(heap_bytes), _HEAP_BUDGET_BYTES),
            *target.health(),
        ]
    figures = target.board.figures()
    return [
        *checks,
        at_most("peak heap, bytes", figures.peak_heap_bytes, _HEAP_BUDGET_BYTES),
        exactly("light on, s", figures.lit_s, 0),
        *target.health(),
    ]


def states(rig: Rig) -> list[Check]:
    """Worn, not worn and charging are told apart, and a flat battery loses little."""
    target = rig.virtual()
    board, motion = target.board, plain_tics(25, rig.rng)
    tics = len(expected_events(rig.model, motion))
    target.wear(motion)
    board.skip(1800)
    board.set_battery(3900, charging=True)
    target.wear(motion)  # being handled on the charger
    board.skip(840)
    board.set_battery(4150)
    batches = take_batches(target.link)
    checks = [
        at_most("error in 50 s worn, s", abs(seconds_in(batches, STATE_WORN) - 50), 6),
        at_most(
            "error in 1,810 s not worn, s", abs(seconds_in(batches, STATE_NOT_WORN) - 1810), 6
        ),
        at_most("error in 900 s charging, s", abs(seconds_in(batches, STATE_CHARGING) - 900), 6),
        exactly("tics, with none from the charger", tic_total(batches), tics),
    ]

    board.set_battery(3480)
    target.wear(motion)
    board.rest(35)
    target.restart()
    batches = read_batches(target.link)
    readings_mv = [reading for batch in batches for _, reading in batch.battery_mv]
    return [
        *checks,
        exactly("tics kept when a low battery dies", tic_total(batches), tics),
        holds("low voltage logged", any(abs(reading - 3480) < 60 for reading in readings_mv)),
        *target.health(),
    ]
