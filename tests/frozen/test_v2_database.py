"""A database of schema 2, which every later version must open. Never make it anew.

All of it is simulated, and no table is empty. In Berlin, in 2026, the profile `zoë` has:

    3 March  4 tics, and a note
    4 March  2 tics in a boot that met no computer, with its start and its zone corrected
    5 March  1 tic on the move, 7 that a full log only counted, and damaged bytes. A second
             board's 3 tics were moved to the profile `ben`. The battery was nearly flat
    6 March  a recording with 2 tics and a minute of tremor, a score, and a watched check
"""

import shutil
from pathlib import Path

import pytest

from support.commands import command
from support.whole_stores import contents
from ticlog import Wearer
from ticlog.board.ownership import list_boards
from ticlog.store import open_store, transaction
from ticlog.store.checks import read_checks
from ticlog.store.ingest import retime
from ticlog.wearer.times import list_times
from ticlog.wearer.troubles import last_sync

SAMPLE = Path(__file__).parent / "v2" / "ticlog.db"


@pytest.fixture
def db(tmp_path):
    return Path(shutil.copy(SAMPLE, tmp_path))


def test_the_days_and_the_diary(db):
    wearer = Wearer(db=db)
    days = [(day.date.day, day.overall.tics, day.uncertain_h) for day in wearer.days()]
    assert days == [(2, 0, 0), (3, 4, 0), (4, 2, 0), (5, 8, 0), (6, 2, 0)]
    assert [note.text for note in wearer.notes()] == ["=Kirmes, Zoë 🎡", "At the clinic"]
    assert "urge: 4" in command("note", "--list", "--db", db).stdout
    assert command("note", "One more", "--db", db).stdout.startswith("Added note 4")


def test_checks_tremor_boards_and_syncs(db):
    assert [board.is_forgotten for board in list_boards("zoë", db)] == [False, True]
    with open_store(db) as store:
        assert [(check.marks, check.matched) for check in read_checks(store)] == [(40, 31)]
        assert last_sync(store, 2**60).battery_mv == 3500
        tremor = store.execute("SELECT strength, frequency_hz FROM tremor_episodes").fetchall()
        moving = store.execute("SELECT count(*) FROM events WHERE activity = 1").fetchall()
    assert (tremor, moving) == ([(2, 5.5)], [(1,)])


def test_its_corrections_can_be_undone(db):
    zone, boot = list_times(db).corrections
    assert zone.text == "in Europe/London from 2026-03-04 00:00 to 2026-03-05 00:00"
    assert boot.text.endswith("began at 2026-03-04 09:00")
    command("data", "undo", boot.name, "--db", db)
    assert sum(day.uncertain_h for day in Wearer(db=db).days()) == pytest.approx(2, abs=0.01)


def test_it_is_timed_again_and_merged_with_no_change(db):
    with open_store(db) as store:
        before = contents(store)
        with transaction(store):
            store.execute("UPDATE batches SET start_ms = 0")
            retime(store)
    command("data", "merge", SAMPLE, "--db", db)
    with open_store(db) as store:
        assert contents(store) == before
