"""A hang on the radio costs no counted tic, and a stranger cannot wear the flash out."""

import queue

import numpy as np
import pytest

from support.desk_board import DeskBoard
from support.radio_bench import (
    KEY,
    REQUEST_HANDLE,
    SUBSCRIPTION_HANDLE,
    EchoServer,
    RadioBench,
)
from support.virtual_boards import logged_tics, needs_micropython, tics_due
from ticlog.link import open_usb_board
from ticlog.link.ble_session import HostSession
from ticlog_fw import ble_frames
from ticlog_fw.tic_guard import TicGuard
from ticlog_hil.scenarios.motion import plain_tics
from ticlog_hil.virtual import VirtualBoard
from ticlog_hil.virtual.chip import softdevice

HELLO = bytes((ble_frames.FRAME_HELLO, ble_frames.SESSION_VERSION))

COLLECTS_FOR_ANYONE = b"""
import gc, ticlog_fw
answer = ticlog_fw.Radio._answer
def collecting(*arguments):
    answer(*arguments)
    for _ in range(3):  # longer than from one write to the next
        gc.collect()
ticlog_fw.Radio._answer = collecting
ticlog_fw.run()
"""


class Guarded:
    """The radio and its guard, beside a journal that gets a tic every 20 s."""

    def __init__(self, folder):
        self.bench = RadioBench(EchoServer())
        self.journal = DeskBoard(folder).device.journal
        self.saves, self._save = 0, self.journal.save
        self.journal.save = self._count_save
        self._guard = TicGuard(self.bench.radio, self.journal, 0)
        self.bench.before_poll = self._loop

    def _count_save(self):
        self.saves += 1
        self._save()

    def _loop(self, ticks_ms):
        if ticks_ms - self.journal.now_ms >= 20_000:
            self.journal.cover(ticks_ms)
            self.journal.add_tic(ticks_ms, 26, 0, 500, 200, 255)
        self._guard.check(ticks_ms)
        assert not (self.bench.radio.is_listening() and self.journal.has_unsaved_tics)


def test_a_stranger_gets_few_saves_by_staying_or_by_coming_back(tmp_path):
    guarded = Guarded(tmp_path)
    bench = guarded.bench
    bench.pipe()
    bench.run(900)
    assert not bench.radio.is_listening()
    for _ in range(60):
        bench.disconnect()
        bench.pipe()
        bench.run(5)
    assert guarded.saves == 8
    bench.disconnect()
    bench.run(3600)
    assert HostSession(bench.pipe(), [KEY]).exchange(b"ab") == b"ba"


def test_a_host_with_the_key_is_never_muted_for_its_saves(tmp_path):
    guarded = Guarded(tmp_path)
    session = HostSession(guarded.bench.pipe(), [KEY])
    for _ in range(12):
        assert session.exchange(b"ab") == b"ba"
        guarded.bench.run(21)
    assert guarded.saves >= 12


class Stranger:
    def __init__(self, board):
        self._board, self._heard = board, queue.SimpleQueue()
        board.on_radio = self._heard.put
        for _ in range(24):  # half a second at a time, until its next window
            board.send_radio(bytes((softdevice.CONNECT,)))
            board.rest(0.5)
            if not self._heard.empty():
                break
        assert self._heard.get(timeout=60)[0] == softdevice.CONNECTED
        self._write(SUBSCRIPTION_HANDLE, b"\1\0")

    def _write(self, handle, value):
        self._board.send_radio(bytes((softdevice.WRITE, handle)) + value)

    def say_hello(self, times):
        for number in range(times):
            for packet in ble_frames.packets_of(HELLO + number.to_bytes(16)):
                self._write(REQUEST_HANDLE, packet)
        self._board.rest(60)


@pytest.fixture
def board(tmp_path):
    with VirtualBoard(tmp_path / "board", speed=0, tap_file=tmp_path / "tap") as board:
        with open_usb_board(board.port) as link:
            link.set_key(KEY)
        yield board


def causes(board):
    return [cause for _, cause in board.resets if cause != "power off"]


@needs_micropython
def test_a_flood_of_hellos_hangs_only_a_firmware_that_collects_for_them(board):
    Stranger(board).say_hello(200)
    assert (causes(board), board.figures().violations) == ([], [])
    board.write_files({"main.py": COLLECTS_FOR_ANYONE})
    Stranger(board).say_hello(200)
    assert causes(board) == ["watchdog"]
    assert board.figures().violations == ["a Bluetooth write landed in a collection"]


@needs_micropython
def test_tics_from_before_and_during_a_link_outlive_a_hang(board, tmp_path):
    frames = plain_tics(5, np.random.default_rng(0))
    board.wear(frames)
    stranger = Stranger(board)
    before_link = tics_due(tmp_path / "tap")
    board.wear(frames)
    board.hang_radio()
    stranger.say_hello(1)
    assert causes(board) == ["watchdog"]
    assert len(logged_tics(board)) == tics_due(tmp_path / "tap") > before_link > 0
