"""The database is never the only copy, and a sync never builds on a bad one."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from support.bedside import DAY_S
from support.commands import command
from support.room import stored_tics
from ticlog.board.sync import SyncRequest, SyncSummary, routine, sync_all
from ticlog.errors import TiclogError
from ticlog.store import open_store
from ticlog.store.backup import keep_backup, list_backups
from ticlog.store.database import backups_folder
from ticlog.store.time_units import DAY_MS, HOUR_MS
from ticlog.wearer.profiles import database_path
from ticlog.wearer.troubles import TroubleKind, read_health
from ticlog_fw.protocol import OP_READ_KEPT, REQUEST_MARK, decode_line


def assert_refused_with_nothing_taken(room, board, complaint, *options):
    board.tic(2)
    with pytest.raises(TiclogError, match=complaint):
        room.sync(board, *options)
    assert board.connect().flush()[1] > 0


def test_two_parents_on_alternate_nights_each_have_every_day(room, board):
    for night in range(6):
        path = room.use_computer("AB"[night % 2])
        assert "warning" not in room.nights(board, 1).stderr
        with open_store(path) as db:
            board.assert_each_tic_once(db)
            assert all(abs(error_s) < 1 and not doubt for _, error_s, doubt in board.stored(db))


def test_what_a_database_has_is_not_read_again(wearer, db):
    def count_reads(line):
        reads.append(decode_line(REQUEST_MARK, line)[:1] == bytes([OP_READ_KEPT]))
        return line

    wearer.tic(600)
    wearer.sync(db)
    wearer.tic()
    reads = []
    wearer.sync(db, count_reads)
    assert sum(reads) == 1


def test_last_weeks_backup_gets_the_week_back_from_the_board(room, board, tmp_path):
    room.nights(board, 1)
    command("data", "backup", tmp_path / "last week.db")
    room.nights(board, 7)
    command("data", "delete", "--yes")
    command("data", "restore", tmp_path / "last week.db")
    assert room.sync(board).stdout.startswith("Synced 28 tics")
    assert stored_tics() == 32


def test_what_the_board_no_longer_has_is_said_and_a_merge_brings_it(room, board):
    ours = database_path()
    theirs = room.use_computer("B")
    board.tic(600)
    room.sync(board)
    command("data", "erase", "--yes")
    room.nights(board, 1)
    assert "`ticlog data merge FILE`" in room.sync(board, "--db", ours).stderr
    assert room.sync(board, "--db", ours).stderr == ""
    assert "now has 604 tics" in command("data", "merge", theirs.parent, "--db", ours).stdout


@pytest.mark.parametrize("leaves_folder", [False, True])
def test_an_unmounted_drive_gets_no_new_database(room, board, tmp_path, leaves_folder):
    drive = tmp_path / "drive"
    drive.mkdir()
    room.nights(board, 1, "--db", drive / "tics.db")
    drive.rename(tmp_path / "elsewhere")
    if leaves_folder:
        drive.mkdir()
    assert_refused_with_nothing_taken(room, board, "connect its drive", "--db", drive / "tics.db")
    with pytest.raises(TiclogError, match="connect its drive"):
        command("note", "Slept badly", "--db", drive / "tics.db")
    assert not list(drive.glob("*"))


def test_a_named_database_can_be_begun_afresh(room, board, tmp_path):
    path = tmp_path / "tics.db"
    room.nights(board, 1, "--db", path)
    path.unlink()
    shutil.rmtree(backups_folder(path))
    command("data", "delete", "--db", path, "--yes")
    room.sync(board, "--db", path)
    assert stored_tics(db_file=path) == 4


def zero_a_page_of_events(path):
    with closing(sqlite3.connect(path)) as db:
        (page,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'events'").fetchone()
    overwrite(path, (page - 1) * 4096, bytes(4096))


def flip_a_bit_of_a_batch(path):
    with closing(sqlite3.connect(path)) as db:
        (raw,) = db.execute("SELECT raw FROM batches ORDER BY length(raw) DESC").fetchone()
    overwrite(path, path.read_bytes().index(raw) + 40, bytes([raw[40] ^ 1]))


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


@pytest.mark.parametrize(
    "harm",
    [
        zero_a_page_of_events,
        flip_a_bit_of_a_batch,
        lambda path: overwrite(path, 0, bytes(4096)),
        lambda path: path.write_bytes(path.read_bytes()[:30_000]),
        lambda path: path.write_bytes(b""),
        lambda path: path.unlink(),
    ],
    ids=["page", "bit", "head", "cut", "emptied", "gone"],
)
def test_a_bad_database_stops_the_sync_and_is_rebuilt(room, board, harm):
    command("note", "Kept")
    room.nights(board, 2)
    command("data", "erase", "--yes")
    board.tic(3)
    with open_store(database_path()) as db:  # so that these are in no backup
        board.sync(db)
    harm(database_path())
    assert_refused_with_nothing_taken(room, board, "`ticlog data rebuild`")
    assert "`ticlog data rebuild`" in str(read_health("default").troubles[0])

    rebuilt = command("data", "rebuild")
    assert "and 1 note," in rebuilt.stdout and "None" not in rebuilt.stderr
    assert "may be missing" in rebuilt.stderr or harm is flip_a_bit_of_a_batch
    assert TroubleKind.DATABASE not in [each.kind for each in read_health("default").troubles]
    room.sync(board)
    with open_store(database_path()) as db:
        board.assert_each_tic_once(db)
        assert not any(is_uncertain for *_, is_uncertain in board.stored(db))


def test_an_empty_file_is_never_taken_for_a_new_database(room, board, tmp_path):
    (tmp_path / "tics.db").touch()
    assert_refused_with_nothing_taken(room, board, "is empty", "--db", tmp_path / "tics.db")
    assert (tmp_path / "tics.db").read_bytes() == b""


def test_each_sync_keeps_a_backup_that_opens(room, board):
    room.nights(board, 2)
    newest = list_backups(database_path())[0].path
    assert str(newest) in command("data", "backups").stdout
    assert stored_tics(db_file=newest) == 8
    command("data", "delete", "--db", database_path(), "--yes")
    assert not backups_folder(database_path()).exists()


def test_backups_thin_out_to_a_week_of_days_and_half_a_year_of_months(db, tmp_path, monkeypatch):
    monkeypatch.setattr("ticlog.store.backup.write_copy", lambda db, copy: copy.touch())
    path, new_year_ms = tmp_path / "store.db", 1_767_225_600_000
    backups_folder(path).mkdir()
    (backups_folder(path) / "my own.db").touch()
    for half_day in range(2 * 246):
        keep_backup(db, path, new_year_ms + half_day * 12 * HOUR_MS)
    days = [f"{backup.made:%m-%d}" for backup in list_backups(path)]
    assert days[:7] == ["09-03", "09-02", "09-01", "08-31", "08-30", "08-29", "08-28"]
    assert days[7:] == ["07-31", "06-30", "05-31", "04-30"]
    keep_backup(db, path, new_year_ms - 400 * DAY_MS)  # by a wrong clock, and yet the newest
    assert len(list_backups(path)) == len(days) + 1
    assert (backups_folder(path) / "my own.db").exists()


def test_a_backup_that_fails_is_said_and_fails_no_sync(room):
    backups_folder(database_path()).parent.mkdir(parents=True)
    backups_folder(database_path()).write_text("in the way")
    assert "no backup was made" in room.sync(room.new_board()).stderr


def test_a_sync_commits_to_the_disk_itself(wearer, monkeypatch):
    def look(board, db, **options):
        settings.extend(
            db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("synchronous", "fullfsync", "journal_mode")
        )

    settings, extra = [], 3
    monkeypatch.setattr(routine, "sync_board", look)
    routine.sync_wearer(wearer.connect, "ada", SyncSummary())
    assert settings == [extra, 1, "delete"]


def test_another_program_can_read_and_write_in_the_middle_of_a_sync(room, board):
    def write_a_note(done_bytes, total_bytes):
        command("note", f"At {done_bytes}")

    board.wear(DAY_S, tics=200)
    assert sync_all(SyncRequest(), write_a_note).errors() == []
    assert stored_tics() == 200
    assert len(command("note", "--list").stdout.splitlines()) > 1
