"""With no true change, the 95% interval must include "no change" for 90% of wearers, in every
cell of the `designed` table; and with 14 days a side it must see a halving for 72% on average.

The wearers are simulated: tics in bouts, uneven wear, missed days, and drift across days. Name the
table to print: designed, unseen, habits, history, outlook.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from statistics import fmean

import numpy as np
from drifts import DESIGNED, UNSEEN, Drift
from numpy.random import Generator

from ticlog.measures.effect import Reading, rate_effect
from ticlog.measures.results import Effect
from ticlog.motion import Floats
from ticlog.present.text_table import markdown_table
from ticlog_training.simulation import bout_times

LEAST_COVERAGE = 0.9
LEAST_HALVINGS_SEEN = 0.72
DAYS_EACH_SIDE = (5, 7, 14, 28)
FORTNIGHT = 14

_RUN_TICS = 3_000_000
_RUN_TICS_PER_HOUR = 60  # counts in bouts scatter alike from 5 to 300 an hour
_CLOCK = np.arange(24)
_Hours = tuple[float, float]


@dataclass(frozen=True)
class Trial:
    """What the simulated wearers of one cell have in common."""

    drift: Drift
    days: int = FORTNIGHT  # valid ones on each side; one more is missed
    true_ratio: float = 1.0
    swing: float = 1.0  # times the usual 0.15 to 0.5
    history_days: int = 0
    later_days: int = 0  # that follow the side after
    weekend_ratio: float = 1.0
    evening_ratio: float = 1.0  # of the rate at 22:00 to that at 07:00
    hours_before: _Hours = (7, 22)
    hours_after: _Hours = (7, 22)


@dataclass(frozen=True)
class SimulatedWearer:
    history: list[Reading]
    before: list[Reading]
    after: list[Reading]
    later: list[Reading]

    def effect(self, more_days: int = 0) -> Effect | None:
        """None for the rare wearer with too few tics, to whom the report gives no interval."""
        after = [*self.after, *self.later[:more_days]]
        return rate_effect(self.before, after, [self.history], len(self.later) - more_days)


def simulate(trial: Trial, rng: Generator) -> SimulatedWearer:
    reach = trial.days + 1
    change = trial.history_days + reach
    day_count = change + 1 + reach + trial.later_days
    usual_per_hour = np.exp(rng.uniform(np.log(5), np.log(300)))
    swing = trial.swing * rng.uniform(0.15, 0.5)
    drift = trial.drift(day_count, rng)
    # However long a random walk has run before, the days compared start from the usual rate.
    start = drift[trial.history_days] - drift[0]
    per_hour = usual_per_hour * np.exp(swing * (drift - start))
    per_hour[change:] *= trial.true_ratio
    first_day = date(2026, 1, 1) + timedelta(int(rng.integers(7)))

    dates = [first_day + timedelta(index) for index in range(day_count)]
    per_hour[[day.weekday() >= 5 for day in dates]] *= trial.weekend_ratio

    is_before = np.arange(day_count) < change
    earliest_h, latest_h = np.where(is_before[:, None], trial.hours_before, trial.hours_after).T
    worn_h = rng.uniform(6, latest_h - earliest_h)
    on_h = rng.uniform(earliest_h, latest_h - worn_h)
    hours: Floats = np.diff(np.clip(np.arange(25), on_h[:, None], (on_h + worn_h)[:, None]))
    due = np.outer(per_hour, trial.evening_ratio ** ((_CLOCK - 14) / 15)) * hours
    tics = _count_in_bouts(due, rng)
    readings = list(map(Reading, dates, tics.tolist(), hours.tolist()))

    def side(first: int) -> list[Reading]:
        return [readings[first + n] for n in sorted(rng.permutation(reach)[: trial.days])]

    return SimulatedWearer(
        readings[: trial.history_days],
        side(trial.history_days),
        side(change + 1),
        readings[day_count - trial.later_days :],
    )


@cache
def _run_of_bouts() -> Floats:
    """The times of tics, in units of their mean gap. Drawing a run for each wearer is slow."""
    gap_s = 3600 / _RUN_TICS_PER_HOUR
    times_s = bout_times(_RUN_TICS * gap_s, np.random.default_rng(0), _RUN_TICS_PER_HOUR)
    return times_s / gap_s


def _count_in_bouts(due: Floats, rng: Generator) -> Floats:
    """From a random place in the run, pieces that hold on average as many tics as are `due`."""
    run = _run_of_bouts()
    laps, edges = np.divmod(rng.uniform(0, _RUN_TICS) + np.append(0, due.cumsum()), _RUN_TICS)
    return np.diff(laps.astype(int) * len(run) + run.searchsorted(edges)).reshape(due.shape)


def share_clear(trial: Trial, wearers: int, rng: Generator) -> float:
    """The share of wearers whose interval leaves out 1, on the true side of it if there is one."""
    effects = filter(None, (simulate(trial, rng).effect() for _ in range(wearers)))
    return fmean(e.interval[1] < 1 or (e.is_clear and trial.true_ratio == 1) for e in effects)


def measure(trial: Trial, wearers: int, seed: Sequence[int]) -> tuple[float, float]:
    """The coverage with no change, and the share of halvings seen among a quarter as many."""
    rng, halved = np.random.default_rng(seed), replace(trial, true_ratio=0.5)
    return 1 - share_clear(trial, wearers, rng), share_clear(halved, wearers // 4, rng)


def print_grid(
    heading: list[str], rows: Mapping[str, Sequence[Trial]], wearers: int, seed: int
) -> list[list[tuple[float, float]]]:
    """Each cell is the coverage, and in brackets how often a halving is seen."""
    grid = [
        [measure(trial, wearers, (seed, row, column)) for column, trial in enumerate(trials)]
        for row, trials in enumerate(rows.values())
    ]
    means = np.mean(grid, axis=0).tolist()
    cells = [[f"{covered:.1%} ({seen:.0%})" for covered, seen in row] for row in [*grid, means]]
    named = [[name, *row] for name, row in zip([*rows, "mean"], cells, strict=True)]
    print(markdown_table([heading, *named]))
    return grid


def by_days(drifts: Mapping[str, Drift], wearers: int, seed: int) -> tuple[float, float]:
    """Returns the least coverage, and the mean share of halvings seen in a fortnight."""
    rows = {name: [Trial(drift, n) for n in DAYS_EACH_SIDE] for name, drift in drifts.items()}
    grid = np.array(print_grid(["days a side", *map(str, DAYS_EACH_SIDE)], rows, wearers, seed))
    return grid[:, :, 0].min(), grid[:, DAYS_EACH_SIDE.index(FORTNIGHT), 1].mean()


def designed(wearers: int, seed: int) -> None:
    coverage, seen = by_days(DESIGNED, wearers, seed)
    if coverage < LEAST_COVERAGE or seen < LEAST_HALVINGS_SEEN:
        sys.exit(f"missed: a coverage of {LEAST_COVERAGE:.0%}, and {LEAST_HALVINGS_SEEN:.0%} seen")


def unseen(wearers: int, seed: int) -> None:
    by_days(UNSEEN, wearers, seed)


def habits(wearers: int, seed: int) -> None:
    usual = Trial(DESIGNED["autocorrelation 0.5"])
    evenings = replace(usual, evening_ratio=3)
    trials = {
        "nothing special": usual,
        "half the rate at weekends": replace(usual, weekend_ratio=0.5),
        "3 times the rate by evening, worn late and then early": replace(
            evenings, hours_before=(12, 22), hours_after=(7, 17)
        ),
        "the same, with hardly an hour shared": replace(
            evenings, hours_before=(14.5, 22), hours_after=(7, 14.5)
        ),
        "a random walk twice as wide": Trial(DESIGNED["random walk"], swing=2),
        "autocorrelation 0.8, twice as wide": Trial(DESIGNED["autocorrelation 0.8"], swing=2),
    }
    rows = {name: [replace(trial, days=7), trial] for name, trial in trials.items()}
    print_grid(["days a side", "7", "14"], rows, wearers, seed)


def history(wearers: int, seed: int) -> None:
    rows = {name: [Trial(drift, history_days=84)] for name, drift in DESIGNED.items()}
    print_grid(["14 days a side", "after 84 earlier days"], rows, wearers, seed)


def sees_visible_fall(wearer: SimulatedWearer, rng: Generator) -> bool:
    """Whether a fall of the size that is called visible, laid on an unchanged wearer, is seen."""
    effect = wearer.effect()
    fall = effect.visible_ratio if effect else 1
    thinned = [
        day._replace(amounts=rng.binomial(np.asarray(day.amounts), fall).tolist())
        for day in wearer.after
    ]
    fallen = replace(wearer, after=thinned).effect()
    return bool(fallen and fallen.interval[1] < 1)


def outlook(wearers: int, seed: int) -> None:
    """Whether the two forecasts that go with "no clear difference" come true."""
    rng = np.random.default_rng(seed)
    seen, settled = [], []
    answers: Counter[str] = Counter()
    for drift in DESIGNED.values():
        for _ in range(wearers // 4):
            seen.append(sees_visible_fall(simulate(Trial(drift), rng), rng))
            wearer = simulate(Trial(drift, 7, rng.uniform(0.5, 1), later_days=21), rng)
            effect = wearer.effect()
            if effect and effect.more_days is None:
                answers["days on each side" if effect.days_each_side else "too many days"] += 1
            elif effect and effect.more_days:
                answers["more days"] += 1
                later = wearer.effect(effect.more_days)
                settled.append(bool(later and later.more_days == 0))
    print(f"A fall of the size called visible was seen for {fmean(seen):.0%} of {len(seen)}.")
    print(f"The further days named settled it for {fmean(settled):.0%} of {len(settled)}.")
    print(f"With 7 days a side and nothing settled, the answers were {dict(answers)}.")


TABLES: dict[str, Callable[[int, int], None]] = {
    table.__name__: table for table in (designed, unseen, habits, history, outlook)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=TABLES, default="designed")
    parser.add_argument("--wearers", type=int, default=1000, help="in each cell")
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()
    TABLES[arguments.table](arguments.wearers, arguments.seed)


if __name__ == "__main__":
    main()
