"""Several boards for one wearer, and one board for several."""

import re

import pytest

from support.commands import command
from support.room import stored_tics
from support.whole_stores import add_what_no_board_logs
from ticlog import Wearer
from ticlog.board.ownership import list_boards
from ticlog.errors import TiclogError
from ticlog.link.keys import board_keys
from ticlog.store import moving, open_store
from ticlog.wearer.clock import wearer_clock
from ticlog.wearer.profiles import data_home, database_path, profile_dir, profile_names

FIRST, SECOND = b"board-01".hex(), b"board-02".hex()


@pytest.fixture
def second(room, board):
    wearer = room.new_board(b"board-02")
    room.sync(wearer)
    return wearer


def rows(profile, table):
    with open_store(database_path(profile)) as db:
        return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_the_old_board_on_the_charger_does_not_hide_the_worn_one(room, board, second):
    room.pass_day(second)
    room.air = [second]
    old, worn = room.sync(board).stdout.splitlines()
    assert re.match(f"Synced 0 tics .* {FIRST} over USB", old)
    assert re.match(f"Synced 4 tics .* {SECOND} over Bluetooth", worn)

    room.air = []
    assert f"{SECOND} was not synced: no board is in range" in room.sync(board).stderr
    assert room.nights(second, 1).stderr == ""  # a spare in a drawer is no news
    room.pass_day(board)
    assert f"{FIRST} was not synced" in room.sync(second).stderr


@pytest.mark.parametrize("link", ["usb", "air"])
def test_two_boards_on_one_link(room, board, second, link):
    board.tic(2)
    second.tic(3)
    room.usb, room.air = (
        ({"A": board, "B": second}, []) if link == "usb" else ({}, [second, board])
    )
    assert len(command("sync").stdout.splitlines()) == 2
    assert stored_tics() == 5


def test_one_boards_failure_does_not_stop_the_other(room, board, second):
    board.desk.device.flush = lambda: int("broken")
    second.tic(3)
    room.air = [second]
    with pytest.raises(TiclogError, match=f"board {FIRST}: the board refused"):
        room.sync(board)
    assert stored_tics() == 3


def test_a_forgotten_board_is_heard_on_no_link_until_it_is_claimed(room, board, second):
    room.nights(board, 1)
    old_key = board.server.key
    command("data", "forget", FIRST[-4:])
    assert re.search(f"{FIRST} .*2026-03-03 .*forgotten", command("data", "boards").stdout)
    assert list(board_keys("default")) == [SECOND]
    board.tic(3)
    room.usb, room.air = {}, [board]
    with pytest.raises(TiclogError, match="no board is in range"):
        command("sync")
    with pytest.raises(TiclogError, match=r"was forgotten .* --claim"):
        room.sync(board)
    assert stored_tics() == 4
    room.sync(board, "--claim")
    assert stored_tics() == 7
    assert board_keys("default")[FIRST] == board.server.key != old_key


def test_a_sync_says_where_the_only_board_went(room, board):
    room.nights(board, 1)
    command("data", "move", FIRST, "--to", "ben")
    with pytest.raises(TiclogError, match=r"moved to 'ben'.*--profile ben --claim"):
        room.sync(board)
    with pytest.raises(TiclogError, match="all forgotten"):
        command("sync", "--ble")


def test_forgetting_reaches_the_other_computer_with_a_merge(room, board):
    first = database_path()
    command("data", "forget", FIRST)
    room.use_computer("B")
    room.sync(board)
    command("data", "merge", first)
    room.usb, room.air = {}, [board]
    with pytest.raises(TiclogError, match="forgotten"):
        command("sync")


@pytest.mark.parametrize("typed", ["", "31", FIRST[:6], "nothing"])
def test_a_name_that_fits_no_board_or_several(second, typed):
    with pytest.raises(TiclogError, match="does not name one"):
        command("data", "forget", typed)


