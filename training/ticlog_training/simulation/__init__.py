"""Simulated tics and everyday motion. Nothing here was recorded from a person with tics."""

from ticlog_training.simulation.bouts import bout_times
from ticlog_training.simulation.distractors import DISTRACTORS, add_distractor
from ticlog_training.simulation.everyday import everyday_motion
from ticlog_training.simulation.forms import FORMS
from ticlog_training.simulation.tics import (
    HEAD_JERK,
    HEAD_SHAKE,
    KINDS,
    SHRUG,
    Envelope,
    SimulatedTic,
    SimulatedWearer,
    add_tics,
    random_wearer,
)
from ticlog_training.simulation.variation import turned

# Their names in release 0.1.
Tic = SimulatedTic
Wearer = SimulatedWearer

__all__ = [
    "DISTRACTORS",
    "FORMS",
    "HEAD_JERK",
    "HEAD_SHAKE",
    "KINDS",
    "SHRUG",
    "Envelope",
    "SimulatedTic",
    "SimulatedWearer",
    "Tic",
    "Wearer",
    "add_distractor",
    "add_tics",
    "bout_times",
    "everyday_motion",
    "random_wearer",
    "turned",
]
