"""The real bleak, on a stand-in BlueZ, down to the firmware on real MicroPython."""

import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import count

import numpy as np
import pytest

from support.bluetooth import bluetooth_for_test
from support.radio_bench import rough_air
from support.room import stored_tics
from support.virtual_boards import logged_tics, tics_due
from ticlog.board.sync import SyncSummary
from ticlog.board.sync.wearer import pair_board
from ticlog.errors import BoardError
from ticlog.link import Board, LinkLostError, open_usb_board
from ticlog.link.ble import open_ble_link
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.scenarios.motion import plain_tics
from ticlog_hil.virtual import VirtualBoard

FIFO_READ_S = 4  # by then the firmware has read all the motion


@pytest.fixture
def bluetooth():
    with bluetooth_for_test() as bluetooth:
        yield bluetooth


@pytest.fixture
def new_board(tmp_path, bluetooth):
    """Makes a board that shares a key with a profile, and is not yet in range."""
    with ExitStack() as stack:
        numbers = count()

        def make(profile="default"):
            folder = tmp_path / f"board-{next(numbers)}"
            tap_file = folder.with_suffix(".tap")
            board = stack.enter_context(VirtualBoard(folder, tap_file=tap_file))
            board.tap_file = tap_file
            with open_usb_board(board.port) as usb:
                pair_board(usb, profile, False, SyncSummary())
            board.power_cycle()  # so that its first window is now
            stack.callback(check_health, board)
            return board

        yield make


def check_health(board):
    figures = board.figures()
    assert (figures.violations, figures.frames_lost) == ([], 0)
    assert "watchdog" not in [cause for _, cause in board.resets]


def wear_tics(board, tics):
    board.wear(plain_tics(tics, np.random.default_rng(tics)))
    board.rest(FIFO_READ_S)
    expected = tics_due(board.tap_file)
    assert expected > tics // 2
    return expected


def first_answer(device):
    """An event that is set once the board has answered a host."""
    answered = threading.Event()

    def watch(packet, is_to_board):
        if not is_to_board:
            answered.set()
        return [packet]

    device.interfere = watch
    return answered


def test_detection_goes_on_during_a_sync(bluetooth, new_board, run_ticlog):
    board = new_board()
    expected = wear_tics(board, 300)
    device = bluetooth.add_board(board)
    in_session = first_answer(device)
    frames = plain_tics(6, np.random.default_rng(6))
    board.wear(frames[: 5 * RATE_HZ])  # the stillness before them
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_ticlog, "sync", "--ble")
        assert in_session.wait(120)
        board.wear(frames[5 * RATE_HZ :], wait=False)
    (summary,) = running.result().stdout.splitlines()
    assert "Bluetooth" in summary and "warning" not in running.result().stderr
    assert stored_tics() >= expected
    board.rest(30)
    run_ticlog("sync", "--port", board.port)
    assert stored_tics() == tics_due(board.tap_file) > expected


def test_a_rough_link_that_keeps_dropping_stores_each_tic_once(bluetooth, new_board, run_ticlog):
    board = new_board()
    expected = wear_tics(board, 200)
    device = bluetooth.add_board(board)
    rough, faults = rough_air(random.Random(4), 1), iter([5, 30, 60, 100, 140, 170])
    packets, due = 0, next(faults)

    def interfere(packet, is_to_board):
        nonlocal packets, due
        packets += 1
        if packets != due:
            return [packet]
        due = next(faults, 0)
        return None if packets == 100 else rough(packet, is_to_board) or []

    device.interfere = interfere
    run_ticlog("sync", "--ble")
    assert stored_tics() == expected
    assert due == 0 and len(device.link_times_s) == 2


def test_the_link_that_a_killed_sync_left_open_is_taken_over(bluetooth, new_board):
    board = new_board()
    device = bluetooth.add_board(board)
    talking = first_answer(device)
    with subprocess.Popen([sys.executable, "-m", "ticlog", "sync", "--ble"]) as sync:
        assert talking.wait(120)
        sync.kill()
    with Board(open_ble_link("default")) as found:
        assert found.identity.board_id == board.board_id
        assert device.link_times_s == []


