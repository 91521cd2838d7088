"""Simulated tics: the envelope that we assume, and people who differ within it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats, Label
from ticlog_training.simulation.forms import (
    FORMS,
    Path,
    Range,
    curved,
    out_and_back,
    out_held_back,
    swings,
)
from ticlog_training.simulation.physics import (
    Movement,
    Pendant,
    axes_around,
    movement_along,
    random_direction,
    tilted,
    trace_course,
    up_direction,
)
from ticlog_training.simulation.waveforms import TRAINING_FAMILIES

HEAD_JERK = "head jerk"
SHRUG = "shrug"
HEAD_SHAKE = "head shake"
KINDS = (HEAD_JERK, SHRUG, HEAD_SHAKE)
SHORT_FORMS = ("jerk", "shrug")  # each is one tic, of under a second

_KIND_OF_FORM = dict.fromkeys(FORMS, HEAD_JERK) | {"shrug": SHRUG, "shake": HEAD_SHAKE}
_HABIT_SPREAD = 0.15  # of strength and length, from one tic of a habit to the next
_AXIS_SPREAD_DEG = 20
_PAUSE_S = 0.4  # the least, after a long form


@dataclass(frozen=True)
class Envelope:
    """The tics that the default model must find: an assumption, for want of recordings.

    Peaks are spread evenly over their logarithm. A range that starts below 0 gives 0 that often.
    """

    duration_s: Range = (0.15, 0.7)  # of a jerk or a shrug
    jerk_peak_dps: Range = (60, 400)  # of every form but the shrug
    jerk_lever_m: Range = (0.02, 0.06)
    shrug_peak_g: Range = (0.2, 1.2)
    shrug_tilt_deg: Range = (0, 20)
    shrug_turn_dps: Range = (10, 120)
    # The share of a movement that is left at its end and creeps back afterwards.
    unreturned: Range = (0, 0)
    bend: Range = (0, 0)  # the speed about other axes, as a share of the main one
    push_g_per_100_dps: Range = (0, 0)  # the neck is carried along as it turns
    shortest_shrug_s: float = 0.2
    toss_out_s: Range = (0.1, 0.2)
    toss_back_s: Range = (0.5, 1.2)
    hold_out_s: Range = (0.12, 0.22)
    held_s: Range = (0.4, 1.2)
    hold_back_s: Range = (0.2, 0.4)
    shake_swings: Range = (2, 4)
    shake_hz: Range = (3, 6)
    burst_jerks: tuple[int, int] = (2, 4)
    burst_jerk_s: Range = (0.15, 0.4)
    burst_gap_s: Range = (0.5, 0.9)  # start to start


ENVELOPE = Envelope()


@dataclass(frozen=True)
class SimulatedTic(Label):
    """A simulated tic. Its strength runs from 0 to 1 across the envelope's peaks."""

    strength: float = 0.0
    family: str = ""
    form: str = ""
    peak_dps: float = 0.0


@dataclass(frozen=True)
class Habit:
    """How one person does one kind of tic. Strength and length are shares of the envelope."""

    kind: str
    family: str
    strength: float
    length: float
    axis: Floats
    form: str = ""  # if none is named, the short form of its kind
    lever: Floats | None = None  # from the pivot towards the sensor; if None, new each time


@dataclass(frozen=True)
class SimulatedWearer:
    """A simulated person: a few habits, and the way their pendant hangs."""

    habits: tuple[Habit, ...]
    pendant: Pendant
    envelope: Envelope = ENVELOPE


def random_pendant(rng: Generator) -> Pendant:
    looseness = max(rng.uniform(-0.4, 0.6), 0)
    return Pendant(looseness, ring_hz=rng.uniform(4, 11), damping=rng.uniform(0.15, 0.5))


def random_habit(form: str, rng: Generator, families: Sequence[str] = TRAINING_FAMILIES) -> Habit:
    family = families[int(rng.integers(len(families)))]
    kind = _KIND_OF_FORM[form]
    return Habit(kind, family, rng.random(), rng.random(), random_direction(rng), form)


def random_wearer(
    rng: Generator,
    families: Sequence[str] = TRAINING_FAMILIES,
    envelope: Envelope = ENVELOPE,
    forms: Sequence[str] = SHORT_FORMS,
) -> SimulatedWearer:
    """A person with two habits of each form. Over many people, tics fill the envelope evenly."""
    habits = tuple(random_habit(form, rng, families) for form in (*forms, *forms))
    return SimulatedWearer(habits, random_pendant(rng), envelope)


def _vary(share: float, rng: Generator) -> float:
    """A share near the usual one, mirrored at 0 and 1 so that even shares stay even."""
    return 1 - abs(1 - abs(share + rng.normal(0, _HABIT_SPREAD)) % 2)


def _within(limits: Range, share: float) -> float:
    return limits[0] + share * (limits[1] - limits[0])


def _log_within(limits: Range, share: float) -> float:
    low, high = limits
    return float(low * (high / low) ** share) if low > 0 else _within(limits, share)


