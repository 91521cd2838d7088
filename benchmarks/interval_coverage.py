"""With no true change, the 95% interval must include "no change" for 90% of wearers, in every
cell of the `designed` table; and with 14 days a side it must see a halving for 72% on average.

The wearers are simulated: tics in bouts, uneven wear, missed days, and drift across days. Name the
table to print: designed, unseen, habits, history, outlook.
"""

import argparse
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from statistics import fmean

import numpy as np
from drifts import DESIGNED, UNSEEN, Drift
from numpy.random import Generator

from ticlog.measures.effect import Reading, rate_effect
from ticlog.measures.results import Effect
from ticlog.present.text_table import markdown_table
from ticlog_training.simulation import bout_times

LEAST_COVERAGE = 0.9
LEAST_HALVINGS_SEEN = 0.72
DAYS_EACH_SIDE = (5, 7, 14, 28)
FORTNIGHT = 14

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

    def effect(self, more_days: int = 0) -> Effect:
        after = [*self.after, *self.later[:more_days]]
        effect = rate_effect(self.before, after, [self.history], len(self.later) - more_days)
        assert effect is not None
        return effect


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

    def wear(index: int) -> Reading:
        day = first_day + timedelta(index)
        earliest_h, latest_h = trial.hours_before if index < change else trial.hours_after
        worn_h = rng.uniform(6, latest_h - earliest_h)
        on_h = rng.uniform(earliest_h, latest_h - worn_h)
        hours = np.diff(np.clip(np.arange(25), on_h, on_h + worn_h))
        rates = per_hour[index] * trial.evening_ratio ** ((_CLOCK - 14) / 15)
        if day.weekday() >= 5:
            rates *= trial.weekend_ratio
        # An even run of bouts, cut so that each hour gets its own rate.
        due = np.r_[0, (rates * hours).cumsum()]
        times_s = bout_times(worn_h * 3600, rng, due[-1] / worn_h)
        tics = np.diff(times_s.searchsorted(due / due[-1] * worn_h * 3600))
        return Reading(day, tics.tolist(), hours.tolist())

    def side(first: int) -> list[Reading]:
        return [wear(first + n) for n in sorted(rng.permutation(reach)[: trial.days].tolist())]

    return SimulatedWearer(
        [wear(index) for index in range(trial.history_days)],
        side(trial.history_days),
        side(change + 1),
        [wear(index) for index in range(day_count - trial.later_days, day_count)],
    )


def share_clear(trial: Trial, wearers: int, rng: Generator) -> float:
    """The share of wearers whose interval leaves out 1, on the true side of it if there is one."""
    effects = (simulate(trial, rng).effect() for _ in range(wearers))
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


def outlook(wearers: int, seed: int) -> None:
    """Whether the two forecasts that go with "no clear difference" come true."""
    rng = np.random.default_rng(seed)
    seen, settled = [], []
    for drift in DESIGNED.values():
        for _ in range(wearers // 4):
            wearer = simulate(Trial(drift), rng)
            fall = wearer.effect().visible_ratio
            thinned = [
                day._replace(amounts=np.multiply(day.amounts, fall)) for day in wearer.after
            ]
            seen.append(replace(wearer, after=thinned).effect().interval[1] < 1)

            wearer = simulate(Trial(drift, 7, rng.uniform(0.5, 1), later_days=21), rng)
            if more_days := wearer.effect().more_days:
                settled.append(wearer.effect(more_days).more_days == 0)
    print(f"A fall of the size called visible was seen for {fmean(seen):.0%} of {len(seen)}.")
    print(f"The further days named settled it for {fmean(settled):.0%} of {len(settled)}.")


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
