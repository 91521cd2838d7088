"""The simulated tics and look-alikes that the default model trains on."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Generic, TypeVar

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats
from ticlog_training.simulation import SHRUG, Envelope, SimulatedTic, SimulatedWearer
from ticlog_training.simulation.distractors import make_distractor
from ticlog_training.simulation.physics import (
    Movement,
    axes_around,
    log_uniform,
    random_direction,
    up_direction,
)
from ticlog_training.simulation.tics import make_form, random_habit, random_pendant

# A little wider than the envelope, so that its edges are not the edges of what was learnt.
_CLEAR = Envelope(
    duration_s=(0.14, 0.76),
    jerk_peak_dps=(52, 430),
    jerk_lever_m=(0.015, 0.07),
    shrug_peak_g=(0.19, 1.3),
    shrug_tilt_deg=(0, 25),
    shrug_turn_dps=(9, 130),
    unreturned=(-0.5, 0.25),
    bend=(-0.4, 0.4),
    shortest_shrug_s=0.18,
    toss_out_s=(0.09, 0.23),
    toss_back_s=(0.4, 1.3),
    hold_out_s=(0.11, 0.25),
    held_s=(0.25, 1.3),
    hold_back_s=(0.17, 0.45),
    shake_swings=(1.5, 4.5),
    shake_hz=(2.95, 6.5),
    burst_jerk_s=(0.14, 0.42),
    burst_gap_s=(0.47, 0.95),
)
_FAINT = replace(_CLEAR, jerk_peak_dps=(21, 60))
_CURVED = replace(
    _CLEAR,
    duration_s=(0.25, 0.8),
    unreturned=(-0.2, 0.55),
    bend=(0.3, 1.1),
    push_g_per_100_dps=(-0.6, 0.5),
)
_SHARE_OF_FORM = {
    ("jerk", _CLEAR): 0.17,
    ("jerk", _CURVED): 0.13,
    ("jerk", _FAINT): 0.11,
    ("shrug", _CLEAR): 0.23,
    ("toss", _CLEAR): 0.12,
    ("toss", _FAINT): 0.015,
    ("hold", _CLEAR): 0.1,
    ("hold", _FAINT): 0.015,
    ("shake", _CLEAR): 0.055,
    ("shake", _FAINT): 0.01,
    ("burst", _CLEAR): 0.035,
    ("burst", _FAINT): 0.01,
}
_PAUSE_S = (0.3, 9.0)  # between tics: far more of them than in life, to learn from
_REPEATED_SHARE = 0.3  # coughs repeat too, and repeating must not become a sign of them
_HEAVING_SHARE = 0.2  # of sequences; coughs and laughter are the hard case
_DISTRACTED_SHARE = 0.6
_DISTRACTORS_PER_SEQUENCE = 1.2
_FRESH_SHARE = 0.12
_FEWEST_KEPT, _MOST_KEPT = 100, 1000
_UP = np.array([1.0, 0.0, 0.0])

_T = TypeVar("_T")


class _Stock(Generic[_T]):
    """Making a movement costs twenty times more than adding it, so each is used several times."""

    def __init__(self, make: Callable[[Generator], _T]) -> None:
        self._make = make
        self._kept: deque[_T] = deque(maxlen=_MOST_KEPT)

    def draw(self, rng: Generator) -> _T:
        if len(self._kept) < _FEWEST_KEPT or rng.random() < _FRESH_SHARE:
            self._kept.append(self._make(rng))
            return self._kept[-1]
        return self._kept[int(rng.integers(len(self._kept)))]


class Repertoire:
    """Movements at one sample rate, each turned anew whenever it is added."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._forms = _Stock(self._make_form)
        self._distractors = _Stock(partial(make_distractor, rate_hz, 0, _UP))
        self._fits = _Stock(partial(make_distractor, rate_hz, 0, _UP, name="heaving"))

    def add_distractors(self, samples: Floats, rng: Generator) -> None:
        """Add none or a few, in place."""
        stocks = [self._fits] if rng.random() < _HEAVING_SHARE else []
        if rng.random() < _DISTRACTED_SHARE:
            stocks += [self._distractors] * rng.poisson(_DISTRACTORS_PER_SEQUENCE)
        for stock in stocks:
            row = int(rng.integers(-2 * self._rate_hz, len(samples) - 2 * self._rate_hz))
            axes = axes_around(up_direction(samples, self._rate_hz, row / self._rate_hz), rng)
            for movement in stock.draw(rng):
                movement.add_to(samples, row, axes)

    def add_tics(self, samples: Floats, rng: Generator) -> list[SimulatedTic]:
        """Fill a sequence with tics, in place."""
        rate_hz = self._rate_hz
        tics: list[SimulatedTic] = []
        start_s = rng.uniform(0, _PAUSE_S[1] / 2)
        while (row := round(start_s * rate_hz)) < len(samples) - rate_hz:
            if not tics or rng.random() > _REPEATED_SHARE:
                form = self._forms.draw(rng)
                axes = axes_around(random_direction(rng), rng)
            if form[0][0].kind == SHRUG:
                axes = axes_around(up_direction(samples, rate_hz, start_s), rng)
            later_s = row / rate_hz
            for tic, movement in form:
                movement.add_to(samples, row, axes)
                tics.append(replace(tic, start_s=tic.start_s + later_s, end_s=tic.end_s + later_s))
            start_s = tics[-1].end_s + log_uniform(*_PAUSE_S, rng)
        return tics

    def _make_form(self, rng: Generator) -> list[tuple[SimulatedTic, Movement]]:
        chosen = rng.choice(len(_SHARE_OF_FORM), p=list(_SHARE_OF_FORM.values()))
        name, envelope = list(_SHARE_OF_FORM)[chosen]
        wearer = SimulatedWearer((random_habit(name, rng),), random_pendant(rng), envelope)
        return make_form(self._rate_hz, rng.random() / self._rate_hz, _UP, wearer, rng)