def test_a_claim_takes_the_plugged_in_board_with_ones_own_in_range(room, board):
    bens = room.new_board(b"board-02")
    room.sync(bens, "--profile", "ben")
    room.air = [bens]
    assert "over USB" in room.sync(board, "--profile", "ben", "--claim").stdout
    assert {each.name for each in list_boards("ben")} == {FIRST, SECOND}


@pytest.mark.parametrize("profile", ["ben", "default"])
def test_a_claim_leaves_nothing_of_the_last_wearers_syncs(room, board, profile):
    room.nights(board, 2)
    old_key = board.server.key
    for computer, options in (("another family's", ["--claim"]), ("their second", [])):
        room.use_computer(computer)
        room.sync(board, "--profile", profile, *options)
        assert stored_tics(profile) == 0
    assert board.server.key != old_key


def test_a_claim_of_ones_own_board_erases_nothing(room, board):
    room.nights(board, 1, "--claim")
    room.sync(board, "--claim")
    room.use_computer("B")
    assert room.sync(board).stdout.startswith("Synced 4 tics")


def test_erasing_copies_first_and_leaves_nothing(room, board):
    room.nights(board, 1)
    board.tic(3)
    with pytest.raises(TiclogError, match="nothing was erased"):
        command("data", "erase")
    with pytest.raises(TiclogError, match="belongs to the profile 'default'"):
        command("data", "erase", "--yes", "--profile", "ben")
    old_key = board.server.key
    assert command("data", "erase", "--yes", "--give-away").stdout.startswith("Synced 3 tics")
    assert (stored_tics(), board_keys("default")) == (7, {})
    assert board.server.key != old_key
    room.sync(board, "--profile", "next")
    assert stored_tics("next") == 0


