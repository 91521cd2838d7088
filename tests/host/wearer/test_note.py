import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from support.commands import command
from support.stores import build_store
from ticlog import Category, Rate, TiclogError, Wearer
from ticlog.store import open_store
from ticlog.wearer import diary

DAY = date(2026, 5, 4)


@pytest.fixture
def db(tmp_path):
    with build_store(tmp_path / "tics.db") as store:
        store.days(str(DAY), [10])
    return tmp_path / "tics.db"


def test_a_first_note_makes_the_store_and_is_for_now(run_ticlog):
    assert "Zoë's =1+1 頭" in run_ticlog("note", "Zoë's =1+1 頭").stdout
    [note] = Wearer().notes()
    assert (note.text, note.category, note.is_change) == ("Zoë's =1+1 頭", Category.OTHER, False)
    assert abs(note.start - datetime.now(UTC)) < timedelta(minutes=10)


@pytest.mark.parametrize(
    ("options", "category", "is_change"),
    [
        (["--dose", "1 mg"], "medication", True),
        (["--category", "therapy"], "therapy", True),
        (["--category", "medication", "--no-change"], "medication", False),
        (["--category", "food"], "food", False),
        (["--change"], "other", True),
    ],
)
def test_which_notes_are_treatment_changes(db, options, category, is_change):
    said = command("note", "Text", *options, "--db", db).stdout
    [note] = Wearer(db=db).notes()
    assert (note.category, note.is_change) == (category, is_change)
    assert ("treatment change" in said) == is_change


def test_list_and_delete(db):
    command("note", "Later secret", "--at", "2026-05-05 10:00", "--db", db)
    command("note", "Flu", "--at", "2026-05-01", "--until", "2026-05-02", "--db", db)
    assert command("note", "--list", "--db", db).stdout.splitlines() == [
        "note 2  2026-05-01 00:00 to 2026-05-03 00:00  Flu  (other)",
        "note 1  2026-05-05 10:00  Later secret  (other)",
    ]
    assert "Later secret" in command("note", "--delete", 1, "--db", db).stdout
    assert [note.text for note in Wearer(db=db).notes()] == ["Flu"]
    assert b"secret" not in db.read_bytes()


def test_a_period_is_excluded_and_brought_back(db):
    command("note", "Ride", "--exclude", "--at", f"{DAY} 10:00", "--until", "12:00", "--db", db)
    assert Wearer(db=db).summary(DAY, DAY).overall == Rate(8, 8)
    command("note", "--include", 1, "--db", db)
    assert Wearer(db=db).summary(DAY, DAY).overall == Rate(10, 10)
    assert [note.text for note in Wearer(db=db).notes()] == ["Ride"]


def test_control_characters_and_stray_bytes_are_not_stored(db):
    command("note", "a\x1b[2Jb\udcff", "--db", db)
    assert Wearer(db=db).notes()[0].text == "a\ufffd[2Jb\ufffd"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give one of these"),
        (["Text", "--list"], "give one of these"),
        (["--list", "--at", "today"], "describe a new note"),
        (["  "], "1 to 2000 characters"),
        (["Ride", "--exclude"], "needs a period"),
        (["Text", "--at", "soon"], "not a date or time"),
        (["--delete", 10**30], "there is no note"),
        (["--include", 1], "excludes nothing"),
        (["--score", "6"], "no named score"),
        (["--score", "=6"], "needs a name"),
        (["--score", "urge=nan"], "is no score"),
        (["--score", "urge=6/10"], "is no score"),
        (["--score", "steps=1,000"], "is no score"),
        (["--score", "a=1", "--score", "b=2"], "holds one score"),
        (["--edit", 1], "changes what you give"),
        (["--edit", 1, ""], "1 to 2000 characters"),
        (["--edit", 2, "Text"], "there is no note"),
    ],
)
def test_a_mistake_changes_nothing(db, arguments, message):
    command("note", "Kept", "--db", db)
    with pytest.raises(TiclogError, match=message):
        command("note", *arguments, "--db", db)
    assert [note.text for note in Wearer(db=db).notes()] == ["Kept"]


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        (["Raised it to 2mg"], "not marked as a treatment change"),
        (["Raised it", "--dose", "2 mg", "--at", "2126-03-01"], "a day still to come"),
        (["Raised it to 2 mg", "--change"], None),
        (["Took the usual 2 mg", "--no-change"], None),
        (["Ran 2 miles"], None),
    ],
)
def test_a_note_that_would_miss_the_comparison_gets_a_warning(options, warning, caplog):
    assert command("note", *options).stdout.startswith("Added note 1")
    assert warning in caplog.text if warning else not caplog.text


def test_a_score_needs_no_text_and_keeps_one_spelling(db):
    said = command("note", "--score", "YGTSS total=24", "--at", "2026-05-01", "--db", db).stdout
    assert said == "Added note 1  2026-05-01 00:00  YGTSS total: 24  (rating)\n"
    command("note", "Visit", "--score", " ygtss  Total = 6,5", "--db", db)
    command("note", "--score", "urge=0", "--category", "medication", "--db", db)
    scores = [(n.score_name, n.score, n.text, n.is_change) for n in Wearer(db=db).notes()]
    assert scores == [
        ("YGTSS total", 24, "", False),
        ("YGTSS total", 6.5, "Visit", False),
        ("urge", 0, "", False),
    ]


def test_an_edit_changes_only_what_is_given(db):
    period = ["--at", "2026-05-04 10:00:30", "--until", "12:00"]
    command("note", "Secret " * 30, "--dose", "1 mg", "--score", "urge=3", *period, "--db", db)
    [old] = Wearer(db=db).notes()
    assert "Changed note 1" in command("note", "--edit", 1, "Raised it", "--db", db).stdout
    assert Wearer(db=db).notes() == [replace(old, text="Raised it")]
    assert b"Secret" not in db.read_bytes()
    command("note", "--edit", 1, "--score", "", "--until", "", "--no-change", "--db", db)
    [new] = Wearer(db=db).notes()
    assert (new.score, new.score_name, new.end, new.is_change) == (None, "", None, False)
    assert (new.dose, new.start.hour) == ("1 mg", 10)


def test_a_form_sent_back_unchanged_does_not_outdate_another_computers_edit(db):
    def changed_ms():
        with open_store(db) as store:
            return store.execute("SELECT changed_ms FROM notes").fetchone()[0]

    note = diary.add_note(db, diary.NoteDraft("Now", score_name="urge", score="1.25")).note
    draft, added_ms = diary.draft_of(note), changed_ms()
    assert diary.edit_note(db, 1, replace(draft, at=draft.at.replace(" ", "T"))).note == note
    assert changed_ms() == added_ms
    diary.edit_note(db, 1, replace(draft, score="2"))
    assert changed_ms() > added_ms


def test_edits_and_deletions_follow_a_merge_either_way(db, tmp_path):
    command("note", "--score", "urge=3", "--db", db)
    command("note", "Mistake", "--db", db)
    other = shutil.copy(db, tmp_path / "other.db")
    command("note", "--edit", 1, "--score", "urge=5", "--db", db)
    command("note", "--delete", 2, "--db", other)
    for into, source in [(db, other), (other, db)]:
        command("data", "merge", source, "--db", into)
        assert [note.words for note in Wearer(db=into).notes()] == ["urge: 5"]
