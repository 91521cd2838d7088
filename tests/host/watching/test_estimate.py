"""The estimate of sensitivity, against simulated watchers of a model whose misses are known."""

from pathlib import Path

import numpy as np
import pytest

from support.acting import sitting
from support.watching import point
from ticlog.motion import Event, Label
from ticlog.recordings import Block
from ticlog.watching.comparison import compare, sensitivity_of
from ticlog.watching.estimate import CAREFUL_STRAY_SHARE, Evidence, estimate_sensitivity
from ticlog.watching.observation import observe
from ticlog.watching.strength import Levels
from ticlog_training.simulation import bout_times
from ticlog_training.simulation.watchers import Watcher


def event(start_s, duration_s=0.5):
    return Event(start_s, duration_s, "tic", 0.3, 80, 0.9)


@pytest.fixture(scope="module")
def blocks():
    return [Block(0, 52, sitting(600, np.random.default_rng(0)))]


@pytest.mark.parametrize("false_events", [2, 60])
def test_it_is_near_the_truth_and_its_interval_holds_it(blocks, false_events):
    rng, errors, covered = np.random.default_rng(false_events), [], []
    levels = Levels(observe(Path("a.csv"), blocks, []))
    watchers = [Watcher(), Watcher(waits_for_the_end=True), Watcher(logs_whole_seconds=True)]
    for trial in range(90):
        starts_s = bout_times(590, rng, 360)
        tics = [Label(start_s, start_s + 0.5) for start_s in starts_s]
        is_found = rng.random(len(tics)) < rng.uniform(0.2, 1.1)
        false_s = [t for t in rng.uniform(0, 590, false_events) if min(abs(starts_s - t)) > 1]
        events = [event(start_s) for start_s in sorted([*starts_s[is_found], *false_s])]
        observation = observe(Path("a.csv"), blocks, watchers[trial % 3].presses(tics, 600, rng))
        estimate = sensitivity_of(compare(observation, events), levels)
        errors.append(estimate.share - is_found.mean())
        covered.append(estimate.low <= is_found.mean() <= estimate.high)
    assert np.mean(np.abs(errors) <= 0.1) > 0.8
    assert abs(np.mean(errors)) < 0.04
    assert np.mean(covered) >= 0.9


def test_a_few_calm_misses_may_be_strays_but_many_are_tics_that_the_sensor_cannot_feel():
    few, many = (estimate_sensitivity(Evidence(40, 0, calm, 0)) for calm in (3, 40))
    assert few.share > 0.95 and few.high == 1
    assert many.high < 0.7
    assert estimate_sensitivity(Evidence(40, 3, 0, 0)).share < few.share


def test_with_careful_labels_it_is_the_usual_interval_of_a_share():
    estimate = estimate_sensitivity(Evidence(31, 9, 0, 0, CAREFUL_STRAY_SHARE))
    wilson = (0.775, 0.625, 0.877)
    assert (estimate.share, estimate.low, estimate.high) == pytest.approx(wilson, abs=0.02)


def test_a_model_that_fires_all_the_time_earns_no_certainty():
    assert estimate_sensitivity(Evidence(40, 0, 0, 0.95)).low < 0.3
    assert estimate_sensitivity(Evidence(39, 1, 0, 1.0)).low == 0


def test_pairs_are_one_to_one_and_follow_the_order_of_a_burst(blocks):
    events = [event(start_s, 0.2) for start_s in (10, 10.6, 11.2, 30, 30.6)]
    marks = [point(time_s) for time_s in (11.1, 11.5, 12.3, 31, 50.2, 50.5)]
    comparison = compare(observe(Path("a.csv"), blocks, marks), events)
    assert [mark.time_s for mark in comparison.missed] == [50.2, 50.5]
    assert len(comparison.others) == 1


def test_a_slow_watcher_is_given_more_time_only_if_it_is_a_habit(blocks):
    events = [event(start_s) for start_s in range(10, 210, 10)]

    def found(slow):
        marks = [point(e.start_s + (2.6 if i < slow else 0.7)) for i, e in enumerate(events)]
        return len(compare(observe(Path("a.csv"), blocks, marks), events).found)

    assert (found(2), found(12)) == (18, 20)
