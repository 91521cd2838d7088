"""Simulated tics and everyday motion. Nothing here was recorded from a person with tics."""

from ticlog_training.simulation.bouts import bout_times
from ticlog_training.simulation.distractors import DISTRACTORS, add_distractor
from ticlog_training.simulation.everyday import everyday_motion, turned
from ticlog_training.simulation.tics import (
    HEAD_JERK,
    KINDS,
    SHRUG,
    Envelope,
    Tic,
    Wearer,
    add_tics,
    random_wearer,
)

__all__ = [
    "DISTRACTORS",
    "HEAD_JERK",
    "KINDS",
    "SHRUG",
    "Envelope",
    "Tic",
    "Wearer",
    "add_distractor",
    "add_tics",
    "bout_times",
    "everyday_motion",
    "random_wearer",
    "turned",
]
