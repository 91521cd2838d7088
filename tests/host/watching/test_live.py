"""A live watch: its clock, its keys, and what it keeps when something goes wrong."""

import os
import signal
import sys
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from support.watching import Clock, StreamingBoard, drop_at
from ticlog.board.capture import clock_tie, feed
from ticlog.commands import watch_screen
from ticlog.commands.keyboard import read_windows_keys
from ticlog.commands.watch_screen import take_keys
from ticlog.errors import BoardError, RecordingError
from ticlog.link.base import LinkLostError
from ticlog.recordings import open_recording, read_labels
from ticlog.watching import live
from ticlog.watching.folder import watched_dir, watched_recordings
from ticlog.watching.live import LiveWatch, WatchState


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for module in (live, clock_tie, feed):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(feed, "_RETRY_PAUSE_S", 0)
    return clock


class Gate:
    """Holds the stream at one moment, until the test lets it go on."""

    def __init__(self, at_s, then=lambda now_s: None):
        self.at_s, self.then = at_s, then
        self.reached, self.opened = threading.Event(), threading.Event()

    def __call__(self, now_s):
        if now_s >= self.at_s:
            self.reached.set()
            assert self.opened.wait(60)
        self.then(now_s)


def true_times_s(recording):
    """When each mark was, going by the motion at its place in the recording."""
    blocks = open_recording(recording.path, partial=True).load()
    times_s = np.concatenate([b.start_s + np.arange(len(b.samples)) / b.rate_hz for b in blocks])
    told_s = np.concatenate([block.samples[:, 3] / 10 for block in blocks])
    return np.interp([x.start_s for x in read_labels(recording.marks_path)], times_s, told_s)


@pytest.mark.parametrize("rate_hz", [52, 53.5])
@pytest.mark.parametrize("second_boot", [1, 2], ids=["dropped", "restarted"])
def test_marks_are_within_50_ms_on_both_sides_of_a_gap(clock, rate_hz, second_boot):
    gate = Gate(55)

    def boards():
        yield StreamingBoard(clock, drop_at(20), rate_hz=rate_hz)
        clock.now_s += 7
        yield StreamingBoard(clock, gate, boot=second_boot, rate_hz=rate_hz)

    watch = LiveWatch(boards().__next__, minutes=1)
    assert gate.reached.wait(60)
    moments_s = [4.0, 11.3, 33.3, 41.0, 54.0]
    for moment_s in moments_s:
        watch.mark("nod", clock.time() - clock.now_s + moment_s)
    gate.opened.set()
    assert watch.wait(60)
    outcome = watch.stop()
    assert (outcome.gaps, outcome.failure) == (1, None)
    assert outcome.recording.facts.recorded_s == pytest.approx(60, abs=1)
    np.testing.assert_allclose(true_times_s(outcome.recording), moments_s, atol=0.05)


def test_a_pulled_cable_keeps_the_motion_and_the_marks(clock):
    gate = Gate(10, then=drop_at(20))
    watch = LiveWatch(lambda: StreamingBoard(clock, gate, is_usb=True))
    assert gate.reached.wait(60)
    watch.mark("=nod")
    watch.mark("shrug")
    assert watch.undo() == "shrug"
    watch.look_away()
    progress = watch.progress()
    assert (progress.marks, progress.is_looking_away) == (1, True)
    assert 585 < progress.left_s < 595
    gate.opened.set()
    assert watch.wait(60)
    outcome = watch.stop()
    assert "stopped answering" in outcome.failure
    assert watched_recordings() == [outcome.recording]
    assert [x.kind for x in read_labels(outcome.recording.marks_path)] == ["=nod", "looked away"]
    assert "'=nod" in outcome.recording.marks_path.read_text()
    assert open_recording(outcome.recording.path, partial=True).load()[0].end_s > 15
    assert not list(watched_dir().glob("*.part"))


def test_a_crash_loses_only_the_last_seconds(clock):
    gate = Gate(40)
    watch = LiveWatch(lambda: StreamingBoard(clock, gate))
    assert gate.reached.wait(60)
    (on_disk,) = watched_recordings()
    assert open_recording(on_disk.path, partial=True).load()[0].end_s > 20
    gate.opened.set()
    watch.stop()


