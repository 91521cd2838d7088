"""Simulated tics: the envelope that we assume, and people who differ within it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats, Label
from ticlog_training.simulation.physics import (
    Pendant,
    add_movement,
    random_direction,
    tilted,
    trace_course,
    up_direction,
)
from ticlog_training.simulation.waveforms import FAMILIES, TRAINING_FAMILIES, smooth_stroke

HEAD_JERK = "head jerk"
SHRUG = "shrug"
KINDS = (HEAD_JERK, SHRUG)

Range = tuple[float, float]


@dataclass(frozen=True)
class Envelope:
    """The tics that the default model must find: an assumption, for want of recordings."""

    duration_s: Range = (0.25, 0.7)
    jerk_peak_dps: Range = (60, 400)
    jerk_lever_m: Range = (0.02, 0.06)
    shrug_peak_g: Range = (0.25, 1.2)
    shrug_tilt_deg: Range = (0, 20)
    shrug_turn_dps: Range = (5, 40)
    # The share of a movement that is left at its end and creeps back afterwards.
    unreturned: Range = (0, 0)


ENVELOPE = Envelope()


@dataclass(frozen=True)
class Tic(Label):
    """A simulated tic. Its strength runs from 0 to 1 across the envelope's peaks."""

    strength: float = 0.0
    family: str = ""


@dataclass(frozen=True)
class Habit:
    """How one person does one kind of tic. Strength and length are shares of the envelope."""

    kind: str
    family: str
    strength: float
    length: float
    axis: Floats


@dataclass(frozen=True)
class Wearer:
    """A simulated person: a few habits, and the way their pendant hangs."""

    habits: tuple[Habit, ...]
    pendant: Pendant
    envelope: Envelope = ENVELOPE


def random_pendant(rng: Generator) -> Pendant:
    looseness = rng.uniform(0, 0.6) * (rng.random() < 0.6)
    return Pendant(looseness, ring_hz=rng.uniform(4, 11), damping=rng.uniform(0.15, 0.5))


def random_wearer(
    rng: Generator, families: Sequence[str] = TRAINING_FAMILIES, envelope: Envelope = ENVELOPE
) -> Wearer:
    """A person with two habits of each kind. Over many people, tics fill the envelope evenly."""
    habits = tuple(
        Habit(
            kind,
            families[int(rng.integers(len(families)))],
            rng.random(),
            rng.random(),
            random_direction(rng),
        )
        for kind in KINDS * 2
    )
    return Wearer(habits, random_pendant(rng), envelope)


def _vary(share: float, rng: Generator) -> float:
    """A share near the usual one, mirrored at 0 and 1 so that even shares stay even."""
    return 1 - abs(1 - abs(share + rng.normal(0, 0.15)) % 2)


def _within(limits: Range, share: float) -> float:
    return limits[0] + share * (limits[1] - limits[0])


def add_tic(
    samples: Floats, rate_hz: float, start_s: float, wearer: Wearer, rng: Generator
) -> Tic:
    """Add one of the wearer's tics in place, band-limited to the recording's rate."""
    envelope = wearer.envelope
    habit = wearer.habits[rng.integers(len(wearer.habits))]
    strength = _vary(habit.strength, rng)
    duration_s = _within(envelope.duration_s, _vary(habit.length, rng))
    unreturned = max(rng.uniform(*envelope.unreturned), 0)

    def position_at(time_s: Floats) -> Floats:
        position = FAMILIES[habit.family](time_s / duration_s, rng)
        if unreturned:
            left = np.maximum.accumulate(position) * (1 - smooth_stroke(time_s - duration_s))
            return (1 - unreturned) * position + unreturned * left
        return position

    course = trace_course(position_at, start_s, duration_s, rate_hz, wearer.pendant)
    axis = tilted(habit.axis, rng.uniform(0, 20), rng)
    if habit.kind == HEAD_JERK:
        turn_dps = axis * _within(envelope.jerk_peak_dps, strength)
        lever_m = random_direction(rng) * rng.uniform(*envelope.jerk_lever_m)
        push_g: Floats = np.zeros(3)
    else:
        up = up_direction(samples, rate_hz, start_s)
        turn_dps, lever_m = axis * rng.uniform(*envelope.shrug_turn_dps), np.zeros(3)
        push_g = tilted(up, rng.uniform(*envelope.shrug_tilt_deg), rng)
        push_g *= _within(envelope.shrug_peak_g, strength)
    add_movement(samples, course, turn_dps, lever_m, push_g)
    return Tic(start_s, start_s + duration_s, habit.kind, strength, habit.family)


def add_tics(
    samples: Floats,
    rate_hz: float,
    starts_s: Iterable[float],
    rng: Generator,
    wearer: Wearer | None = None,
) -> tuple[Floats, list[Tic]]:
    """A copy of a recording with a tic at each start, by a random wearer if none is given."""
    wearer = wearer or random_wearer(rng)
    mixed = samples.copy()
    return mixed, [add_tic(mixed, rate_hz, float(start_s), wearer, rng) for start_s in starts_s]
