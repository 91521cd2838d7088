"""Joining copies of one wearer's database."""

import os
import shutil
import sqlite3
from contextlib import closing
from itertools import permutations
from pathlib import Path

import pytest

from support.bedside import DAY_S, DeskWearer
from support.commands import command
from support.stores import build_store
from support.whole_stores import contents, save_recording
from ticlog.board.sync import sync_board
from ticlog.errors import TiclogError
from ticlog.store import database, merging, open_store, transaction
from ticlog.store.database import open_copy
from ticlog.store.owner import set_owner
from ticlog.store.rows import table_names
from ticlog.store.writing import SAVED_TABLES
from ticlog.wearer.profiles import database_path, profile_names

FROZEN = Path(__file__).parents[2] / "frozen"


def merged(*paths):
    """The contents of the first, after each of the others was merged into a copy of it."""
    with open_copy(paths[0]) as db:
        for path in paths[1:]:
            with open_copy(path) as other, transaction(db):
                merging.merge_into(db, other)
        return contents(db)


def run_sql(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        return [db.execute(statement).fetchall() for statement in statements][-1]


def texts(path):
    return sorted(text for (text,) in run_sql(path, "SELECT text FROM notes"))


@pytest.fixture
def copies(tmp_path):
    def copies(version, count):
        original = FROZEN / version / "ticlog.db"
        return [Path(shutil.copy(original, tmp_path / f"{n}.db")) for n in range(count)]

    return copies


def test_every_table_has_a_rule_and_arrives_whole(copies, tmp_path):
    (full,) = copies("v2", 1)
    with open_store(tmp_path / "empty.db", create=True) as db:
        apart = {"settings", "sources", "batches", "fetched", *SAVED_TABLES}
        assert set(table_names(db)) == apart | set(merging.RULES)
    assert all(merged(full).values()), "the sample leaves a table empty"
    assert merged(tmp_path / "empty.db", full) == merged(full) == merged(full, full)


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_any_order_and_any_number_of_times(copies, version):
    paths = copies(version, 3)
    for index, path in enumerate(paths):
        command("note", f"Only in {index}", "--db", path)
        with open_store(path) as db:
            db.execute("UPDATE notes SET text = ? WHERE id = 1", (f"Edited in {index}",))
            save_recording(db, 1_780_000_000_000 + index, now_ms=index % 2, tics=index + 1)
    command("note", "--delete", 3, "--db", paths[0])
    command("data", "zone", "Asia/Tokyo", "--from=2026-03-29", "--to=2026-03-29", "--db", paths[1])
    expected = merged(*paths)
    for order in permutations(paths):
        assert merged(*order, *order[:2]) == expected


def test_a_time_that_an_earlier_drift_rounded_otherwise_does_not_tell_the_order(copies):
    ours, theirs = copies("v2", 2)
    run_sql(ours, "UPDATE events SET start_ms = start_ms + 1 WHERE batch_id != 0")
    assert merged(ours, theirs) == merged(theirs, ours)


def test_the_last_edit_wins_and_a_deleted_note_stays_deleted(copies):
    ours, theirs, backup = copies("v1", 3)
    command("note", "--delete", 3, "--db", ours)
    command("note", "Theirs", "--db", theirs)
    run_sql(theirs, "UPDATE notes SET text = 'Reworded', score = 3 WHERE id = 1")
    for other in (theirs, backup, theirs):
        command("data", "merge", other, "--db", ours)
    assert texts(ours) == ["=Kirmes, Zoë 🎡", "Reworded", "Theirs"]
    assert run_sql(ours, "SELECT id FROM notes WHERE score = 3") == [(1,)]
    assert b"Cold" not in ours.read_bytes()
    assert command("note", "Next", "--db", ours).stdout.startswith("Added note 5")


def test_an_edit_outranks_a_version_that_a_wrong_clock_put_in_the_future(copies):
    ours, theirs = copies("v2", 2)
    for path in (ours, theirs):
        run_sql(path, "UPDATE notes SET changed_ms = 9e12")
    run_sql(ours, "UPDATE notes SET text = 'A' WHERE id = 1", "DELETE FROM notes WHERE id != 1")
    command("data", "merge", ours, "--db", theirs)
    assert texts(theirs) == ["A"]


def test_two_old_copies_that_went_separate_ways(copies):
    """Their notes have no identity, and each gave the next number to a different one."""
    ours, theirs = copies("v1", 2)
    add = "INSERT INTO notes VALUES (NULL, 5, NULL, 'other', '{}', '', 0, 0)"
    run_sql(ours, add.format("Twice"), add.format("Twice"))
    run_sql(theirs, add.format("Theirs"), "UPDATE notes SET is_excluded = 0")
    before = theirs.read_bytes()
    done = command("data", "merge", theirs, "--db", ours)
    assert "now has 40 tics and 6 notes; it had 40 and 5" in done.stdout
    assert run_sql(ours, "SELECT max(is_excluded) FROM notes") == [(0,)]
    assert theirs.read_bytes() == before


@pytest.mark.parametrize("writes", [1, 3])
def test_a_merge_keeps_no_other_writer_waiting_and_loses_none_of_its_work(
    copies, monkeypatch, writes
):
    ours, theirs = copies("v2", 2)
    command("note", "Theirs", "--db", theirs)
    before, late = texts(ours), ["Late"] * writes

    def merge_slowly(db, other):
        merging.merge_into(db, other)
        if late:
            command("note", late.pop(), "--db", ours)

    monkeypatch.setattr("ticlog.store.database._LOCK_WAIT_S", 0)
    monkeypatch.setattr("ticlog.wearer.copies.merge_into", merge_slowly)
    if writes == 1:
        command("data", "merge", theirs, "--db", ours)
        assert texts(ours) == sorted([*before, "Late", "Theirs"])
    else:
        with pytest.raises(TiclogError, match="kept changing"):
            command("data", "merge", theirs, "--db", ours)
        assert texts(ours) == sorted(before + ["Late"] * writes)


def test_no_write_slips_in_between_a_drafts_check_and_its_copy(copies, monkeypatch):
    (path,) = copies("v2", 1)
    others = sqlite3.connect(path, timeout=0, isolation_level=None)

    class WatchedDraft(sqlite3.Connection):
        def backup(self, target):
            with pytest.raises(sqlite3.OperationalError, match="locked"):
                others.execute("DELETE FROM zones")
            super().backup(target)

    draft = sqlite3.connect("", isolation_level=None, factory=WatchedDraft)
    monkeypatch.setattr(database, "temporary_database", lambda: draft)
    with closing(others), open_store(path) as db:
        database.change_in_a_draft(db, lambda draft: draft.execute("DELETE FROM notes"))
        assert others.execute("SELECT count(*) FROM notes").fetchone() == (0,)


def test_a_recording_that_was_saved_again_comes_whole_from_the_later_save(copies):
    ours, theirs = copies("v2", 2)
    with open_store(theirs) as db:
        save_recording(db, 1_780_000_000_000, now_ms=0, tics=1)
    assert merged(ours, theirs) == merged(theirs, ours) == merged(theirs)


def test_a_boards_rows_that_no_sync_wrote_are_merged_and_moved_too(tmp_path):
    paths = [database_path(), tmp_path / "theirs.db"]
    for path, days in zip(paths, ([5, 7], [5, 7, 9]), strict=True):
        with build_store(path) as store:
            store.days("2026-05-01", days)
    assert "now has 21 tics" in command("data", "merge", paths[1]).stdout
    assert merged(*paths) == merged(*paths, *paths)
    assert "Moved 21 tics" in command("data", "move", "sensor", "--to", "ben").stdout
    assert merged(paths[0])["events"] == []


def test_a_log_that_each_copy_knows_by_another_name_is_not_doubled(tmp_path):
    wearer, paths = DeskWearer(tmp_path / "flash"), [tmp_path / "old.db", tmp_path / "new.db"]
    for path in paths:
        wearer.tic(3)
        with open_store(path, create=True) as db, wearer.connect() as board:
            board.free_log = lambda position: None
            sync_board(board, db, clock=wearer.computer_clock)
        (wearer.folder / "id").write_bytes(b"?")
        wearer.restart()
    assert merged(*paths) == merged(*reversed(paths))
    assert len(merged(*paths)["events"]) == 6


@pytest.mark.skipif(os.name != "posix", reason="opens a file read-only by its address")
def test_an_old_database_that_cannot_be_written_still_opens(copies, monkeypatch):
    def connect(name, **options):
        return real(f"file:{name}?mode=ro" if name else "", uri=True, **options)

    (path,), real = copies("v1", 1), sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", connect)
    assert len(command("note", "--list", "--db", path).stdout.splitlines()) == 3
    with pytest.raises(TiclogError, match="is read-only"):
        command("note", "Lost?", "--db", path)


class TestWhoseItIs:
    @pytest.fixture
    def synced(self, tmp_path):
        def synced(profile, board_id, start="2026-03-02T07:00"):
            path = tmp_path / f"{len(list(tmp_path.iterdir()))}.db"
            wearer = DeskWearer(path.with_suffix(""), start, board_id=board_id)
            wearer.wear(DAY_S, tics=2)
            with open_store(path, create=True) as db:
                set_owner(db, profile)
                wearer.sync(db)
            return path

        return synced

    @pytest.mark.parametrize(
        ("ours", "theirs", "refusal"),
        [
            (("ada", b"board-01"), ("ben", b"board-01"), "data of another wearer"),
            (("default", b"board-01"), ("default", b"board-02", "2026-05-01"), "shares no board"),
            (("ada", b"board-01"), ("ada", b"board-02"), "shares no board"),
            (("ada", b"board-01"), ("ada", b"board-02", "2026-05-01"), None),
            (("default", b"board-01"), ("default", b"board-01", "2026-05-01"), None),
        ],
    )
    def test_by_name_board_and_wear(self, synced, ours, theirs, refusal):
        ours, theirs = synced(*ours), synced(*theirs)
        arguments, before = ["data", "merge", theirs, "--db", ours], ours.read_bytes()
        if refusal:
            with pytest.raises(TiclogError, match=refusal):
                command(*arguments)
            assert ours.read_bytes() == before
        done = command(*arguments, *(["--same-wearer"] if refusal else []))
        assert "now has 4 tics" in done.stdout

    def test_a_diary_that_was_never_synced_is_known_by_its_folder(self, synced, tmp_path):
        command("note", "Only a diary", "--profile", "ben")
        command("data", "backup", tmp_path / "ben.db", "--profile", "ben")
        for file in (database_path("ben"), tmp_path / "ben.db"):
            with pytest.raises(TiclogError, match="another wearer"):
                command("data", "merge", file, "--profile", "ada")
        assert profile_names() == ["ben"]
        command("data", "merge", synced("ben", b"board-01"), "--profile", "ben")


def test_a_file_that_cannot_be_merged_changes_nothing(copies, tmp_path):
    ours, cut, newer = copies("v2", 3)
    cut.write_bytes(cut.read_bytes()[:20_000])
    run_sql(newer, "PRAGMA user_version = 99")
    (tmp_path / "letter.txt").write_text("Dear doctor" * 50)
    before = ours.read_bytes()
    for file, complaint in [
        (cut, "is damaged, so nothing was merged"),
        (newer, "newer ticlog"),
        (tmp_path / "letter.txt", "not a ticlog database"),
        (tmp_path, "no database at"),
    ]:
        with pytest.raises(TiclogError, match=complaint):
            command("data", "merge", file, "--db", ours)
    assert ours.read_bytes() == before
