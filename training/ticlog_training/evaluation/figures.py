"""Turns outcomes into figures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import stats

from ticlog.motion import Floats
from ticlog_training.evaluation.outcomes import TrialOutcome
from ticlog_training.evaluation.results import CountAgreement, GroupFigures, Ratio, WindowScores
from ticlog_training.simulation import SimulatedTic

WINDOW_S = 2.0  # as in Bernabei's and Jhingran's papers
BLOCK_S = 180.0  # Bernabei's trials
_PEOPLE_TO_RESAMPLE = 8
_RESAMPLES = 2000

_Group = TypeVar("_Group", str, tuple[str, int])
_Interval = Callable[[float, float], tuple[float, float]]


class RatioPart(NamedTuple):
    """One person's part of a ratio, or a piece of that."""

    person: str
    found: float
    of: float


def group_by(outcomes: Iterable[TrialOutcome], field: str) -> dict[str, list[TrialOutcome]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[getattr(outcome.trial, field)].append(outcome)
    return dict(sorted(groups.items()))


def _tics(outcome: TrialOutcome) -> float:
    return len(outcome.trial.tics)


def _events(outcome: TrialOutcome) -> float:
    return len(outcome.events)


def _found(outcome: TrialOutcome) -> float:
    return len(outcome.pairs)


def _false(outcome: TrialOutcome) -> float:
    return len(outcome.events) - len(outcome.pairs)


def _hours(outcome: TrialOutcome) -> float:
    return outcome.trial.duration_s / 3600


def _binomial(count: float, total: float) -> tuple[float, float]:
    interval = stats.binomtest(int(count), int(total)).proportion_ci()
    return interval.low, interval.high


def _poisson(count: float, hours: float) -> tuple[float, float]:
    low = stats.gamma.ppf(0.025, count) if count else 0.0
    return low / hours, stats.gamma.ppf(0.975, count + 1) / hours


def ratio(tallies: Iterable[RatioPart], exact_interval: _Interval = _binomial) -> Ratio | None:
    """A ratio with its 95% interval, or None with nothing to divide by.

    With enough people, the interval widens to hold what resampling them gives.
    """
    by_person: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for tally in tallies:
        by_person[tally.person] += tally.found, tally.of
    sums = np.array([by_person[person] for person in sorted(by_person)]).reshape(-1, 2)
    sums = sums[sums[:, 1] > 0]
    if not len(sums):
        return None
    count, total = sums.sum(axis=0).tolist()
    low, high = exact_interval(count, total)
    method = exact_interval.__name__.strip("_")
    if len(sums) >= _PEOPLE_TO_RESAMPLE:
        drawn = np.random.default_rng(0).choice(sums, (_RESAMPLES, len(sums))).sum(axis=1)
        limits = np.percentile(drawn[:, 0] / drawn[:, 1], (2.5, 97.5))
        low, high, method = min(low, limits[0]), max(high, limits[1]), "people resampled"
    return Ratio(count / total, float(low), float(high), method, count, total)


def _ratio(
    outcomes: Iterable[TrialOutcome],
    count_of: Callable[[TrialOutcome], float],
    total_of: Callable[[TrialOutcome], float],
    exact_interval: _Interval = _binomial,
) -> Ratio | None:
    tallies = (RatioPart(each.trial.person, count_of(each), total_of(each)) for each in outcomes)
    return ratio(tallies, exact_interval)


def share_found(outcomes: Sequence[TrialOutcome]) -> float:
    """Sensitivity with no interval, for sweeps."""
    return sum(map(_found, outcomes)) / max(sum(map(_tics, outcomes)), 1)


def false_rate(outcomes: Sequence[TrialOutcome]) -> float:
    """False events an hour with no interval, for sweeps."""
    return sum(map(_false, outcomes)) / sum(map(_hours, outcomes))


def sensitivity(outcomes: Sequence[TrialOutcome]) -> Ratio | None:
    return _ratio(outcomes, _found, _tics)


def summarise(
    with_tics: Sequence[TrialOutcome], for_false_rate: Sequence[TrialOutcome]
) -> GroupFigures:
    return GroupFigures(
        sensitivity(with_tics),
        _ratio(with_tics, _found, _events),
        _ratio(for_false_rate, _false, _hours, _poisson),
    )


def summarise_by(
    field: str, with_tics: Sequence[TrialOutcome], for_false_rate: Sequence[TrialOutcome]
) -> dict[str, GroupFigures]:
    groups = group_by(with_tics, field)
    return {
        name: summarise(groups.get(name, ()), outcomes)
        for name, outcomes in group_by(for_false_rate, field).items()
    }


def named_right(outcomes: Sequence[TrialOutcome], kinds: Sequence[str]) -> Ratio | None:
    """Of the found tics whose label is one of the model's kinds, the share given that kind."""
    known = {kind.casefold() for kind in kinds}

    def names(outcome: TrialOutcome) -> list[tuple[str, str]]:
        events, tics = outcome.events, outcome.trial.tics
        both = [(events[e].kind.casefold(), tics[t].kind.casefold()) for e, t in outcome.pairs]
        return [(given, true) for given, true in both if true in known]

    return _ratio(outcomes, lambda o: sum(a == b for a, b in names(o)), lambda o: len(names(o)))


def simulated_tics(outcome: TrialOutcome) -> Iterator[tuple[SimulatedTic, bool]]:
    """Each simulated tic, and whether it was found."""
    matched = {tic for _, tic in outcome.pairs}
    for index, tic in enumerate(outcome.trial.tics):
        if isinstance(tic, SimulatedTic):
            yield tic, index in matched


def sensitivity_by(
    outcomes: Sequence[TrialOutcome], group_of: Callable[[SimulatedTic], _Group]
) -> dict[_Group, float]:
    """Sensitivity for each group of simulated tics."""
    found = defaultdict(list)
    for outcome in outcomes:
        for tic, is_found in simulated_tics(outcome):
            found[group_of(tic)].append(is_found)
    return {group: float(np.mean(hits)) for group, hits in sorted(found.items())}


def _middles_s(outcome: TrialOutcome) -> tuple[list[float], list[float]]:
    true_s = [(tic.start_s + tic.end_s) / 2 for tic in outcome.trial.tics]
    return true_s, [event.middle_s for event in outcome.events]


def per_window(outcomes: Sequence[TrialOutcome]) -> WindowScores:
    """The papers' measures. A window is positive if a tic's, or an event's, middle is in it."""
    table = np.zeros((2, 2))
    for outcome in outcomes:
        edges_s = np.arange(0, outcome.trial.duration_s + WINDOW_S, WINDOW_S)
        true, found = (np.histogram(s, edges_s)[0].clip(max=1) for s in _middles_s(outcome))
        np.add.at(table, (true, found), 1)

    def share(count: float, total: float) -> float | None:
        return float(count / total) if total else None

    return WindowScores(
        window_s=WINDOW_S,
        sensitivity=share(table[1, 1], table[1].sum()),
        specificity=share(table[0, 0], table[0].sum()),
        accuracy=share(table.trace(), table.sum()),
    )


def count_agreement(outcomes: Sequence[TrialOutcome]) -> CountAgreement | None:
    """Found against true counts in blocks of each person's time: regression and Bland-Altman."""
    blocks = []
    for person in group_by(outcomes, "person").values():
        times_s: tuple[list[float], list[float]] = ([], [])
        elapsed_s = 0.0
        for outcome in person:
            for joined_s, middles_s in zip(times_s, _middles_s(outcome), strict=True):
                joined_s += [elapsed_s + middle_s for middle_s in middles_s]
            elapsed_s += outcome.trial.duration_s
        edges_s = BLOCK_S * np.arange(elapsed_s // BLOCK_S + 1)
        if len(edges_s) > 1:
            blocks += list(zip(*(np.histogram(s, edges_s)[0] for s in times_s), strict=True))
    true, found = np.array(blocks).reshape(-1, 2).T
    if len(true) < 3 or not np.ptp(true):
        return None
    line = stats.linregress(true, found)
    bias, spread = float(np.mean(found - true)), 1.96 * float(np.std(found - true, ddof=1))
    return CountAgreement(
        block_s=BLOCK_S,
        true=true.tolist(),
        found=found.tolist(),
        slope=float(line.slope),
        intercept=float(line.intercept),
        r_squared=float(np.nan_to_num(line.rvalue) ** 2),
        bias=bias,
        limits_of_agreement=[bias - spread, bias + spread],
    )