class TestPartingSiblings:
    @pytest.fixture(autouse=True)
    def mixed(self, room, board, second, tmp_path):
        """Two children wore a board each for two days, under one profile."""
        room.air = [second]
        for _ in range(2):
            room.pass_day(board, second)
            assert "`ticlog data move`" in room.sync(board).stderr
        room.air = []
        with open_store(database_path()) as db:
            add_what_no_board_logs(db, board=SECOND)
        (profile_dir() / "watched").mkdir()
        for name in ("walk.csv", "walk.marks.csv", "other.csv"):
            (profile_dir() / "watched" / name).touch()
        command("data", "backup", tmp_path / "mixed.db")

    @staticmethod
    def counted(profile):
        return sum(day.overall.tics for day in Wearer(profile).days())

    def test_each_gets_their_own_with_all_that_goes_with_it(self, room, second):
        room.sync(second, "--profile", "ben", "--claim")
        also = ["--note", 1, "--recording", "wrist.csv"]
        done = command("data", "move", SECOND, "--to", "Ben", *also)
        assert done.stdout.startswith("Moved 10 tics, 1 check, 1 note, 1 recording to ben")
        assert (self.counted("default"), self.counted("ben")) == (8, 10)
        for table in ("checks", "notes", "tremor_spans", "tremor_episodes"):
            assert (rows("default", table), rows("ben", table)) == (0, 1), table
        assert len(list(profile_dir("ben").glob("watched/walk.*"))) == 2
        assert [file.name for file in profile_dir().glob("watched/*")] == ["other.csv"]
        with pytest.raises(TiclogError, match="another wearer"):
            command("data", "merge", database_path("ben"))

    def test_an_older_copy_does_not_mix_them_again(self, tmp_path):
        command("data", "move", SECOND, "--to", "ben", "--note", 1, "--recording", "wrist.csv")
        assert "was moved to 'ben'" in command("data", "merge", tmp_path / "mixed.db").stderr
        command("data", "rebuild")
        assert (stored_tics(), rows("default", "notes"), rows("default", "checks")) == (8, 0, 0)

    def test_nor_does_a_rebuild_from_the_backups_alone(self):
        command("data", "move", SECOND, "--to", "ben", "--recording", "wrist.csv")
        database_path().unlink()
        command("data", "rebuild")
        assert stored_tics() == 8

    def test_moved_days_keep_their_zones_and_the_siblings_own_keep_theirs(self, room, second):
        command("data", "zone", "America/Lima", "--from", "2026-03-03", "--to", "2026-03-03")
        room.nights(second, 1, "--profile", "ben", "--claim", "--zone", "Asia/Tokyo")
        command("data", "move", SECOND, "--to", "ben")
        with open_store(database_path("ben")) as db:
            zone_at = wearer_clock(db).zone_at
        cities = [zone_at(at_s * 1000).key.split("/")[1] for at_s in second.tic_times_s[2::4]]
        assert cities == ["Lima", "Berlin", "Tokyo"]

    def test_a_sync_during_a_move_need_not_wait_and_its_tics_move_too(
        self, room, second, monkeypatch
    ):
        def merge_slowly(db, parcel):
            if not syncs:
                syncs.append(room.nights(second, 1))
                command("note", "Meanwhile", "--profile", "ben")
            merge(db, parcel)

        syncs, merge = [], moving.merge_into
        monkeypatch.setattr("ticlog.store.database._LOCK_WAIT_S", 0)
        monkeypatch.setattr(moving, "merge_into", merge_slowly)
        assert "Moved 12 tics" in command("data", "move", SECOND, "--to", "ben").stdout
        assert (stored_tics(), stored_tics("ben"), rows("ben", "notes")) == (10, 12, 1)

    def test_what_only_the_other_computer_had_is_kept_for_the_sibling(
        self, room, second, tmp_path
    ):
        room.nights(second, 1, "--db", tmp_path / "mixed.db")
        command("data", "move", SECOND, "--to", "ben")
        command("data", "merge", tmp_path / "mixed.db")
        command("data", "move", SECOND, "--to", "ben")
        assert (stored_tics(), stored_tics("ben")) == (10, 12)

    def test_from_a_day_on_and_back_again(self, room, second):
        also = ["--note", 1, "--recording", "wrist.csv"]
        command("data", "move", SECOND, "--to", "ben", "--from", "2026-03-03 20:00", *also)
        assert (stored_tics(), stored_tics("ben")) == (12, 6)
        command("data", "move", SECOND, "--to", "default", "--profile", "ben", *also)
        assert (stored_tics(), stored_tics("ben")) == (18, 0)
        assert (rows("default", "notes"), rows("default", "checks")) == (1, 1)
        room.nights(second, 1)
        assert stored_tics() == 22

    def test_a_moved_board_that_is_claimed_back_counts_from_then_on(self, room, second):
        command("data", "move", SECOND, "--to", "ben")
        room.nights(second, 1, "--claim")
        assert (stored_tics(), stored_tics("ben")) == (14, 8)

    def test_a_slip_moves_nothing_and_makes_no_profile(self):
        for options, complaint in [
            (["--to", "default"], "name another profile"),
            (["--to", "ben", "--note", 9], "no note 9"),
            (["--to", "ben", "--recording", "x.csv"], "no recording named"),
            (["--to", "ben", "--from", "2027-01-01"], "give an earlier day"),
        ]:
            with pytest.raises(TiclogError, match=complaint):
                command("data", "move", SECOND, *options)
        assert (profile_names(), stored_tics()) == (["default"], 18)


def test_a_cloud_drives_copy_of_a_profile_breaks_nothing(room, board):
    (data_home() / "profiles" / "default (conflicted copy)").mkdir()
    done = command("data", "list")
    assert done.stdout == f"default  {profile_dir()}\n"
    assert "(conflicted copy) is no profile" in done.stderr
    room.sync(board, "--profile", "ben", "--claim")
    with pytest.raises(TiclogError, match="belongs to the profile 'ben'"):
        room.sync(board)
