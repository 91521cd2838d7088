"""The tics that the default model trains on."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats
from ticlog_training.simulation import SHRUG, Envelope, Tic, Wearer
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
    push_g_per_100_dps=(-0.4, 0.6),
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
_FRESH_SHARE = 0.15
_MOST_KEPT = 1000
_UP = np.array([1.0, 0.0, 0.0])


class Repertoire:
    """Tics at one sample rate.

    Making a tic costs twenty times more than adding it, so each is used a few times, turned anew.
    """

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._kept: list[list[tuple[Tic, Movement]]] = []

    def add_tics(self, samples: Floats, rng: Generator) -> list[Tic]:
        """Fill a sequence with tics, in place."""
        rate_hz = self._rate_hz
        tics: list[Tic] = []
        start_s = rng.uniform(0, _PAUSE_S[1] / 2)
        while (row := round(start_s * rate_hz)) < len(samples) - rate_hz:
            form = self._draw(rng)
            is_upright = form[0][0].kind == SHRUG
            up = up_direction(samples, rate_hz, start_s) if is_upright else random_direction(rng)
            axes, later_s = axes_around(up, rng), row / rate_hz
            for tic, movement in form:
                movement.add_to(samples, row, axes)
                tics.append(replace(tic, start_s=tic.start_s + later_s, end_s=tic.end_s + later_s))
            start_s = tics[-1].end_s + log_uniform(*_PAUSE_S, rng)
        return tics

    def _draw(self, rng: Generator) -> list[tuple[Tic, Movement]]:
        if len(self._kept) == _MOST_KEPT and rng.random() > _FRESH_SHARE:
            return self._kept[rng.integers(_MOST_KEPT)]
        chosen = rng.choice(len(_SHARE_OF_FORM), p=list(_SHARE_OF_FORM.values()))
        name, envelope = list(_SHARE_OF_FORM)[chosen]
        wearer = Wearer((random_habit(name, rng),), random_pendant(rng), envelope)
        form = make_form(self._rate_hz, rng.random() / self._rate_hz, _UP, wearer, rng)
        self._kept.append(form)
        del self._kept[:-_MOST_KEPT]
        return form
