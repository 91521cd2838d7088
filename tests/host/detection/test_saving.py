import json
import os
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

from support.commands import command
from ticlog import TiclogError, Wearer
from ticlog.recordings import write_csv
from ticlog_training.simulation import add_tics, everyday_motion

START_S = datetime(2026, 5, 4, 10, tzinfo=UTC).timestamp()


@pytest.fixture(scope="module")
def samples():
    rng = np.random.default_rng(0)
    return add_tics(everyday_motion(120, rng), 52, range(5, 115, 5), rng)[0]


@pytest.fixture
def dated(tmp_path, samples):
    write_csv(tmp_path / "dated.csv", samples, 52, start_s=START_S)
    return tmp_path / "dated.csv"


def stored_s():
    return [tic.start.timestamp() for tic in Wearer().tics()]


def worn_s():
    return 3600 * sum(day.overall.worn_h for day in Wearer().days())


def test_a_recording_gives_its_tics_at_their_times_and_a_report(dated, tmp_path):
    events = json.loads(command("detect", dated, "--save", "--json").stdout)["events"]
    assert len(events) > 5
    assert stored_s() == approx([START_S + event["start_s"] for event in events], abs=0.002)
    assert [tic.kind for tic in Wearer().tics()] == [event["kind"] for event in events]
    assert worn_s() == approx(120, abs=5)
    command("report", "--out", tmp_path / "report.html")
    assert f"{len(events)} tics in all" in (tmp_path / "report.html").read_text("utf-8")


def test_saving_again_or_a_copy_or_a_part_doubles_nothing(dated, tmp_path, samples, caplog):
    command("detect", dated, "--save")
    once = stored_s(), worn_s()
    said = command("detect", dated, shutil.copy(dated, tmp_path / "copy.csv"), "--save").stdout
    assert said.count("in place of its earlier import") == 2
    write_csv(tmp_path / "part.csv", samples[52 * 30 : 52 * 90], 52, start_s=START_S + 30)
    command("detect", tmp_path / "part.csv", "--save")
    assert "overlap wear that is already stored" in caplog.text
    assert (stored_s(), worn_s()) == once


def test_a_guessed_time_is_marked_stays_put_and_can_be_corrected(tmp_path, samples, caplog):
    path = tmp_path / "undated.csv"
    write_csv(path, samples, 52)
    os.utime(path, (START_S + 120, START_S + 120))
    command("detect", path, "--save")
    guessed_s = stored_s()
    assert "--start" in caplog.text and all(tic.is_time_uncertain for tic in Wearer().tics())
    assert START_S < guessed_s[0] < guessed_s[-1] < START_S + 120

    path.touch()
    command("detect", path, "--save")
    assert stored_s() == guessed_s

    command("detect", path, "--save", "--start", "2026-05-04 11:00Z")
    command("detect", path, "--save")
    assert np.subtract(stored_s(), guessed_s) == approx(3600, abs=0.1)
    assert not any(tic.is_time_uncertain for tic in Wearer().tics())


def test_time_on_a_table_is_not_wear(tmp_path, samples):
    on_table = np.repeat(samples[-1:], 52 * 700, axis=0)
    write_csv(tmp_path / "left.csv", np.vstack([samples, on_table]), 52, start_s=START_S)
    command("detect", tmp_path / "left.csv", "--save")
    assert worn_s() == approx(120, abs=10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--save", "--start", "soon"], "not a date or time"),
        (["--save", "--start", "2190-01-01"], "in the future"),
        (["--save", "--zone", "GMT+4 ish"], "not a time zone"),
        (["--save", "--method", "neo"], "only a model's events"),
        (["--save", "--start", "today", "other.csv"], "one at a time"),
        (["--start", "today"], "add --save"),
    ],
)
def test_a_mistake_is_named(dated, options, message):
    with pytest.raises(TiclogError, match=message):
        command("detect", dated, *options)


@pytest.mark.parametrize(("start_s", "when"), [(946_684_800, "before 2020"), (None, "the future")])
def test_a_start_that_a_wrong_clock_gave_asks_for_the_true_one(tmp_path, samples, start_s, when):
    path = tmp_path / "wrong.csv"
    write_csv(path, samples, 52, start_s=start_s or datetime.now(UTC).timestamp() + 3600)
    with pytest.raises(TiclogError, match=f"{when}.*--start"):
        command("detect", path, "--save")
    assert stored_s() == []

    command("detect", path, "--save", "--start", "2015-05-04 11:00Z")
    command("detect", path, "--save")
    assert datetime.fromtimestamp(stored_s()[0], UTC).year == 2015
