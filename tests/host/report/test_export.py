import csv
import json
from collections import Counter

import numpy as np
import pytest

from support.commands import command
from support.stores import build_store
from ticlog import TiclogError
from ticlog.recordings import write_csv
from ticlog.report.export import TABLES, write_table
from ticlog.store.schema import SourceKind
from ticlog.watching.folder import watched_dir


@pytest.fixture
def db(tmp_path):
    return tmp_path / "tics.db"


def exported(db, *options, suffix=".csv"):
    out = db.with_suffix(suffix)
    command("export", "--db", db, "--out", out, *options)
    with out.open(encoding="utf-8-sig", newline="") as file:
        return json.load(file) if suffix == ".json" else list(csv.DictReader(file))


def test_ten_minutes_long_ago_give_a_row_for_each_tic(db):
    with build_store(db, kind=SourceKind.SIMULATED_BOARD) as store:
        store.span("2020-07-01 23:55", "2020-07-02 00:05", uncertain=True)
        store.tics("2020-07-01 23:59:59.250", [0, 2], duration_s=0.4, peak_g=0.724, kind=1)
    first, second = exported(db)
    assert first == {
        "start_local": "2020-07-01T23:59:59.250+02:00",
        "start_utc": "2020-07-01T21:59:59.250Z",
        "duration_s": "0.4",
        "kind": "shrug",
        "peak_g": "0.724",
        "peak_dps": "120.0",
        "confidence": "0.9",
        "model": "model 000000a1",
        "source": "simulated board sensor",
        "left_out": "",
        "time_uncertain": "0",
        "simulated": "1",
        "activity": "",
    }
    assert exported(db, "--from", "2020-07-02") == [second]
    assert db.with_suffix(".csv").read_bytes().startswith(b"start_local,start_utc,")
    as_json = exported(db, suffix=".json")
    assert as_json["format_version"] == 1
    assert as_json["events"][0].keys() == first.keys()
    assert (as_json["events"][0]["peak_g"], as_json["events"][0]["simulated"]) == (0.724, True)


def test_a_day_with_no_wear_is_blank_and_a_quiet_day_is_zero(db):
    with build_store(db) as store:
        store.days("2026-05-01", [25])
        store.days("2026-05-03", [0])
    rows = exported(db, "--table", "days")
    assert [(row["tics"], row["tics_per_worn_h"], row["valid"]) for row in rows] == [
        ("25", "2.5", "1"),
        ("", "", "0"),
        ("0", "0.0", "1"),
    ]
    days = exported(db, "--table", "days", suffix=".json")["days"]
    assert [day["tics"] for day in days] == [25, None, 0]


@pytest.mark.parametrize("table", TABLES)
def test_an_empty_store_gives_an_empty_table(db, table):
    with build_store(db):
        pass
    assert exported(db, "--table", table) == []
    assert exported(db, "--table", table, suffix=".json")[table] == []


def test_text_stays_text(db):
    formulas = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "＝1"]
    plain = ['a,"b"\nc', "Zoë 頭 שלום", "x;=1+1"]
    with build_store(db) as store:
        store.use_model(0xB2, kinds=["=cmd|' /C calc'!A0"])
        store.days("2026-05-01", [1])
        for text in formulas + plain:
            store.note(text, "2026-05-01 10:00")
    assert exported(db)[0]["kind"] == "'=cmd|' /C calc'!A0"
    texts = [row["text"] for row in exported(db, "--table", "notes")]
    assert texts == [f"'{formula}" for formula in formulas] + plain
    written = db.with_suffix(".csv").read_bytes()
    assert written.startswith(b"\xef\xbb\xbf") and b'"x;=1+1"' in written
    notes = exported(db, "--table", "notes", suffix=".json")["notes"]
    assert [note["text"] for note in notes] == formulas + plain


def test_tics_that_have_no_row_are_mentioned(db):
    with build_store(db) as store:
        store.days("2026-05-01", [2])
        store.count("2026-05-01 10:00", "2026-05-01 10:05", 7)
    said = command("export", "--db", db, "--out", db.with_suffix(".csv"))
    assert "2 events" in said.stdout and "7 more tics were kept only as counts" in said.stderr


def test_a_failure_leaves_the_older_file_and_nothing_else(tmp_path):
    def failing():
        raise OSError(28, "No space left on device")
        yield

    out = tmp_path / "tics.json"
    out.write_text("older")
    with pytest.raises(TiclogError, match="No space left"):
        write_table(out, "events", failing())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


@pytest.mark.parametrize(
    ("name", "message"), [("tics.db", "end it with .csv or .json"), ("a/b.csv", "no folder")]
)
def test_a_bad_name_is_refused(db, name, message):
    with pytest.raises(TiclogError, match=message):
        command("export", "--db", db, "--out", db.parent / name)


def test_activity_has_columns_of_its_own_which_are_blank_for_older_data(db):
    with build_store(db) as store:
        store.days("2026-05-01", [20])
        store.active_days("2026-05-02", [10], moving_h=4, seen_moving=0.5, kind=1)
    old, new = exported(db, "--table", "days", suffix=".json")["days"]
    added = list(old)[list(old).index("simulated") + 1 :]
    assert [old[column] for column in added] == [False, *[None] * 7]
    assert [new[column] for column in added] == [True, 6, 60, 10, 4, 20, 5, 0.6]
    assert (new["daytime_tics"], new["daytime_tics_per_worn_h"]) == (80, 8)
    assert Counter(row["activity"] for row in exported(db)) == {"": 20, "rest": 60, "moving": 20}
    kinds = exported(db, "--table", "kinds")
    assert [(row["kind"], row["daytime_tics"], row["rest_tics"]) for row in kinds] == [
        ("head jerk", "20", ""),
        ("shrug", "0", ""),
        ("head jerk", "0", "0"),
        ("shrug", "80", "60"),
    ]


def test_scores_are_exported_as_numbers(db):
    with build_store(db) as store:
        store.note("No score", "2026-05-01 09:00")
        store.score("=urge", -1.5, "2026-05-01 10:00")
    [row] = exported(db, "--table", "scores")
    assert (row["date"], row["score_name"], row["score"]) == ("2026-05-01", "'=urge", "-1.5")
    assert [row["score"] for row in exported(db, "--table", "notes")] == ["", "-1.5"]


def test_watched_recordings_go_out_as_bids_and_a_bad_one_is_named(run_ticlog, tmp_path):
    folder = watched_dir(create=True)
    motion = np.random.default_rng(0).normal([0, 0, 1, 0, 0, 0], 0.01, (520, 6))
    write_csv(folder / "good.csv", motion, 52)
    (folder / "good.marks.csv").write_text("time_s,label\n2.5,Ana's nod\n")
    said = command("export", "--bids", tmp_path / "set").stdout
    assert "1 recording, 10 s in all, with 1 mark" in said and "Ana's nod" in said
    assert (tmp_path / "set" / "dataset_description.json").exists()
    (folder / "bad.csv").write_text("no motion")
    done = run_ticlog("export", "--bids", tmp_path / "again", fails=True)
    assert done.returncode == 1 and "1 recording" in done.stdout and "bad" in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [([], "name the file"), (["--bids", "set", "--from", "today"], "give only --profile")],
)
def test_it_must_be_clear_what_to_write(options, message):
    with pytest.raises(TiclogError, match=message):
        command("export", *options)