def test_each_wearer_reaches_their_own_board(bluetooth, new_board):
    boards = {name: new_board(name) for name in ("anna", "ben")}
    other = bluetooth.add_board(boards["ben"])
    out_of_range = [boards["anna"]]

    def bring_annas_in_range(packet, is_to_board):
        while out_of_range:
            bluetooth.add_board(out_of_range.pop())
        return [packet]

    other.interfere = bring_annas_in_range
    with Board(open_ble_link("anna")) as found:
        assert found.identity.board_id == boards["anna"].board_id
    assert len(other.link_times_s) == 1  # it was tried first, once


def test_one_sync_reaches_both_of_a_wearers_boards(bluetooth, new_board, run_ticlog):
    boards = [new_board(), new_board()]
    expected = [wear_tics(board, tics) for board, tics in zip(boards, (3, 8), strict=True)]
    devices = [bluetooth.add_board(board) for board in boards]
    lines = run_ticlog("sync").stdout.splitlines()
    for board, tics in zip(boards, expected, strict=True):
        (line,) = (line for line in lines if board.board_id.hex() in line)
        assert f"Synced {tics} tics" in line and "Bluetooth" in line
    assert stored_tics() == sum(expected)
    assert all(len(device.link_times_s) <= 2 for device in devices)


def test_two_syncs_at_once_take_turns(bluetooth, new_board, run_ticlog):
    board = new_board()
    expected = wear_tics(board, 20)
    bluetooth.add_board(board)
    with ThreadPoolExecutor() as pool:
        syncs = list(pool.map(lambda _: run_ticlog("sync", "--ble"), range(2)))
    assert sorted(int(sync.stdout.split()[1]) for sync in syncs) == [0, expected]
    assert stored_tics() == expected


def test_a_turn_that_never_comes_is_reported(bluetooth, new_board, monkeypatch):
    bluetooth.add_board(new_board())
    monkeypatch.setattr("ticlog.link.ble._TURN_S", 0)
    with closing(open_ble_link("default")), pytest.raises(BoardError, match="another ticlog"):
        open_ble_link("default")


def test_a_key_renewed_elsewhere_is_reported_and_mended_over_usb(bluetooth, new_board, run_ticlog):
    board = new_board()
    with open_usb_board(board.port) as usb:
        usb.set_key(b"n" * 32)
    bluetooth.add_board(board)
    with pytest.raises(BoardError, match=r"another key.*plug it in"):
        open_ble_link("default", scan_s=11)
    run_ticlog("sync", "--port", board.port)
    assert "Bluetooth" in run_ticlog("sync", "--ble").stdout


def test_a_board_that_loses_power_is_a_lost_link_and_then_out_of_range(bluetooth, new_board):
    board = new_board()
    bluetooth.add_board(board)
    with Board(open_ble_link("default")) as found:
        board.power_off()
        with pytest.raises(LinkLostError):
            found.status()
    with pytest.raises(BoardError, match="no board is in Bluetooth range"):
        open_ble_link("default", scan_s=0.5)


def test_bleaks_failed_assertion_in_a_dropped_write_is_a_lost_link(bluetooth, new_board):
    """BlueZ says that it is busy, and bleak has let go of its bus when it comes to try again."""
    from ticlog_hil.virtual.bluetooth.objects import CallError

    async def busy(*_):
        backend._bus = None
        raise CallError("org.bluez.Error.InProgress", "In Progress")

    device = bluetooth.add_board(new_board())
    with Board(open_ble_link("default")) as found:
        backend = found.link._session._pipe._client._backend
        bus, device.write_value = backend._bus, busy
        with pytest.raises(LinkLostError) as raised:
            found.status()
        backend._bus = bus
    assert isinstance(raised.value.__cause__, AssertionError)


def test_motion_streams_whole_through_bleak_while_tics_are_counted(bluetooth, new_board):
    board = new_board()
    board.set_speed(0)  # so that a busy computer loses nothing
    with open_usb_board(board.port) as usb:
        usb.allow_radio_motion(True)
    bluetooth.add_board(board)
    frames, received = plain_tics(5, np.random.default_rng(5)), b""
    with Board(open_ble_link("default")) as found:
        blocks = found.stream()
        next(blocks)
        board.wear(frames, wait=False)
        while len(received) < 1.2 * frames.nbytes:
            received += next(blocks).frames
    assert frames.tobytes() in received
    assert len(logged_tics(board)) == tics_due(board.tap_file) > 0
