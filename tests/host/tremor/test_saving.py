import json
import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pytest
from typer.testing import CliRunner

from support.tremor import hand, saved, turning
from ticlog.cli import build_app
from ticlog.errors import TiclogError
from ticlog.measures.ranges import DayRange
from ticlog.measures.tremor import read_tremor
from ticlog.store import open_store
from ticlog.store.backup import list_backups

DAY = date(2025, 3, 4)


@pytest.fixture
def db(tmp_path):
    return tmp_path / "wearer.db"


def ticlog(*args):
    done = CliRunner().invoke(build_app(), list(map(str, args)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def save(db, path, start="10:00", *options):
    when = ["--start", f"{DAY} {start}"] if start else []
    return ticlog("tremor", "detect", path, "--save", "--db", db, "--zone", "UTC", *when, *options)


def measured(db):
    with open_store(db) as store:
        return read_tremor(store, DayRange(DAY, DAY), None, 6)


def count(db, table):
    with closing(sqlite3.connect(db)) as store:
        return store.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_saved_tremor_reaches_the_report_and_is_no_wear_for_tics(db, tmp_path):
    done = save(db, saved(tmp_path / "r.csv", hand(400, 20, (0, 100)), 20), "10:00", "--json")
    assert "from 2025-03-04 10:00 UTC." in done.stderr
    summary = measured(db)
    assert summary.daytime.share == pytest.approx(json.loads(done.stdout)["tremor_s"] / 400)
    assert summary.hourly_shares[0, 10] == pytest.approx(0.25, abs=0.005)
    assert summary.daytime.frequency_hz == pytest.approx(5, abs=0.1)
    assert count(db, "spans") == count(db, "events") == 0

    ticlog("report", "--db", db, "--out", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Tremor detected" in page and "25%" in page
    assert "Tics" not in page


def test_saving_again_replaces_and_keeps_the_time_unless_given_another(db, tmp_path):
    path = saved(tmp_path / "r.csv", hand(30, 50, (5, 25)))
    save(db, path)
    renamed = path.rename(tmp_path / "renamed.csv")
    assert "10:00 UTC, in place of" in save(db, renamed, None, "--method", "cole").stdout
    assert "15:00 UTC, in place of" in save(db, renamed, "15:00", "--method", "cole").stdout
    assert count(db, "sources") == count(db, "tremor_episodes") == count(db, "tremor_spans") == 1
    ((detector,),) = (day.detectors for day in measured(db).days)
    assert "cole" in detector


def test_overlap_is_counted_once_with_a_warning(db, tmp_path, caplog):
    save(db, saved(tmp_path / "right.csv", turning(120), channels=("gx", "gy", "gz")))
    save(db, saved(tmp_path / "left.csv", hand(60, 50, (0, 60))))
    assert "60 s of" in caplog.text
    daytime = measured(db).daytime
    assert (daytime.worn_h * 3600, daytime.share) == pytest.approx((120, 0.5))


def test_saving_again_in_other_units_corrects_the_report(db, tmp_path):
    path = saved(tmp_path / "r.csv", hand(20, 50, (0, 20)) - [0, 0, 1])
    for units, strength in ("m/s2", 0), ("g", 2), ("m/s2", 0):
        save(db, path, "10:00", "--units", units)
        assert measured(db).daytime.mean_strength == strength


@pytest.mark.parametrize(("still_s", "worn_s"), [(200, 260), (700, 60)])
def test_a_sensor_on_the_table_is_not_time_without_tremor(db, tmp_path, still_s, worn_s):
    table = np.random.default_rng(1).normal([0, 0, 1], 0.001, (still_s * 20, 3))
    save(db, saved(tmp_path / "r.csv", np.vstack([hand(60, 20, (0, 60)), table]), 20))
    assert measured(db).daytime.worn_h * 3600 == pytest.approx(worn_s, abs=3)


def test_a_merge_of_tremor_alone_is_told_and_backed_up_first(db, tmp_path):
    other = tmp_path / "other.db"
    save(db, saved(tmp_path / "a.csv", hand(10, 50, (0, 10))))
    save(other, saved(tmp_path / "b.csv", hand(20, 50, (0, 20))), "11:00")
    done = ticlog("data", "merge", other, "--db", db, "--same-wearer")
    assert "2 episodes of tremor, and had 1" in done.stdout
    assert len(list_backups(db)) == 1


def test_options_for_saving_need_save(db, tmp_path):
    with pytest.raises(TiclogError, match="add --save"):
        ticlog("tremor", "detect", tmp_path / "r.csv", "--db", db)
    assert not db.exists()
