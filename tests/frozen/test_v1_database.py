"""A database of schema 1, which every later version must open. Never make it anew.

All of it is simulated. In Berlin, in 2026, a board logged a tic every half hour of wear:

    28 March  8 hours, 2 of which the diary excludes
    29 March  (23 hours long) 2 hours, and 2 more in which a full log only counted 7 tics
    30 March  3 hours, in a boot that never met the computer
    31 March  1 hour

On 1 April, a recording of 2 minutes with 5 tics was saved.
"""

import csv
import shutil
from datetime import date
from pathlib import Path

import pytest

from support.commands import command
from support.pages import html_text
from ticlog import Wearer
from ticlog.store import open_store, transaction
from ticlog.store.ingest import retime


@pytest.fixture
def db(tmp_path):
    return shutil.copy(Path(__file__).parent / "v1" / "ticlog.db", tmp_path / "ticlog.db")


def test_the_days(db):
    days = [
        (
            str(day.date),
            day.length_h,
            day.overall.tics,
            round(day.overall.worn_h * 60),
            day.counted_only_tics,
            round(day.uncertain_h, 2),
            day.excluded_h,
        )
        for day in Wearer(db=db).days()
    ]
    assert days == [
        ("2026-03-28", 24, 12, 360, 0, 0, 2),
        ("2026-03-29", 23, 11, 240, 7, 0, 0),
        ("2026-03-30", 24, 6, 180, 0, 3, 0),
        ("2026-03-31", 24, 2, 60, 0, 0, 0),
        ("2026-04-01", 24, 5, 2, 0, 0, 0),
    ]


def test_the_diary(db):
    notes = [
        (note.number, note.start.isoformat(), note.category, note.text, note.dose)
        for note in Wearer(db=db).notes()
    ]
    assert notes == [
        (2, "2026-03-28T12:10:00+01:00", "other", "=Kirmes, Zoë 🎡", ""),
        (1, "2026-03-29T08:00:00+02:00", "medication", "Started a made-up medicine", "1 mg daily"),
        (3, "2026-03-30T00:00:00+02:00", "illness", "Cold", ""),
    ]
    assert command("note", "One more", "--db", db).stdout.startswith("Added note 4")
    command("note", "--include", 2, "--db", db)
    assert Wearer(db=db).days(last_day=date(2026, 3, 28))[0].overall.tics == 16


def test_the_export(db, tmp_path):
    done = command("export", "--db", db, "--out", tmp_path / "tics.csv")
    assert "7 more tics were kept only as counts" in done.stderr
    columns = ["start_utc", "duration_s", "kind", "peak_g", "left_out", "time_uncertain"]
    with (tmp_path / "tics.csv").open(encoding="utf-8", newline="") as file:
        rows = [[row[column] for column in columns] for row in csv.DictReader(file)]
    assert len(rows) == 33
    assert [rows[index] for index in (1, 6, 20, 29)] == [
        ["2026-03-28T08:59:59.100Z", "0.5", "head jerk", "0.004", "", "0"],
        ["2026-03-28T11:29:59.100Z", "0.5", "head jerk", "0.024", "excluded", "0"],
        ["2026-03-30T08:29:59.297Z", "0.5", "head jerk", "0.108", "", "1"],
        ["2026-04-01T14:00:30.096Z", "0.288", "shrug", "0.689", "", "0"],
    ]


def test_the_report(db, tmp_path):
    out = tmp_path / "report.html"
    command("report", "--db", db, "--out", out, "--from", "2026-03-28", "--to", "2026-04-01")
    text = html_text(out.read_text("utf-8"))
    for expected in [
        "SIMULATED DATA",
        "28 Mar – 1 Apr 2026 · Europe/Berlin time",
        "Tics per worn hour 2.6 ",
        "Worn 14.0 h 36 tics",
        "uncertain for 3.0 h",
        "7 tics were kept only as counts",
        "29 Mar: Started a made-up medicine, 1 mg daily",
        "model ba6c93ca on 28–31 Mar (1.5 false events an hour",
        "2.0 h excluded in the diary (4 events)",
    ]:
        assert expected in text


def test_its_batches_can_be_timed_again_as_a_later_sync_may(db):
    wearer = Wearer(db=db)
    before = list(wearer.tics()), wearer.days()
    with open_store(db) as store, transaction(store):
        store.execute("UPDATE batches SET start_ms = 0")
        store.execute("DELETE FROM events WHERE source_id = 1")
        retime(store, source_id=1)
    assert (list(wearer.tics()), wearer.days()) == before
