"""Rest or moving: one rule on the board, in `detect` and in the store."""

import ast
import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from support.commands import command
from ticlog.detection.activity import ActivityTracker, activity_of
from ticlog.motion import to_frames
from ticlog.recordings import write_csv
from ticlog_fw.activity import EPOCH_SAMPLES, ActivityMeter
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST
from ticlog_hil import micropython
from ticlog_training.simulation import add_tics, turned

seeds = st.integers(0, 2**32 - 1)


def sitting(seconds, rng):
    noise = rng.normal(size=(52 * seconds, 6)) * [0.004, 0.004, 0.004, 1, 1, 1]
    return noise + np.array([0, 0, 1, 0, 0, 0])


def walking(seconds, rng, bounce_g=0.2):
    samples = sitting(seconds, rng)
    step_hz = rng.uniform(1.4, 2.6)
    samples[:, 2] += bounce_g * np.sin(2 * np.pi * step_hz * np.arange(len(samples)) / 52)
    return samples


def borderline_frames(rng):
    """Spells whose bounce lies around the threshold, and some that saturate the sensor."""
    sizes_g = [*rng.uniform(0.02, 0.07, 16), 0, 0, 0.3, 20]
    spells = [walking(rng.integers(1, 9), rng, size_g) for size_g in rng.permutation(sizes_g)]
    return to_frames(turned(np.vstack([*spells, walking(10, rng), sitting(15, rng)]), rng))


@settings(max_examples=15)
@given(seeds)
def test_board_and_host_agree_however_the_frames_are_cut(seed):
    rng = np.random.default_rng(seed)
    frames = borderline_frames(rng)
    heard, fed = [], 0
    meter = ActivityMeter(lambda ago, is_moving: heard.append((fed - ago, is_moving)))
    meter.feed(to_frames(walking(3, rng)).tobytes(), 156)
    meter.reset()
    for burst in np.split(frames, np.sort(4 * rng.integers(0, len(frames) // 4, 40))):
        fed += len(burst)
        meter.feed(burst.tobytes(), len(burst))
    tracker = ActivityTracker()
    for part in np.split(frames, np.sort(rng.integers(0, len(frames), 9))):
        tracker.feed(part)

    epochs = tracker.result().epochs
    assert heard == [((index + 1) * EPOCH_SAMPLES, moved) for index, moved in enumerate(epochs)]
    assert set(epochs) == {True, False}


@pytest.mark.skipif(not micropython.is_available(), reason="needs MicroPython")
def test_micropython_gives_the_same_epochs():
    frames = borderline_frames(np.random.default_rng(1))
    source = f"""
from ticlog_fw.activity import ActivityMeter
heard = []
frames = sys.stdin.buffer.read({frames.nbytes})
ActivityMeter(lambda ago, is_moving: heard.append(is_moving)).feed(frames, {len(frames)})
print(heard)
"""
    printed = micropython.run(source, stdin=frames.tobytes())
    assert tuple(ast.literal_eval(printed)) == activity_of(frames).epochs


@settings(max_examples=10)
@given(seeds)
def test_walking_is_moving_and_a_bout_of_tics_is_rest_any_way_round(seed):
    rng = np.random.default_rng(seed)
    bout = add_tics(sitting(60, rng), 52, np.arange(1, 56, 2.5), rng)[0]
    assert np.mean(activity_of(to_frames(turned(bout, rng))).epochs) <= 0.1
    assert all(activity_of(to_frames(turned(walking(60, rng), rng))).epochs)


def test_the_last_seconds_go_on_as_the_epoch_before():
    rng = np.random.default_rng(0)
    activity = activity_of(to_frames(np.vstack([sitting(10, rng), walking(8, rng)])))
    assert activity.moving_s == [(10, 18)]
    assert [activity.at(time_s) for time_s in (9.9, 10, 17)] == ["rest", "moving", "moving"]
    assert activity_of(to_frames(walking(4, rng))).at(3) == "rest"


def test_detect_gives_and_saves_the_time_at_rest_and_each_tics_activity(tmp_path):
    rng = np.random.default_rng(0)
    day = np.vstack([sitting(60, rng), walking(60, rng, 0.1)])
    path, db = tmp_path / "day.csv", tmp_path / "day.db"
    write_csv(path, add_tics(day, 52, range(2, 116, 5), rng)[0], 52, start_s=1_780_000_000)
    found = json.loads(command("detect", path, "--json", "--save", "--db", db).stdout)

    activities = [event["activity"] for event in found["events"]]
    assert found["rest_s"] == approx(60, abs=0.1)
    assert activities == ["rest" if e["start_s"] < 60 else "moving" for e in found["events"]]
    assert set(activities) == {"rest", "moving"}
    with closing(sqlite3.connect(db)) as stored:
        spans = stored.execute("SELECT activity, sum(end_ms - start_ms) FROM spans GROUP BY 1")
        assert dict(spans)[ACTIVITY_MOVING] == approx(60_000, abs=100)
        codes = [code for (code,) in stored.execute("SELECT activity FROM events")]
    assert codes == [ACTIVITY_REST if name == "rest" else ACTIVITY_MOVING for name in activities]
