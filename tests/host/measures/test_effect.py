from datetime import date, timedelta
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from ticlog.measures import drift
from ticlog.measures.effect import Reading, level_effect, rate_effect

MONDAY = date(2026, 5, 4)
BEFORE = [100, 120, 90, 110, 80]


@pytest.fixture
def simulation(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return import_module("interval_coverage")


def days(first, tics, hours=range(9, 19), by_hour=lambda hour: 1):
    """`tics` is what ten usual hours of each day would hold."""
    worn = [float(hour in hours) for hour in range(24)]
    return [
        Reading(
            MONDAY + timedelta(first + index),
            [count / 10 * by_hour(hour) * worn[hour] for hour in range(24)],
            worn,
        )
        for index, count in enumerate(tics)
    ]


def noisy(count, seed, spread=0.2, usual=1000):
    return usual * np.random.default_rng(seed).lognormal(0, spread, count)


def width(effect):
    return np.log(effect.interval[1] / effect.interval[0])


def test_the_fit_is_generalised_least_squares():
    rng = np.random.default_rng(0)
    numbers, logs, chance = np.r_[0:6, 8, 9, 11:16], rng.normal(size=13), rng.uniform(0, 0.1, 13)
    sides = [drift.Series(numbers[s], logs[s], chance[s]) for s in (slice(6), slice(6, None))]
    belief = drift.believe_step(*sides, (), 0.4)
    design = np.column_stack([np.ones(13), numbers > 6])
    for kind, covariance in enumerate(drift._covariances(numbers, chance)):
        precision = np.linalg.inv(covariance)
        spread = np.linalg.inv(design.T @ precision @ design)
        levels = spread @ design.T @ precision @ logs
        misses = logs - design @ levels
        error = np.sqrt(misses @ precision @ misses / 11 * spread[1, 1])
        assert (belief.steps[kind], belief.errors[kind]) == approx((levels[1], error))


def test_identical_days_are_no_surer_than_their_counts():
    effect = rate_effect(days(0, [20] * 5), days(6, [20] * 5))
    reach = 1.96 * (1 / 100 + 1 / 100) ** 0.5
    assert (effect.ratio, *effect.interval) == approx((1, np.exp(-reach), np.exp(reach)), rel=1e-3)


def test_no_tics_afterwards_still_has_an_upper_limit():
    effect = rate_effect(days(0, BEFORE), days(6, [0] * 5))
    assert effect.ratio == effect.interval[0] == 0
    assert 3 / 500 < effect.interval[1] < 0.1  # 3 is the most that a count of 0 allows


def test_wear_at_calmer_hours_is_no_fall_and_hides_none():
    def by_hour(hour):
        return 1.12 ** (hour - 14)

    before = days(0, noisy(10, 1, 0.1), range(12, 22), by_hour)
    same = rate_effect(before, days(11, noisy(10, 2, 0.1), range(7, 17), by_hour))
    assert same.after / same.before < 0.6
    assert same.ratio == approx(1, abs=0.1) and not same.is_clear
    halved = rate_effect(before, days(11, noisy(10, 2, 0.1, 500), range(7, 17), by_hour))
    assert halved.ratio == approx(0.5, abs=0.05) and halved.is_clear


def test_with_no_hour_in_common_little_can_be_said():
    before, after = days(0, noisy(10, 1, 0.1), range(16, 22)), noisy(10, 2, 0.1, 600)
    assert rate_effect(before, days(11, after, range(16, 22))).is_clear
    assert not rate_effect(before, days(11, after, range(7, 13))).is_clear


def test_quiet_weekends_do_not_blur_a_change():
    tics = noisy(29, 3, 0.08) * np.where(np.arange(29) % 7 >= 5, 0.4, 1)
    assert rate_effect(days(0, tics[:14]), days(15, 0.7 * tics[15:])).is_clear
    shuffled = np.random.default_rng(0).permutation(tics)
    assert not rate_effect(days(0, shuffled[:14]), days(15, 0.7 * shuffled[15:])).is_clear


def test_a_steady_past_narrows_the_interval_and_a_wandering_one_widens_it():
    sides = days(0, noisy(7, 4)), days(8, noisy(7, 5))
    wandering = 1000 * np.exp(np.convolve(np.log(noisy(103, 6, 0.1, 1)), np.ones(20), "valid"))
    steady, alone, drifting = (
        width(rate_effect(*sides, [days(-84, past)])) for past in (noisy(84, 6), [], wandering)
    )
    assert 1.1 * steady < alone < drifting / 1.1


def test_the_fall_called_visible_is_usually_seen(simulation):
    rng, seen = np.random.default_rng(0), []
    for _ in range(120):
        wearer = simulation.simulate(simulation.Trial(simulation.DESIGNED["random walk"]), rng)
        seen.append(simulation.sees_visible_fall(wearer, rng))
    assert 0.65 < np.mean(seen) < 0.97


def test_more_days_are_named_only_if_they_can_still_come():
    before, after = days(0, noisy(28, 9, 0.3)), noisy(5, 10, 0.3)
    plain = rate_effect(before, days(29, after)).ratio
    sides = before, days(29, after * 0.72 / plain)
    still_open, closed = rate_effect(*sides, room_days=23), rate_effect(*sides)
    assert not still_open.is_clear and 0 < still_open.more_days <= 23
    assert closed.more_days is None and closed.days_each_side > 5


def test_steady_days_settle_that_any_change_is_small():
    effect = rate_effect(days(0, noisy(21, 1, 0.05)), days(22, noisy(21, 2, 0.05)))
    assert not effect.is_clear and effect.more_days == 0


def test_levels_are_compared_by_their_medians():
    def levels(first, values):
        return {MONDAY + timedelta(first + n): value for n, value in enumerate(values)}

    before = levels(0, [0.5, 0.52, 0.48, 0.55, 0.5])
    weaker = level_effect(before, levels(6, [0.3, 0.31, 0.28, 0.3, 0.33, 0]))
    assert weaker.ratio == approx(0.6) and weaker.is_clear
    assert not level_effect(before, levels(6, [0.51, 0.47, 0.5, 0.53, 0.49])).is_clear
    assert level_effect(before, levels(6, [0.3, 0.3, 0.3, 0.3, 0])) is None


# The benchmark holds the targets. These few wearers catch an interval that has gone far wrong.
def test_the_interval_covers_no_change_for_drifting_wearers(simulation):
    trial = simulation.Trial(simulation.DESIGNED["autocorrelation 0.95"], days=7)
    assert simulation.share_clear(trial, 250, np.random.default_rng(0)) <= 0.1


def test_the_interval_sees_most_halvings_when_days_are_independent(simulation):
    trial = simulation.Trial(simulation.DESIGNED["independent days"], true_ratio=0.5)
    assert simulation.share_clear(trial, 120, np.random.default_rng(0)) >= 0.7
