"""Simulated motion for the scenarios, and what the host's detector finds in it."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ticlog.detection import Detector
from ticlog.model import Model
from ticlog.motion import Event, Frames, to_frames
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.scenarios.checks import Check, at_most
from ticlog_training.simulation import (
    Envelope,
    add_tics,
    bout_times,
    everyday_motion,
    random_wearer,
)

DAY_S = 86_400
TICS_PER_DAY = 3000
WORN_HOURS_PER_DAY = 16

_STILL_S = 5  # before and after, so that every detector starts and ends in the same state
_HOUR_S = 3600
_PLAIN_TICS = Envelope(duration_s=(0.3, 0.45), jerk_peak_dps=(200, 350), shrug_peak_g=(0.6, 1.0))
_SAME_EVENT_S = 0.4


def _still(duration_s: float) -> np.ndarray:
    return np.tile(np.array([0, 0, 1, 0, 0, 0], np.float32), (round(duration_s * RATE_HZ), 1))


def _between_stillness(frames: Frames) -> Frames:
    still = to_frames(_still(_STILL_S))
    return np.vstack([still, frames, still])


def everyday_wear(duration_s: int, rng: Generator, tics_per_hour: float) -> Frames:
    """Everyday motion with tics in bouts."""
    parts = []
    for start_s in range(0, duration_s, _HOUR_S):
        length_s = min(_HOUR_S, duration_s - start_s)
        starts_s = bout_times(length_s - 2, rng, tics_per_hour)
        parts.append(
            to_frames(add_tics(everyday_motion(length_s, rng), RATE_HZ, starts_s, rng)[0])
        )
    return _between_stillness(np.vstack(parts))


def plain_tics(count: int, rng: Generator, every_s: int = 2) -> Frames:
    """Strong tics at a steady pace and nothing else: the cheapest way to fill a log."""
    distinct = min(count, 50)
    wearer = random_wearer(rng, envelope=_PLAIN_TICS)
    starts_s = 0.3 + every_s * np.arange(distinct)
    loop = to_frames(add_tics(_still(distinct * every_s), RATE_HZ, starts_s, rng, wearer)[0])
    return _between_stillness(np.resize(loop, (count * every_s * RATE_HZ, loop.shape[1])))


def expected_events(model: Model, frames: Frames) -> list[Event]:
    """What `ticlog detect` finds. The rig tests the board, and not the model's accuracy."""
    detector = Detector(model)
    events = []
    for start in range(0, len(frames), _HOUR_S * RATE_HZ):
        events += detector.feed(frames[start : start + _HOUR_S * RATE_HZ])
    return events + detector.finish()


def compare_times(
    found_s: Sequence[float], expected_s: Sequence[float], most_error_s: float = 0.1
) -> list[Check]:
    """Pair the board's starts with the expected ones, one to one."""
    found, expected = sorted(found_s), sorted(expected_s)
    reach_s = max(_SAME_EVENT_S, 1.5 * most_error_s)
    errors_s = []
    while found and expected:
        error_s = found[-1] - expected[-1]
        if abs(error_s) <= reach_s:
            errors_s.append(abs(error_s))
        if error_s >= -reach_s:
            found.pop()
        if error_s <= reach_s:
            expected.pop()
    return [
        Check("tics expected", len(expected_s), "at least 1", len(expected_s) > 0),
        at_most("tics missing", len(expected_s) - len(errors_s), 0),
        at_most("tics extra", len(found_s) - len(errors_s), 0),
        at_most("worst time error, s", max(errors_s, default=0), most_error_s),
    ]
