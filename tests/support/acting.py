"""A simulated wearer who acts out tics for `ticlog teach`."""

import numpy as np

from ticlog.motion import Label
from ticlog_training.simulation.physics import Pendant, add_movement, tilted, trace_course
from ticlog_training.simulation.waveforms import smooth_stroke


def _there_and_back(hold):
    stroke = (1 - hold) / 2
    return lambda u: smooth_stroke(u / stroke) - smooth_stroke((u - 1 + stroke) / stroke)


def _shake(u):
    return np.sin(6 * np.pi * u) * smooth_stroke(u * 6) * smooth_stroke((1 - u) * 6)


# Position against the share of its time, seconds, peak deg/s about each axis, and peak g upward.
TICS = {
    "twitch": (_there_and_back(0), 0.2, (150, 0, 60), 0),
    "nod": (_there_and_back(0), 0.5, (0, 160, 0), 0),
    "violent nod": (_there_and_back(0), 0.5, (0, 350, 0), 0),
    "shrug": (_there_and_back(0.1), 0.5, (15, 0, 0), 0.6),
    "shake": (_shake, 1.1, (0, 0, 180), 0),
    "look aside": (_there_and_back(0.4), 1.6, (0, 0, 140), 0),
    "hand to nose": (_there_and_back(0.25), 2.0, (90, -200, 0), 0),
    "slow stretch": (_there_and_back(0.3), 3.7, (60, 0, 20), 0),
}


def sitting(duration_s, rng, rate_hz=52):
    noise = [0.005] * 3 + [1.5] * 3
    return rng.normal([0, 0, 1, 1, -2, 0.5], noise, (round(duration_s * rate_hz), 6))


def act(samples, names, rng, pause_s=(1, 2.5), count=None, rate_hz=52):
    """Adds the named tics in turn, in place, and gives their labels."""
    labels, start_s = [], 2.0
    while len(labels) != count:
        name = names[len(labels) % len(names)]
        position, usual_s, turn_dps, lift_g = TICS[name]
        duration_s, size = usual_s * rng.uniform(0.85, 1.15), rng.uniform(0.7, 1.3)
        if start_s + duration_s + 1 > len(samples) / rate_hz:
            break
        course = trace_course(
            lambda t, p=position, d=duration_s: p(t / d), start_s, duration_s, rate_hz, Pendant()
        )
        peak_dps = np.linalg.norm(turn_dps)
        turn = tilted(np.array(turn_dps) / peak_dps, rng.uniform(0, 15), rng) * peak_dps * size
        add_movement(samples, course, turn, np.full(3, 0.03), np.array([0, 0, lift_g * size]))
        labels.append(Label(start_s, start_s + duration_s, name))
        start_s += duration_s + rng.uniform(*pause_s)
    return labels


def acted(name, rng, count=20, pause_s=(1, 2.5)):
    """One tic, acted `count` times while sitting."""
    samples = sitting(4 + count * (1.15 * TICS[name][1] + pause_s[1]), rng)
    labels = act(samples, [name], rng, pause_s, count)
    return samples[: round((labels[-1].end_s + 2) * 52)], labels
