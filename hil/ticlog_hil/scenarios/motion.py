"""Simulated motion for the scenarios, and what the host's detector finds in it."""

import numpy as np
from numpy.random import Generator

from ticlog.detection import Detector
from ticlog.model import Model
from ticlog.motion import Event, Frames, to_frames
from ticlog_fw.sampling import RATE_HZ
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

STILL_S = 5  # before and after, so that the last tic has been found when the motion ends
FIRST_TIC_S = STILL_S + 0.3

_HOUR_S = 3600
_PLAIN_TICS = Envelope(duration_s=(0.3, 0.45), jerk_peak_dps=(200, 350), shrug_peak_g=(0.6, 1.0))
_DISTINCT_TICS = 50
_OPENING_TICS = 5
_WEARERS_TO_TRY = 20
_ENOUGH_FOUND = 0.8


def _still(duration_s: float) -> np.ndarray:
    return np.tile(np.array([0, 0, 1, 0, 0, 0], np.float32), (round(duration_s * RATE_HZ), 1))


def _between_stillness(frames: Frames) -> Frames:
    still = to_frames(_still(STILL_S))
    return np.vstack([still, frames, still])


def everyday_wear(duration_s: int, rng: Generator, tics_per_hour: float, model: Model) -> Frames:
    """A few plain tics, since bouts may leave a short wear with none, then everyday motion."""
    parts = [_found_tics(_OPENING_TICS, 2, rng, model)]
    for start_s in range(0, duration_s, _HOUR_S):
        length_s = min(_HOUR_S, duration_s - start_s)
        starts_s = bout_times(length_s - 2, rng, tics_per_hour)
        parts.append(
            to_frames(add_tics(everyday_motion(length_s, rng), RATE_HZ, starts_s, rng)[0])
        )
    return _between_stillness(np.vstack(parts))


def plain_tics(count: int, rng: Generator, every_s: int = 2, model: Model | None = None) -> Frames:
    """Strong tics at a steady pace and nothing else: the cheapest way to fill a log.

    Given a model, they are those of a simulated wearer in whom it finds most.
    """
    distinct = min(count, _DISTINCT_TICS)
    if model:
        loop = _found_tics(distinct, every_s, rng, model)
    else:
        loop = _tics_of_a_wearer(distinct, every_s, rng)
    return _between_stillness(np.resize(loop, (count * every_s * RATE_HZ, loop.shape[1])))


def _tics_of_a_wearer(count: int, every_s: int, rng: Generator) -> Frames:
    wearer = random_wearer(rng, envelope=_PLAIN_TICS)
    starts_s = FIRST_TIC_S - STILL_S + every_s * np.arange(count)
    return to_frames(add_tics(_still(count * every_s), RATE_HZ, starts_s, rng, wearer)[0])


def _found_tics(count: int, every_s: int, rng: Generator, model: Model) -> Frames:
    tried = []
    for _ in range(_WEARERS_TO_TRY):
        frames = _tics_of_a_wearer(count, every_s, rng)
        tried.append((len(expected_events(model, _between_stillness(frames))), frames))
        if tried[-1][0] >= _ENOUGH_FOUND * count:
            break
    return max(tried, key=lambda each: each[0])[1]


def expected_events(model: Model, frames: Frames) -> list[Event]:
    """What `ticlog detect` finds. A board that was already running may differ on the threshold."""
    detector = Detector(model)
    events = []
    for start in range(0, len(frames), _HOUR_S * RATE_HZ):
        events += detector.feed(frames[start : start + _HOUR_S * RATE_HZ])
    return events + detector.finish()