def test_it_can_be_stopped_while_the_board_is_being_looked_for(clock):
    searching, found = threading.Event(), threading.Event()

    def boards():
        yield StreamingBoard(clock, drop_at(10))
        searching.set()
        found.wait(60)
        yield StreamingBoard(clock)

    watch = LiveWatch(boards().__next__)
    assert searching.wait(60)
    assert watch.progress().state is WatchState.RECONNECTING
    outcome = watch.stop()
    assert outcome.failure is None and outcome.recording.facts.recorded_s > 5
    found.set()


def test_a_board_that_stays_away_ends_it(clock):
    boards = [StreamingBoard(clock, drop_at(10))]

    def connect():
        if boards:
            return boards.pop()
        clock.now_s += 100
        raise LinkLostError("out of range")

    watch = LiveWatch(connect)
    assert watch.wait(60)
    assert "did not come back" in watch.stop().failure
    assert len(watched_recordings()) == 1


def test_a_refusal_comes_at_once_and_leaves_no_file(clock):
    def refuse(now_s):
        raise BoardError("not allowed")

    with pytest.raises(BoardError, match="not allowed"):
        LiveWatch(lambda: StreamingBoard(clock, refuse))
    with pytest.raises(RecordingError, match="up to 120 minutes"):
        LiveWatch(lambda: StreamingBoard(clock), minutes=float("nan"))
    assert not list(watched_dir().iterdir())


def test_the_keys(clock):
    gate = Gate(10)
    watch = LiveWatch(lambda: StreamingBoard(clock, gate))
    assert gate.reached.wait(60)
    typed = iter(["1", "2222", "", "7x", " U", "a", "x", "A", "2", "q", "1"])

    def read_keys(timeout_s):
        clock.now_s += 0.1
        return next(typed)

    take_keys(watch, ["nod", "shrug"], read_keys)
    gate.opened.set()
    marks = read_labels(watch.stop().recording.marks_path)
    assert [x.kind for x in marks] == ["nod", "shrug", "looked away", "looked back", "shrug"]


@pytest.mark.parametrize(("key", "kind"), [("1", "nod"), ("a", "looked away")])
def test_a_key_that_is_held_down_is_pressed_once(clock, monkeypatch, key, kind):
    gate, keys_clock = Gate(10), Clock()
    monkeypatch.setattr(watch_screen, "time", keys_clock)
    watch = LiveWatch(lambda: StreamingBoard(clock, gate))
    assert gate.reached.wait(60)
    quick_taps = [(1, "2"), (0.4, "2"), (0.1, "2")]
    typed = iter([(1, key), (0.5, key), *[(0.03, key)] * 9, *quick_taps, (1, "q")])

    def read_keys(timeout_s):
        wait_s, keys = next(typed)
        keys_clock.now_s += wait_s
        return keys

    take_keys(watch, ["nod", "shrug"], read_keys)
    gate.opened.set()
    marks = read_labels(watch.stop().recording.marks_path)
    assert sorted(x.kind for x in marks) == [kind, "shrug", "shrug"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGHUP")
def test_a_closed_window_keeps_the_marks_though_it_hangs_up_twice(clock, monkeypatch):
    gate, unheard = Gate(10), []
    watch = LiveWatch(lambda: StreamingBoard(clock, gate))
    assert gate.reached.wait(60)
    stop = watch.stop

    def press_and_hang_up(timeout_s):
        os.kill(os.getpid(), signal.SIGHUP)
        return "1"

    def hang_up_and_stop():
        os.kill(os.getpid(), signal.SIGHUP)
        gate.opened.set()
        return stop()

    monkeypatch.setattr(watch_screen, "key_reader", lambda: nullcontext(press_and_hang_up))
    monkeypatch.setattr(watch, "stop", hang_up_and_stop)
    before = signal.signal(signal.SIGHUP, lambda number, _: unheard.append(number))
    try:
        watch_screen.watch_in_terminal(watch, ["nod"])
    finally:
        signal.signal(signal.SIGHUP, before)
        gate.opened.set()
    assert [recording.facts.marks for recording in watched_recordings()] == [1]
    assert not unheard


def test_on_windows_an_arrow_key_is_not_taken_for_a_letter(monkeypatch):
    waiting = list("1\xe0Q \x00Au")
    console = SimpleNamespace(kbhit=lambda: bool(waiting), getwch=lambda: waiting.pop(0))
    monkeypatch.setitem(sys.modules, "msvcrt", console)
    assert (read_windows_keys(0.01), read_windows_keys(0.01)) == ("1 u", "")
