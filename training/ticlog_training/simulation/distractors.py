"""Simulated ordinary movements that resemble tics, and that the corpus has too few of."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ticlog.motion import Floats
from ticlog_training.simulation.physics import (
    Movement,
    Pendant,
    axes_around,
    log_uniform,
    movement_along,
    random_direction,
    tilted,
    trace_course,
    up_direction,
)
from ticlog_training.simulation.tics import random_pendant
from ticlog_training.simulation.waveforms import (
    FAMILIES,
    TRAINING_FAMILIES,
    bell,
    fade,
    smooth_stroke,
)

_NONE = np.zeros(3)


@dataclass(frozen=True)
class _Scene:
    rate_hz: float
    start_s: float
    up: Floats
    pendant: Pendant
    rng: Generator
    movements: list[Movement] = field(default_factory=list)

    def add(
        self,
        position_at: Callable[[Floats], Floats],
        duration_s: float,
        turn_dps: Floats,
        push_g: Floats = _NONE,
        lever_m: float = 0.0,
    ) -> None:
        course = trace_course(position_at, self.start_s, duration_s, self.rate_hz, self.pendant)
        lever = random_direction(self.rng) * lever_m
        self.movements.append(movement_along(course, turn_dps, lever, push_g))

    def log_uniform(self, low: float, high: float) -> float:
        return log_uniform(low, high, self.rng)

    def from_up(self, low_deg: float, high_deg: float) -> Floats:
        direction = tilted(self.up, self.rng.uniform(low_deg, high_deg), self.rng)
        return direction if self.rng.random() < 0.5 else -direction


def head_turn(scene: _Scene) -> None:
    """A look aside, held, and a slower return than a tic's."""
    out_s, hold_s, back_s = scene.rng.uniform((0.3, 0.3, 0.35), (0.9, 2.0, 1.3))
    scene.add(
        lambda t: smooth_stroke(t / out_s) - smooth_stroke((t - out_s - hold_s) / back_s),
        out_s + hold_s + back_s,
        scene.from_up(0, 90) * scene.log_uniform(15, 180),
        lever_m=scene.rng.uniform(0.02, 0.15),
    )


def slow_nod(scene: _Scene) -> None:
    duration_s = scene.rng.uniform(1.1, 2.2)
    scene.add(
        lambda t: bell(t / duration_s, scene.rng),
        duration_s,
        scene.from_up(0, 90) * scene.log_uniform(20, 130),
        lever_m=scene.rng.uniform(0.02, 0.2),
    )


def nodding(scene: _Scene) -> None:
    """Nodding yes or shaking no, as in talk."""
    frequency_hz = scene.rng.uniform(1, 2.65)
    duration_s = scene.log_uniform(2.8, 9) / frequency_hz
    edge_s = scene.rng.uniform(0.5, 1.4) / frequency_hz
    scene.add(
        lambda t: np.sin(2 * np.pi * frequency_hz * t) * fade(t, duration_s, edge_s),
        duration_s,
        scene.from_up(0, 90) * scene.log_uniform(15, 140),
        lever_m=scene.rng.uniform(0.02, 0.08),
    )


def _heaves(scene: _Scene, count: int, period_s: float, push_g: float, turn_dps: float) -> None:
    """The chest thrown by the breath: one train of jolts as a push, a looser one as a turn."""
    rng = scene.rng
    starts_s = np.cumsum(period_s * rng.uniform(0.8, 1.25, count)) - 0.8 * period_s
    sizes = rng.uniform(0.5, 1, count)

    def train(time_s: Floats) -> Floats:
        age_s = np.maximum(time_s[:, None] - starts_s, 0)
        ring = np.sin(2 * np.pi * rng.uniform(1.5, 7) * age_s)
        return (
            ring * np.exp(-age_s / rng.uniform(0.05, 0.16)) * smooth_stroke(age_s / 0.08)
        ) @ sizes

    duration_s = starts_s[-1] + 0.5
    # One jolt straight up would be a shrug, by any sensor's account.
    direction = scene.from_up(45 if count < 3 else 0, 90)
    scene.add(train, duration_s, _NONE, direction * push_g)
    scene.add(train, duration_s, scene.from_up(50, 90) * turn_dps, lever_m=0.05)
    scene.add(
        train, duration_s, random_direction(rng) * turn_dps / 3, scene.from_up(0, 90) * push_g / 3
    )


