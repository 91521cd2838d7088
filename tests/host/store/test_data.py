import os
import sqlite3
from contextlib import closing

import pytest

from support.commands import command
from support.stores import build_store
from ticlog import TiclogError, Wearer
from ticlog.wearer.profiles import database_path, profile_dir


@pytest.fixture(autouse=True)
def two_wearers():
    for profile in ("ana", "ben"):
        with build_store(database_path(profile)) as store:
            store.days("2026-05-01", [300, 200])
            store.note(f"About {profile}", "2026-05-01 10:00")
        (profile_dir(profile) / "keys").mkdir()


def test_back_up_delete_and_restore(tmp_path):
    tics, copy = list(Wearer("ana").tics()), tmp_path / "ana's copy.db"
    command("data", "backup", copy, "--profile", "ana")
    assert os.name != "posix" or copy.stat().st_mode & 0o077 == 0
    command("data", "delete", "--profile", "ana", "--yes")
    assert not profile_dir("ana").exists()
    assert command("data", "list").stdout == f"ben  {profile_dir('ben')}\n"
    command("data", "restore", copy, "--profile", "ana")
    assert list(Wearer("ana").tics()) == tics
    assert [note.text for note in Wearer("ana").notes()] == ["About ana"]


def test_a_backup_leaves_out_a_write_that_is_under_way(tmp_path):
    with closing(sqlite3.connect(database_path("ana"))) as writer:
        writer.execute("DELETE FROM events")
        command("data", "backup", tmp_path / "copy.db", "--profile", "ana")
    assert len(list(Wearer(db=tmp_path / "copy.db").tics())) == 500


def test_a_damaged_store_gives_no_backup_but_can_be_deleted(tmp_path):
    path = database_path("ana")
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(TiclogError, match="damaged"):
        command("data", "backup", tmp_path / "copy.db", "--profile", "ana")
    assert not list(tmp_path.iterdir())
    command("data", "delete", "--db", path, "--yes")
    assert not path.exists()


def test_nothing_is_overwritten_or_deleted_by_mistake(tmp_path):
    letter = tmp_path / "letter.txt"
    letter.write_text("Dear doctor")
    for arguments, message in [
        (["backup", letter, "--profile", "ana"], "already exists"),
        (["restore", database_path("ben"), "--profile", "ana"], "already exists"),
        (["restore", letter, "--profile", "cy"], "not a ticlog database"),
        (["restore", tmp_path / "none.db", "--profile", "cy"], "no backup"),
        (["delete", "--profile", "ana"], "add --yes"),
        (["delete", "--profile", "anna", "--yes"], "no profile 'anna'"),
        (["delete", "--profile", "..", "--yes"], "cannot name a profile"),
        (["delete", "--db", letter, "--yes"], "not a ticlog database"),
        (["delete", "--db", tmp_path, "--yes"], "no database"),
    ]:
        with pytest.raises(TiclogError, match=message):
            command("data", *arguments)
    assert letter.read_text() == "Dear doctor"
    assert Wearer("ana").notes()[0].text == "About ana"
    assert not profile_dir("cy").exists()
