"""Making a database anew, whichever page of it was lost."""

import shutil
from pathlib import Path

import pytest

from support.bedside import DAY_S, DeskWearer
from support.commands import command
from support.whole_stores import contents
from ticlog.errors import TiclogError
from ticlog.store import open_store
from ticlog.store.backup import keep_backup
from ticlog.store.database import open_copy
from ticlog.store.integrity import check_integrity
from ticlog.store.rebuilding import rebuild_store

FROZEN = Path(__file__).parents[2] / "frozen"
PAGE_BYTES = 4096


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)


def pages(whole):
    return range(len(whole) // PAGE_BYTES)


def rebuilt_without(page, whole, path):
    start = page * PAGE_BYTES
    path.write_bytes(whole[:start] + bytes(PAGE_BYTES) + whole[start + PAGE_BYTES :])
    return rebuild_store(path, 0, lambda *_: None)


def read(path):
    with open_copy(path) as db:
        check_integrity(db, path)
        # What was fetched is forgotten, so that the board is asked for all that it has.
        return contents(db, but=["fetched"])


def test_with_a_backup_every_table_comes_back_whole(tmp_path):
    path = Path(shutil.copy(FROZEN / "v2" / "ticlog.db", tmp_path))
    with open_store(path) as db:
        keep_backup(db, path, 0)
    whole, expected = path.read_bytes(), read(path)
    for page in pages(whole):
        rebuilt = rebuilt_without(page, whole, path)
        assert read(path) == expected, page
    assert rebuilt.old_file.read_bytes().endswith(bytes(PAGE_BYTES))


def test_an_old_database_with_no_backup_loses_only_what_that_page_alone_held(tmp_path):
    whole, path = (FROZEN / "v1" / "ticlog.db").read_bytes(), tmp_path / "old.db"
    # Without the list of tables nothing can be read, and only a backup helps.
    readable = [
        p for p in pages(whole)[1:] if b"CREATE " not in whole[p * PAGE_BYTES :][:PAGE_BYTES]
    ]
    outcomes = [rebuilt_without(page, whole, path) for page in readable]
    losses = {(each.torn_tables, each.tics, each.notes) for each in outcomes}
    # 5 tics are of a recording, and are nowhere else than among the events.
    assert {loss for loss in losses if loss[1:] != (40, 3)} == {
        (("events",), 35, 3),
        (("notes",), 40, 0),
    }


def test_events_outlast_the_page_that_held_their_batches(tmp_path):
    wearer, path = DeskWearer(tmp_path / "flash"), tmp_path / "long.db"
    with open_store(path, create=True) as db:
        for _ in range(4):
            wearer.wear(DAY_S)
            wearer.tic(400)
            wearer.sync(db)
        (raw,) = db.execute("SELECT raw FROM batches ORDER BY id LIMIT 1 OFFSET 8").fetchone()
    whole = path.read_bytes()
    assert "batches" in rebuilt_without(whole.rindex(raw) // PAGE_BYTES, whole, path).warnings()[0]

    for is_on_board_too in (False, True):
        with open_store(path) as db:
            if is_on_board_too:
                wearer.sync(db)
            wearer.assert_each_tic_once(db)
            doubted = sum(is_uncertain for *_, is_uncertain in wearer.stored(db))
        assert doubted == 0 if is_on_board_too else 0 < doubted < 600


def test_what_is_no_database_is_left_as_it_is(tmp_path):
    letter = tmp_path / "letter.txt"
    letter.write_text("Dear doctor" * 50)
    for path, complaint in [(letter, "nothing in .* can be read"), (tmp_path / "x", "no backup")]:
        with pytest.raises(TiclogError, match=complaint):
            command("data", "rebuild", "--db", path)
    assert list(tmp_path.iterdir()) == [letter]
    assert letter.read_text() == "Dear doctor" * 50
