"""Finding the right board, and keeping wearers apart. Every port and radio here is a stand-in."""

import pytest

from support.bedside import DeskWearer
from support.room import stored_tics
from ticlog.board.sync import SyncSummary
from ticlog.board.sync.routine import sync_wearer
from ticlog.errors import BoardError, StoreError
from ticlog.link import LinkLostError, open_board
from ticlog.link.keys import has_key, load_keys
from ticlog.store import open_store
from ticlog.wearer.profiles import database_path, profile_dir, profile_names


def sync(wearer, profile, **options):
    summary = SyncSummary()
    sync_wearer(wearer.connect, profile, summary, **options)
    return summary


@pytest.fixture
def ada(tmp_path):
    wearer = DeskWearer(tmp_path / "ada", board_id=b"board-01")
    sync(wearer, "Ada")
    return wearer


@pytest.fixture
def ben(tmp_path):
    wearer = DeskWearer(tmp_path / "ben", board_id=b"board-02")
    sync(wearer, "ben")
    return wearer


@pytest.mark.parametrize("wrong", ["ben", "default", "adda"])
def test_a_board_is_refused_by_any_other_profile(ada, ben, wrong):
    ada.tic(3)
    with pytest.raises(BoardError, match="run `ticlog sync --profile ada`"):
        sync(ada, wrong)
    assert profile_names() == ["ada", "ben"]
    assert len(load_keys("ben")) == 1
    sync(ada, "ADA")
    assert (stored_tics("ada"), stored_tics("ben")) == (3, 0)


def test_the_mark_holds_on_a_second_computer_and_the_key_follows(ada, tmp_path, monkeypatch):
    keys = load_keys("ada")
    monkeypatch.setenv("TICLOG_HOME", str(tmp_path / "second"))
    ada.tic(2)
    with pytest.raises(BoardError, match="a profile that this computer does not have"):
        sync(ada, "ben")
    assert sync(ada, "ada").tics == 2
    assert load_keys("ada") == keys


def test_a_file_is_refused_to_another_wearers_board(ada, ben):
    ben.tic()
    with pytest.raises(StoreError, match="holds the data of the profile 'ada'"):
        sync(ben, "ben", db_file=database_path("ada"))
    assert stored_tics("ada") == 0
    assert sync(ben, "ben").tics == 1


def test_handing_a_board_over_gives_it_a_new_key_and_none_of_the_past(ada):
    ada.tic(3)
    sync(ada, "ada")
    (old_key,) = load_keys("ada")
    sync(ada, "cy", claim=True)
    ada.tic(1)
    sync(ada, "cy")
    assert (stored_tics("ada"), stored_tics("cy")) == (3, 1)
    assert not has_key("ada")
    assert load_keys("cy") == [ada.server.key] != [old_key]


def test_over_bluetooth_a_board_is_neither_marked_nor_claimed(wearer):
    def connect():
        board = wearer.connect()
        board.link.is_usb = False
        return board

    sync_wearer(connect, "ada", SyncSummary())
    with pytest.raises(BoardError, match="only over USB"):
        sync_wearer(connect, "ada", SyncSummary(), claim=True)
    assert wearer.connect().identity.wearer_mark == bytes(4)


def test_a_key_that_cannot_be_saved_does_not_stop_a_usb_sync(wearer):
    profile_dir("ada").mkdir(parents=True)
    (profile_dir("ada") / "keys").write_text("in the way")
    wearer.tic()
    summary = sync(wearer, "ada")
    assert summary.tics == 1
    assert "key could not be saved" in summary.warnings()[0]


class TestReconnecting:
    @pytest.fixture(autouse=True)
    def no_pause(self, monkeypatch):
        monkeypatch.setattr("ticlog.board.sync.routine._RECONNECT_PAUSE_S", 0)

    @staticmethod
    def dropping_after(wearer, lines, connections):
        def connect():
            connections.append(iter(range(lines)))
            return wearer.connect(
                lambda line: b"" if next(connections[-1], None) is None else line
            )

        return connect

    def test_a_link_that_keeps_dropping_gets_there_while_it_makes_progress(self, ada):
        for _ in range(2):
            ada.tic(3000)
        summary, connections = SyncSummary(), []
        sync_wearer(self.dropping_after(ada, 52, connections), "ada", summary)
        assert summary.tics == stored_tics("ada") == 6000
        assert len(connections) > 3

    def test_one_that_makes_none_is_given_up(self, ada):
        connections = []
        with pytest.raises(LinkLostError):
            sync_wearer(self.dropping_after(ada, 4, connections), "ada", SyncSummary())
        assert len(connections) == 3


class TestChoosingTheLink:
    def test_usb_comes_first_and_other_devices_are_left_alone(self, room, ada):
        room.usb["A"], room.air = ada, [ada]
        open_board("ada")
        assert set(room.opened) == {"A"}

    def test_bluetooth_when_nothing_is_plugged_in_or_when_asked(self, room, ada):
        room.air = [ada]
        open_board("ada")
        room.usb["A"] = ada
        open_board("ada", ble=True)
        assert room.opened == ["air", "air"]

    def test_each_wearer_gets_their_own_of_two_plugged_in(self, room, ada, ben):
        room.usb.update(A=ada, B=ben, C=BoardError("busy"))
        assert open_board("ada").identity.board_id == ada.board_id
        assert open_board("ben").identity.board_id == ben.board_id

    def test_a_siblings_board_on_the_cable_does_not_hide_ours_in_the_air(self, room, ada, ben):
        room.usb["B"], room.air = ben, [ben, ada]
        assert open_board("ada").identity.board_id == ada.board_id

    def test_a_new_board_is_taken_only_if_it_is_the_only_new_one(self, room, ben, wearer):
        room.usb.update(B=ben, N=wearer)
        assert open_board("cy").identity.board_id == wearer.board_id
        room.usb["M"] = wearer
        with pytest.raises(BoardError, match=r"\(B, M, N\); name one with --port"):
            open_board("cy")

    def test_the_fault_of_a_plugged_in_board_is_the_one_reported(self, room, ada):
        room.usb["A"] = BoardError("no permission")
        with pytest.raises(BoardError, match="no permission"):
            open_board("ada")

    def test_no_board_and_no_key_leaves_the_radio_alone(self, room):
        with pytest.raises(BoardError, match="no board is plugged in"):
            open_board()
        assert room.opened == []

    def test_port_and_ble_together(self, room):
        with pytest.raises(BoardError, match="only one"):
            open_board(port="A", ble=True)


def test_mixing_a_virtual_board_with_a_real_one_is_said_once(ada, tmp_path):
    virtual = DeskWearer(tmp_path / "virtual", board_id=b"SIMU0001")
    assert "both simulated and real data" in " ".join(sync(virtual, "Ada").warnings())
    assert "simulated" not in " ".join(sync(virtual, "Ada").warnings())


def test_a_replay_into_the_past_is_not_blamed_on_the_computers_clock(tmp_path):
    virtual = DeskWearer(tmp_path / "virtual", board_id=b"SIMU0001")
    with open_store(tmp_path / "trial.db", create=True) as db:
        virtual.sync(db)
        virtual.restart(off_s=-600)
        virtual.wear(600, tics=3)
        summary = virtual.sync(db)
    assert summary.tics == 3
    assert "reaches 10 min back into the virtual board's earlier time" in summary.warnings()[0]