def _path(form: str, family: str, length: float, envelope: Envelope, rng: Generator) -> Path:
    match form:
        case "toss":
            out_s, back_s = (
                rng.uniform(*envelope.toss_out_s),
                _within(envelope.toss_back_s, length),
            )
            return out_held_back(family, out_s, 0, back_s, rng)
        case "hold":
            out_s, back_s = rng.uniform(*envelope.hold_out_s), rng.uniform(*envelope.hold_back_s)
            return out_held_back(family, out_s, _within(envelope.held_s, length), back_s, rng)
        case "shake":
            count = _within(envelope.shake_swings, length)
            return swings(family, count, rng.uniform(*envelope.shake_hz), rng)
        case "burst":
            return out_and_back(family, _within(envelope.burst_jerk_s, length), rng)
        case "shrug":
            shortest_s, longest_s = np.maximum(envelope.duration_s, envelope.shortest_shrug_s)
            return out_and_back(family, _within((shortest_s, longest_s), length), rng)
    return out_and_back(family, _within(envelope.duration_s, length), rng)


def _make_tic(
    rate_hz: float,
    start_s: float,
    up: Floats,
    wearer: SimulatedWearer,
    habit: Habit,
    rng: Generator,
) -> tuple[SimulatedTic, Movement]:
    envelope = wearer.envelope
    form = habit.form or ("shrug" if habit.kind == SHRUG else "jerk")
    strength = _vary(habit.strength, rng)
    path = _path(form, habit.family, _vary(habit.length, rng), envelope, rng)
    bend, unreturned, carried = (
        max(rng.uniform(*limits), 0)
        for limits in (envelope.bend, envelope.unreturned, envelope.push_g_per_100_dps)
    )
    course = trace_course(
        lambda time_s: curved(path, bend, unreturned, time_s, rng),
        start_s,
        path.duration_s,
        rate_hz,
        wearer.pendant,
    )
    axes = axes_around(tilted(habit.axis, rng.uniform(0, _AXIS_SPREAD_DEG), rng), rng)
    lever = random_direction(rng) if habit.lever is None else habit.lever
    lever_m = lever * rng.uniform(*envelope.jerk_lever_m)
    if form == "shrug":
        peak_dps = _log_within(envelope.shrug_turn_dps, rng.random())
        lift = tilted(up, rng.uniform(*envelope.shrug_tilt_deg), rng)
        push_g = axes_around(lift, rng) * _log_within(envelope.shrug_peak_g, strength)
        lever_m *= rng.random()  # much of it is in the lift already
    else:
        peak_dps = _log_within(envelope.jerk_peak_dps, strength)
        push_g = np.zeros((3, 3))
        if carried:
            push_g = axes_around(tilted(axes[0], 90, rng), rng) * (carried * peak_dps / 100)
    end_s = start_s + path.duration_s
    tic = SimulatedTic(start_s, end_s, habit.kind, strength, habit.family, form, peak_dps)
    return tic, movement_along(course, axes * peak_dps, lever_m, push_g)


def make_form(
    rate_hz: float, start_s: float, up: Floats, wearer: SimulatedWearer, rng: Generator
) -> list[tuple[SimulatedTic, Movement]]:
    """One of the wearer's habits: a tic for each jerk of a burst, and one for any other form."""
    habit = wearer.habits[rng.integers(len(wearer.habits))]
    starts_s = [start_s]
    if habit.form == "burst":
        for _ in range(rng.integers(*wearer.envelope.burst_jerks, endpoint=True) - 1):
            starts_s.append(starts_s[-1] + rng.uniform(*wearer.envelope.burst_gap_s))
    return [_make_tic(rate_hz, at_s, up, wearer, habit, rng) for at_s in starts_s]


def add_form(
    samples: Floats, rate_hz: float, start_s: float, wearer: SimulatedWearer, rng: Generator
) -> list[SimulatedTic]:
    """Add `make_form` in place, band-limited to the recording's rate."""
    made = make_form(rate_hz, start_s, up_direction(samples, rate_hz, start_s), wearer, rng)
    for _, movement in made:
        movement.add_to(samples)
    return [tic for tic, _ in made]


def add_tic(
    samples: Floats, rate_hz: float, start_s: float, wearer: SimulatedWearer, rng: Generator
) -> SimulatedTic:
    """`add_form` for a wearer of no bursts."""
    (tic,) = add_form(samples, rate_hz, start_s, wearer, rng)
    return tic


def free_from_s(tics: Sequence[SimulatedTic]) -> float:
    """When the next tic may start. A long form outlasts the shortest gaps of a bout."""
    if not tics or tics[-1].form in SHORT_FORMS:
        return -math.inf
    return tics[-1].end_s + _PAUSE_S


def add_tics(
    samples: Floats,
    rate_hz: float,
    starts_s: Iterable[float],
    rng: Generator,
    wearer: SimulatedWearer | None = None,
) -> tuple[Floats, list[SimulatedTic]]:
    """A copy of a recording with a tic at each start, by a random wearer if none is given.

    A start that falls within a long form or a burst is passed over.
    """
    wearer = wearer or random_wearer(rng)
    mixed = samples.copy()
    tics: list[SimulatedTic] = []
    for start_s in map(float, starts_s):
        if start_s >= free_from_s(tics):
            tics += add_form(mixed, rate_hz, start_s, wearer, rng)
    return mixed, tics
