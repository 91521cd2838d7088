"""Sensitivity for each form of tic and each peak speed, and where the wearer was meanwhile."""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

import numpy as np

from ticlog.detection.activity import activity_of
from ticlog.model import Model
from ticlog.motion import Floats
from ticlog_training.data.corpus import Clip
from ticlog_training.evaluation import figures, trials
from ticlog_training.evaluation.dodges import with_dodges
from ticlog_training.evaluation.outcomes import ModelRun, TrialOutcome
from ticlog_training.evaluation.results import Durations, Ratios, SpeedBand
from ticlog_training.simulation import FORMS, Envelope, SimulatedTic
from ticlog_training.simulation.tics import SHORT_FORMS

_SPEED_EDGES_DPS = (15, 20, 30, 60, 120, 240, 400)
_SPEED_SEEDS = range(6)
_VIGOROUS = ("walk", "stairs", "jog", "jump", "stumble")

# A person, as a set's name and their own.
PersonKey = tuple[str, str]


def _groups_of(outcome: TrialOutcome, test_people: Collection[PersonKey]) -> list[str]:
    trial = outcome.trial
    groups = [trial.set_name]
    if trial.set_name == "neck-fallalld" and trial.activity not in _VIGOROUS:
        groups.append(f"{trial.set_name}, calm")
    if trial.set_name == "neck-necksense" and (trial.set_name, trial.person) in test_people:
        groups.append(f"{trial.set_name}, test")
    return groups


def _by_group(
    outcomes: Sequence[TrialOutcome],
    test_people: Collection[PersonKey],
    is_counted: Callable[[SimulatedTic], bool] = lambda _: True,
) -> Ratios:
    """For each set and its parts, then at rest and moving, as the board would judge that."""
    groups: dict[str, list[figures.RatioPart]] = {}
    activities: dict[str, list[figures.RatioPart]] = {"rest": [], "moving": []}
    for outcome in outcomes:
        trial = outcome.trial
        own = [groups.setdefault(name, []) for name in _groups_of(outcome, test_people)]
        activity = activity_of(trial.frames)
        for tic, is_found in figures.simulated_tics(outcome):
            if is_counted(tic):
                for tallies in (*own, activities[activity.at(tic.start_s)]):
                    tallies.append(figures.RatioPart(trial.person, int(is_found), 1))
    ordered = dict(sorted(groups.items())) | activities
    return {name: figures.ratio(tallies) for name, tallies in ordered.items()}


def _durations(outcomes: Sequence[TrialOutcome]) -> Durations | None:
    pairs_s = [
        (
            outcome.trial.tics[tic].end_s - outcome.trial.tics[tic].start_s,
            outcome.events[event].duration_s,
        )
        for outcome in outcomes
        for event, tic in outcome.pairs
    ]
    if not pairs_s:
        return None
    true_s, found_s = np.transpose(pairs_s)
    return Durations(*np.median([true_s, found_s, np.abs(found_s - true_s)], axis=1).tolist())


def by_form(
    model: Model,
    neck: Sequence[Clip],
    dodges: Sequence[Floats],
    test_people: Collection[PersonKey],
) -> tuple[dict[str, Ratios], dict[str, Durations]]:
    """Each form's sensitivity, and how long the found ones were said to last."""
    sensitivity, durations = {}, {}
    short: list[TrialOutcome] = []
    for form in FORMS:
        outcomes = ModelRun(model, trials.with_tics(neck, forms=[form])).at()
        sensitivity[form] = _by_group(outcomes, test_people)
        if lengths := _durations(outcomes):
            durations[form] = lengths
        if form in SHORT_FORMS:
            short += outcomes
    sensitivity["jerk and shrug"] = _by_group(short, test_people)
    if dodges:
        outcomes = ModelRun(model, with_dodges(neck, dodges)).at()
        sensitivity["real dodge, quickened"] = _by_group(outcomes, test_people)
    return sensitivity, durations


def by_speed(
    model: Model, neck: Sequence[Clip], test_people: Collection[PersonKey]
) -> list[SpeedBand]:
    envelope = Envelope(jerk_peak_dps=(_SPEED_EDGES_DPS[0], _SPEED_EDGES_DPS[-1]))
    jerks = trials.with_tics(neck, _SPEED_SEEDS, forms=["jerk"], envelope=envelope)
    outcomes = ModelRun(model, jerks).at()

    def band(low_dps: float, high_dps: float) -> SpeedBand:
        found = _by_group(outcomes, test_people, lambda tic: low_dps <= tic.peak_dps < high_dps)
        return SpeedBand(low_dps, high_dps, found)

    return [band(*edges_dps) for edges_dps in pairwise(_SPEED_EDGES_DPS)]
