"""Real head dodges, quickened to a tic's pace: shapes that no simulator of ours made."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator

from ticlog.motion import GYRO, Floats
from ticlog_training.data.corpus import Clip
from ticlog_training.evaluation.trials import Trial, with_movements
from ticlog_training.simulation import HEAD_JERK, SimulatedTic
from ticlog_training.simulation.physics import (
    Pendant,
    add_movement,
    axes_around,
    log_uniform,
    random_direction,
    trace_course,
)
from ticlog_training.simulation.tics import ENVELOPE
from ticlog_training.simulation.waveforms import fade, smooth_stroke

DODGES_SET = "head-boxing"

_DURATION_S = (0.35, 0.7)
_EDGE_SHARE = 0.1  # a label cuts into the movement around it
_FEWEST_ROWS = 10


def cut_dodges(clips: Iterable[Clip]) -> list[Floats]:
    """The turning speed during each labelled dodge."""
    dodges = (
        clip.samples[round(label.start_s * clip.rate_hz) : round(label.end_s * clip.rate_hz), GYRO]
        for clip in clips
        for label in clip.labels
    )
    return [dodge for dodge in dodges if len(dodge) >= _FEWEST_ROWS]


def _add_dodge(
    samples: Floats, rate_hz: float, start_s: float, dodges: Sequence[Floats], rng: Generator
) -> list[SimulatedTic]:
    """Only the turn is kept; the sensor feels it on a tic's lever."""
    speed = dodges[int(rng.integers(len(dodges)))]
    duration_s = rng.uniform(*_DURATION_S)
    moments_s = np.linspace(0, duration_s, len(speed))
    turn = np.cumsum(speed.T * fade(moments_s, duration_s, _EDGE_SHARE * duration_s), axis=1)

    def position_at(time_s: Floats) -> Floats:
        creeping_back = 1 - smooth_stroke(time_s - duration_s)
        return np.array([np.interp(time_s, moments_s, row) for row in turn]) * creeping_back

    course = trace_course(position_at, start_s, duration_s, rate_hz, Pendant())
    peak_dps = log_uniform(*ENVELOPE.jerk_peak_dps, rng)
    axes = axes_around(random_direction(rng), rng)
    lever_m = random_direction(rng) * rng.uniform(*ENVELOPE.jerk_lever_m)
    add_movement(samples, course, axes * peak_dps, lever_m, np.zeros((3, 3)))
    return [SimulatedTic(start_s, start_s + duration_s, HEAD_JERK, form="jerk", peak_dps=peak_dps)]


def with_dodges(
    clips: Iterable[Clip], dodges: Sequence[Floats], seeds: Sequence[int] = (1, 2, 3)
) -> list[Trial]:
    return with_movements(clips, lambda rng: partial(_add_dodge, dodges=dodges, rng=rng), seeds)
