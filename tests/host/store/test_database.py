import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from ticlog.errors import StoreError
from ticlog.store import database, open_store, schema, transaction
from ticlog.store.catalogue import read_setting, write_setting


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "a folder?#%" / "zoë.db"
    with open_store(path, create=True) as db:
        write_setting(db, "kept", "yes")
    return path


def run_sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(statement)


def assert_refused_and_untouched(path, advice):
    before = path.read_bytes()
    with pytest.raises(StoreError, match=advice), open_store(path, create=True) as db:
        write_setting(db, "new", "x")
    assert path.read_bytes() == before


def test_a_new_database_is_versioned_and_private(path):
    with open_store(path) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (schema.VERSION,)
    assert os.name != "posix" or path.stat().st_mode & 0o077 == 0


def test_reading_does_not_create_one(tmp_path):
    with pytest.raises(StoreError, match="run `ticlog sync` first"), open_store(tmp_path / "x.db"):
        pass
    assert list(tmp_path.iterdir()) == []


def test_a_newer_database(path):
    run_sql(path, f"PRAGMA user_version = {schema.VERSION + 1}")
    assert_refused_and_untouched(path, "newer ticlog.*upgrade")


def test_another_programs_database_or_file(tmp_path):
    run_sql(tmp_path / "other.db", "CREATE TABLE songs (title)")
    (tmp_path / "tics.csv").write_text("start_utc,kind\n" * 20)
    for name in ("other.db", "tics.csv"):
        assert_refused_and_untouched(tmp_path / name, "not a ticlog database")


def test_a_cut_off_database(path):
    path.write_bytes(path.read_bytes()[:9000])
    assert_refused_and_untouched(path, "is damaged")


def test_a_database_that_lost_a_table(path):
    run_sql(path, "DROP TABLE settings")
    assert_refused_and_untouched(path, "is damaged")


@pytest.mark.parametrize("lock", ["IMMEDIATE", "EXCLUSIVE"])
def test_a_locked_database(path, monkeypatch, lock):
    monkeypatch.setattr(database, "_LOCK_WAIT_S", 0.01)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(f"BEGIN {lock}")
        with pytest.raises(StoreError, match="locked by another"), open_store(path) as db:
            write_setting(db, "new", "x")


def test_a_full_disk_undoes_the_whole_transaction(path):
    with pytest.raises(StoreError, match="disk is full"), open_store(path) as db:
        db.execute("PRAGMA max_page_count = 1")
        with transaction(db):
            write_setting(db, "kept", "no")
            write_setting(db, "big", "x" * 100_000)
    with open_store(path) as db:
        assert read_setting(db, "kept") == "yes"


def test_a_place_that_cannot_hold_one(path):
    for place, advice in ((path / "x.db", "cannot be created"), (path.parent, "cannot be opened")):
        with pytest.raises(StoreError, match=advice), open_store(place, create=True):
            pass


def test_several_programs_may_create_it_at_once(tmp_path, monkeypatch):
    def create(number):
        with open_store(tmp_path / "new.db", create=True) as db:
            write_setting(db, str(number), "here")

    monkeypatch.setattr(database, "_LOCK_WAIT_S", 120)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(create, range(4)))
    with open_store(tmp_path / "new.db") as db:
        assert db.execute("SELECT count(*) FROM settings").fetchone() == (4,)


def test_an_older_database_is_upgraded_whole_or_not_at_all(path, monkeypatch):
    def add_migration(script):
        monkeypatch.setattr(database, "MIGRATIONS", (*schema.MIGRATIONS, script))
        monkeypatch.setattr(database, "VERSION", schema.VERSION + 1)

    add_migration("CREATE TABLE later (x);\nINSERT INTO missing VALUES (1);\n")
    assert_refused_and_untouched(path, "damaged")
    add_migration("CREATE TABLE later (x);\n")
    with open_store(path) as db:
        assert db.execute("SELECT * FROM later").fetchall() == []
        assert read_setting(db, "kept") == "yes"


def test_an_emptied_file_is_not_read_as_no_tics(tmp_path):
    path = tmp_path / "emptied.db"
    path.touch()
    with pytest.raises(StoreError, match="is empty"), open_store(path):
        pass
    assert path.read_bytes() == b""
