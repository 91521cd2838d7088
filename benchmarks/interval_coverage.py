"""With no true change, the 95% interval must include "no change" for 90% of wearers.

The wearers are simulated: tics in bouts, uneven wear, missed days, and drift across days.
"""

import sys
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ticlog.measures.ratio import rate_ratio
from ticlog.measures.results import Rate
from ticlog.motion import Floats
from ticlog_training.simulation import bout_times

WEARERS = 1000
LEAST_COVERAGE = 0.9
DAYS_EACH_SIDE = (5, 7, 14, 28)

Drift = Callable[[int, Generator], Floats]  # each day's log rate, with a deviation of about 1


def fading(kept_per_day: float) -> Drift:
    def drift(days: int, rng: Generator) -> Floats:
        levels = [rng.normal()]
        for shock in rng.normal(size=days - 1):
            levels.append(kept_per_day * levels[-1] + np.sqrt(1 - kept_per_day**2) * shock)
        return np.array(levels)

    return drift


def on_many_scales(days: int, rng: Generator) -> Floats:
    return np.sum([fading(kept)(days, rng) for kept in (0, 0.6, 0.9, 0.98)], axis=0) / 2


def weekends_and_attacks(days: int, rng: Generator) -> Floats:
    is_weekend = (np.arange(days) + rng.integers(7)) % 7 < 2
    return fading(0.8)(days, rng) - is_weekend + 3 * (rng.random(days) < 0.05)


def random_walk(days: int, rng: Generator) -> Floats:
    return rng.normal(0, 0.3, days).cumsum()


DRIFTS: dict[str, Drift] = {
    "independent days": fading(0),
    "autocorrelation 0.5": fading(0.5),
    "autocorrelation 0.8": fading(0.8),
    "autocorrelation 0.95": fading(0.95),
    "swings of days to months": on_many_scales,
    "weekends and rare attacks": weekends_and_attacks,
    "random walk": random_walk,
}


def share_with_no_change(
    drift: Drift, days: int, wearers: int, rng: Generator, true_ratio: float = 1.0
) -> float:
    """The share of wearers whose interval includes 1. Each has `days` valid days on each side."""
    included = 0
    for _ in range(wearers):
        reach = days + 1  # one day on each side is missed
        usual_per_hour = np.exp(rng.uniform(np.log(5), np.log(300)))
        per_hour = usual_per_hour * np.exp(rng.uniform(0.15, 0.5) * drift(2 * reach + 1, rng))
        per_hour[reach:] *= true_ratio
        sides = []
        for first_day in (0, reach + 1):
            valid_days = first_day + np.sort(rng.permutation(reach)[:days])
            worn_h = rng.uniform(6, 15, days)
            sides.append(
                {
                    day: Rate(len(bout_times(hours * 3600, rng, per_hour[day])), hours)
                    for day, hours in zip(valid_days.tolist(), worn_h.tolist(), strict=True)
                }
            )
        _, (low, high) = rate_ratio(*sides)
        included += low <= 1 <= high
    return included / wearers


def main() -> None:
    rng = np.random.default_rng(2)
    print(f"Coverage with no change (and how often a halving is seen), of {WEARERS} wearers")
    print(f"{'valid days on each side':28}" + "".join(f"{days:>14}" for days in DAYS_EACH_SIDE))
    coverages = []
    for name, drift in DRIFTS.items():
        row = ""
        for days in DAYS_EACH_SIDE:
            coverages.append(share_with_no_change(drift, days, WEARERS, rng))
            seen = 1 - share_with_no_change(drift, days, WEARERS // 4, rng, true_ratio=0.5)
            row += f"{coverages[-1]:8.1%} ({seen:3.0%})"
        print(f"{name:28}{row}", flush=True)
    if min(coverages) < LEAST_COVERAGE:
        sys.exit(f"missed: a coverage of {LEAST_COVERAGE:.0%}")


if __name__ == "__main__":
    main()