def cough(scene: _Scene) -> None:
    count = int(scene.rng.integers(1, 7))
    turn_dps = scene.log_uniform(12, 55 if count < 3 else 130)
    _heaves(scene, count, scene.rng.uniform(0.25, 0.8), scene.log_uniform(0.1, 0.7), turn_dps)


def laugh(scene: _Scene) -> None:
    count, period_s = int(scene.rng.integers(4, 16)), scene.rng.uniform(0.15, 0.3)
    _heaves(scene, count, period_s, scene.log_uniform(0.08, 0.6), scene.log_uniform(10, 90))


def _breaths(duration_s: float, rng: Generator) -> Floats:
    """Rows of (middle_s, length_s, size): a gasp, jolts that spring back, and a letting go."""
    gasp_s, jolt_s, release_s = (
        log_uniform(*limits, rng) for limits in ((0.12, 0.5), (0.08, 0.3), (0.15, 0.9))
    )
    spacing_s, pause_s = rng.uniform(0.16, 0.4), log_uniform(0.1, 1.6, rng)
    most_jolts, rebound, jolt_size = rng.integers(5), rng.random(), rng.uniform(-1, 1)
    strokes: list[tuple[float, float, float]] = []
    at_s = gasp_s
    while at_s < duration_s or not strokes:
        size, pace = rng.uniform(0.4, 1), rng.uniform(0.75, 1.3)
        breath = [(at_s, gasp_s * pace, size)]
        for _ in range(rng.integers(most_jolts // 2, most_jolts + 1)):
            at_s += spacing_s * rng.uniform(0.85, 1.2)
            jolt = size * jolt_size * rng.uniform(0.5, 1)
            breath += [(at_s, jolt_s, jolt), (at_s + spacing_s / 2, jolt_s, -rebound * jolt)]
        at_s += (gasp_s + release_s) * pace * rng.uniform(0.4, 0.9)
        strokes += [*breath, (at_s, release_s * pace, -sum(stroke[2] for stroke in breath))]
        at_s += (gasp_s + release_s) / 2 + pause_s * rng.uniform(0.6, 1.5)
    return np.array(strokes)


def heaving(scene: _Scene) -> None:
    """A fit of coughing, laughing or panting: the ribs tip to and fro, and the sensor rattles."""
    rng = scene.rng
    middles_s, lengths_s, sizes = _breaths(scene.log_uniform(2, 12), rng).T[:, :, None]
    duration_s = float((middles_s + lengths_s).max())
    turn_dps = scene.log_uniform(15, 140)

    def strokes(time_s: Floats) -> Floats:
        return np.tanh(4 * (time_s - middles_s) / lengths_s)

    def rattle(time_s: Floats) -> Floats:
        """In three components, and hardest during a stroke."""
        effort = (np.abs(sizes) * (1 - strokes(time_s) ** 2) ** 0.5).sum(axis=0)
        frequencies_hz = rng.uniform(3, 12, (6, 1))
        waves = np.sin(2 * np.pi * (frequencies_hz * time_s + rng.random((6, 1))))
        swell = (effort + 0.5 * rng.random() ** 2) * fade(time_s, duration_s, 0.2)
        return rng.normal(size=(3, 6)) @ (waves / frequencies_hz**2) * swell

    axis = scene.from_up(70 if rng.random() < 0.7 else 0, 90)
    scene.add(
        lambda t: (sizes * strokes(t)).sum(axis=0),
        duration_s,
        axis * turn_dps,
        lever_m=rng.uniform(0, 0.05),
    )
    wobble_dps = axes_around(axis, rng) * turn_dps * rng.uniform(0.08, 0.4)
    rattle_g = axes_around(random_direction(rng), rng) * turn_dps * scene.log_uniform(1e-3, 7e-3)
    scene.add(rattle, duration_s, wobble_dps, rattle_g)


def slip(scene: _Scene) -> None:
    """The pendant slips or rolls over, and stays: a quick turn with no turn back."""
    out_s, settle_s = scene.log_uniform(0.06, 0.4), 6.0
    scene.add(
        lambda t: smooth_stroke(t / out_s) - smooth_stroke(t / settle_s),
        settle_s,
        random_direction(scene.rng) * scene.log_uniform(20, 250),
        lever_m=scene.rng.uniform(0, 0.03),
    )


def adjust_pendant(scene: _Scene) -> None:
    """A hand takes the pendant and fiddles with it, about every axis at once."""
    rng = scene.rng
    duration_s = rng.uniform(1.2, 4)
    turn_dps, push_g = scene.log_uniform(40, 350), scene.log_uniform(0.08, 0.8)

    def wander(time_s: Floats) -> Floats:
        frequencies_hz = rng.uniform(0.3, 7, 8)
        waves = np.sin(2 * np.pi * (time_s[:, None] * frequencies_hz + rng.random(8)))
        return waves @ frequencies_hz**-1.3 * fade(time_s, duration_s, 0.3)

    for _ in range(3):
        scene.add(
            wander, duration_s, random_direction(rng) * turn_dps, random_direction(rng) * push_g
        )


def vehicle_bump(scene: _Scene) -> None:
    """Two axles over a bump: the body rocks on its springs while the wheels hop."""
    rng = scene.rng
    body_hz, hop_hz, axle_s = rng.uniform((1.1, 7, 0.1), (3, 13, 0.6))

    def bounce(time_s: Floats) -> Floats:
        age_s = np.maximum(time_s[:, None] - np.array([0, axle_s]), 0)
        body = np.sin(2 * np.pi * body_hz * age_s) * np.exp(-age_s * rng.uniform(1.2, 2.5))
        hop = np.sin(2 * np.pi * hop_hz * age_s) * np.exp(-age_s * 8) * (body_hz / hop_hz) ** 2
        return ((body + hop) * smooth_stroke(age_s / 0.2)).sum(axis=1) * fade(time_s, 3, 0.1)

    turn_dps = scene.from_up(60, 90) * rng.uniform(3, 30)
    scene.add(bounce, 3, turn_dps, scene.from_up(0, 25) * scene.log_uniform(0.15, 0.8))


def fidget(scene: _Scene) -> None:
    """Shaped like a tic, but well under the envelope: a swallow, a shift in the seat."""
    rng = scene.rng
    duration_s, family = rng.uniform(0.2, 0.9), FAMILIES[rng.choice(TRAINING_FAMILIES)]
    turn_dps = random_direction(rng) * rng.uniform(3, 14)
    push_g = scene.from_up(0, 90) * rng.uniform(0, 0.11)
    scene.add(lambda t: family(t / duration_s, rng), duration_s, turn_dps, push_g)


def knock(scene: _Scene) -> None:
    """The pendant strikes a button or the breastbone: too brief to be a body's movement."""
    duration_s = scene.rng.uniform(0.03, 0.09)
    turn_dps = random_direction(scene.rng) * scene.log_uniform(20, 300)
    push_g = random_direction(scene.rng) * scene.log_uniform(0.1, 2)
    scene.add(lambda t: bell(t / duration_s, scene.rng), duration_s, turn_dps, push_g)


DISTRACTORS: dict[str, Callable[[_Scene], None]] = {
    movement.__name__: movement
    for movement in (
        head_turn,
        slow_nod,
        nodding,
        cough,
        laugh,
        heaving,
        slip,
        adjust_pendant,
        vehicle_bump,
        fidget,
        knock,
    )
}


def make_distractor(
    rate_hz: float, start_s: float, up: Floats, rng: Generator, name: str | None = None
) -> list[Movement]:
    """One of DISTRACTORS: the named one, or any."""
    name = name or list(DISTRACTORS)[rng.integers(len(DISTRACTORS))]
    scene = _Scene(rate_hz, start_s, up, random_pendant(rng), rng)
    DISTRACTORS[name](scene)
    return scene.movements


def add_distractor(
    samples: Floats, rate_hz: float, start_s: float, rng: Generator, name: str | None = None
) -> None:
    """Add `make_distractor` in place."""
    up = up_direction(samples, rate_hz, start_s)
    for movement in make_distractor(rate_hz, start_s, up, rng, name):
        movement.add_to(samples)
