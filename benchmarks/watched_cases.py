"""Wearers for the benchmarks of checking and teaching: real neck motion, with one tic added."""

import os
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.signal.windows import tukey
from scipy.spatial.transform import Rotation

from ticlog.commands.corpus_option import DEFAULT_DATA, corpus_folder
from ticlog.motion import ACCEL, GYRO, STANDARD_GRAVITY, Floats, Label, resample
from ticlog_training.data.corpus import Clip, read_people
from ticlog_training.simulation import bout_times
from ticlog_training.simulation.forms import FORMS
from ticlog_training.simulation.physics import log_uniform, random_direction
from ticlog_training.simulation.tics import (
    Envelope,
    SimulatedWearer,
    add_tics,
    random_habit,
    random_pendant,
)
from ticlog_training.simulation.waveforms import HELD_OUT_FAMILY

DODGES = ("pull-back", "roll-left", "roll-right", "slip-left", "slip-right")
TICS = (*DODGES, *FORMS)
WATCHED_S = 600
TICS_IN_TEN_MINUTES = (50, 60)

_PEAK_DPS = (35.0, 90.0)
_DODGE_S = (0.48, 0.62)
_LEVER_M = 0.04
_SHRUG_G = (0.2, 0.5)
_FINE_HZ = 200
_MARGIN_S = 0.5
_TAPERED_SHARE = 0.2
_TICS_A_BURST = 3
_SHORTEST_CLIP_S = 60

AddTics = Callable[[Clip, Floats, Generator], Clip]


@dataclass(frozen=True)
class Ticcer:
    """Adds one tic: some repetitions of it while watched, and others later."""

    while_watched: AddTics
    later: AddTics
    tics_a_start: int = 1


def add_data_option(parser: ArgumentParser) -> None:
    default = os.environ.get("TICLOG_DATA") or corpus_folder(DEFAULT_DATA)
    parser.add_argument("--data", type=Path, default=default, help="the corpus")


def necksense(corpus: Path, name: str) -> tuple[Clip, list[Clip]]:
    """A wearer's ten watched minutes, and all their other minutes."""
    (person,) = (p for p in read_people(corpus, "neck-necksense") if p.name == name)
    longest, *others = sorted(person.clips(), key=lambda clip: -clip.duration_s)
    row = round(WATCHED_S * longest.rate_hz)
    rest = [replace(longest, samples=longest.samples[row:]), *others]
    watched = replace(longest, samples=longest.samples[:row])
    return watched, [clip for clip in rest if clip.duration_s >= _SHORTEST_CLIP_S]


def ticcer(corpus: Path, tic: str, sitting: str, rng: Generator) -> Ticcer:
    """`tic` is a dodge of that sitting of head-boxing, or a form."""
    if tic in FORMS:
        add = _form_adder(tic, rng)
        return Ticcer(add, add, _TICS_A_BURST if tic == "burst" else 1)
    (person,) = (p for p in read_people(corpus, "head-boxing") if p.name == sitting)
    (clip,) = (clip for clip in person.clips() if clip.activity == tic)
    turns = [
        clip.samples[round(x.start_s * clip.rate_hz) : round(x.end_s * clip.rate_hz), GYRO]
        for x in clip.labels
    ]
    half, lever_m = len(turns) // 2, _LEVER_M * random_direction(rng)
    return Ticcer(_dodge_adder(turns[:half], lever_m), _dodge_adder(turns[half:], lever_m))


def with_tics(clip: Clip, add: AddTics, tics_a_start: int, rng: Generator) -> Clip:
    """In bouts, at about 55 in ten minutes."""
    least, most = np.array(TICS_IN_TEN_MINUTES) * clip.duration_s / WATCHED_S / tics_a_start
    while True:
        starts_s = 1 + bout_times(
            clip.duration_s - 5, rng, 1800 * (least + most) / clip.duration_s
        )
        if np.floor(least) <= len(starts_s) <= np.ceil(most):
            return add(clip, starts_s, rng)


def _form_adder(form: str, rng: Generator) -> AddTics:
    habit = replace(
        random_habit(form, rng, [HELD_OUT_FAMILY]), strength=0.5, lever=random_direction(rng)
    )
    envelope = Envelope(jerk_peak_dps=_PEAK_DPS, shrug_peak_g=_SHRUG_G)
    wearer = SimulatedWearer((habit,), random_pendant(rng), envelope)

    def add(clip: Clip, starts_s: Floats, rng: Generator) -> Clip:
        samples, tics = add_tics(clip.samples, clip.rate_hz, starts_s, rng, wearer)
        labels = tuple(Label(tic.start_s, tic.end_s, "tic") for tic in tics)
        return replace(clip, samples=samples, labels=labels)

    return add


def _dodge_adder(turns: Sequence[Floats], lever_m: Floats) -> AddTics:
    def add(clip: Clip, starts_s: Floats, rng: Generator) -> Clip:
        samples, labels = clip.samples.copy(), []
        for start_s, index in zip(starts_s, cycle(rng.permutation(len(turns)))):
            first = round((start_s - _MARGIN_S) * clip.rate_hz)
            duration_s = rng.uniform(*_DODGE_S)
            turn_dps = _quickened(turns[index], duration_s, log_uniform(*_PEAK_DPS, rng))
            _add_turn(samples[first:], clip.rate_hz, turn_dps, lever_m)
            start_s = first / clip.rate_hz + _MARGIN_S
            labels.append(Label(start_s, start_s + duration_s, "tic"))
        return replace(clip, samples=samples, labels=tuple(labels))

    return add


def _quickened(turn_dps: Floats, duration_s: float, peak_dps: float) -> Floats:
    """At _FINE_HZ, ending where it began, with a still margin on each side."""
    positions = np.linspace(0, len(turn_dps) - 1, round(duration_s * _FINE_HZ))
    quick = np.column_stack([np.interp(positions, range(len(x)), x) for x in turn_dps.T])
    taper = tukey(len(quick), _TAPERED_SHARE)[:, None]
    quick = taper * (quick - (taper * quick).sum(axis=0) / taper.sum())
    margin = round(_MARGIN_S * _FINE_HZ)
    scaled = quick * peak_dps / np.linalg.norm(quick, axis=1).max()
    return np.pad(scaled, ((margin, margin), (0, 0)))


def _add_turn(samples: Floats, rate_hz: float, turn_dps: Floats, lever_m: Floats) -> None:
    """The sensor turns, gravity with it, about a pivot a lever away. All is band-limited.

    The dodge's own acceleration, of a whole body ducking, is left out: it would give it away.
    """
    rate = np.radians(turn_dps)
    push = np.cross(np.gradient(rate, axis=0) * _FINE_HZ, lever_m)
    push += np.cross(rate, np.cross(rate, lever_m))
    fine = np.hstack([np.cumsum(rate, axis=0) / _FINE_HZ, push / STANDARD_GRAVITY, turn_dps])
    angle, push_g, slow_dps = np.hsplit(resample(fine, _FINE_HZ, rate_hz), 3)
    rows, turning = samples[: len(angle)], Rotation.from_rotvec(-angle)
    rows[:, ACCEL] = turning.apply(rows[:, ACCEL]) + push_g
    rows[:, GYRO] = turning.apply(rows[:, GYRO]) + slow_dps
