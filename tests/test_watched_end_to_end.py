"""The first day with a board: watch over Bluetooth, check, teach, put it on, check, report.

The real bleak talks to the firmware on real MicroPython. The board's time runs as fast as it can,
so the watcher's clock is the board's true time.
"""

import html
import itertools
import json
import re
from types import SimpleNamespace

import numpy as np
import pytest

from support.acting import act, sitting
from support.bluetooth import bluetooth_for_test
from support.commands import command
from support.virtual_boards import needs_micropython
from support.watching import FIXED_MODEL
from ticlog.board.capture import clock_tie
from ticlog.link.board import RadioMotionOffError
from ticlog.model import load_model
from ticlog.motion import to_frames
from ticlog.recordings import open_recording, read_labels
from ticlog.watching import live
from ticlog.watching.check import TaughtMinutesError
from ticlog_hil.virtual import VirtualBoard
from ticlog_training.simulation.watchers import Watcher
from ticlog_training.teaching import teacher

LEAD_S = 15  # for connecting
RADIO_STEP_S = 0.25  # this board's time jumps by so much at each packet, and its clock is no surer


def drop_link_once(device, after_packets):
    packets = itertools.count()
    device.interfere = lambda packet, _: None if next(packets) == after_packets else [packet]


def watch(board, minutes, rng):
    """The wearer tics and the watcher marks. Gives the outcome, what was worn, and the presses."""
    samples = sitting(LEAD_S + 60 * minutes + 30, rng)
    tics = act(samples, ["nod"], rng, pause_s=(1.5, 5))
    frames = to_frames(samples)
    worn_from_s = board.start_utc_s + board.wear(frames, wait=False)
    watching = live.start_watch(minutes=minutes, ble=True)
    seen = [tic for tic in tics if LEAD_S < tic.start_s < 60 * minutes - 5]
    presses = [p for p in Watcher().presses(seen, 60 * minutes - 5, rng) if p.start_s > LEAD_S]
    for press in presses:
        watching.mark(press.kind, worn_from_s + press.start_s)
    assert watching.wait(1200)
    return watching.stop(), frames, presses


def mark_errors_s(recording, frames, presses):
    """Going by where the recording's first samples lie in what was worn."""
    first = to_frames(open_recording(recording.path).load()[0].samples)[:260]
    began_s = frames.tobytes().index(first[-52:].tobytes()) / frames[0].nbytes / 52 - 4
    marks = read_labels(recording.marks_path)
    return [began_s + mark.start_s - p.start_s for mark, p in zip(marks, presses, strict=True)]


def report_text(folder):
    command("sync", "--ble")
    command("report", "--out", folder / "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


@needs_micropython
def test_a_watched_wearer_is_checked_taught_and_checked_again(tmp_path, monkeypatch):
    pytest.importorskip("tensorflow")
    rng, mine = np.random.default_rng(0), tmp_path / "mine.tflite"
    load_model(FIXED_MODEL).with_info(threshold=15.5).save(deaf := tmp_path / "deaf.tflite")
    monkeypatch.setattr(teacher, "batch_count", lambda lesson: 240)  # the tic is a plain one
    with bluetooth_for_test() as bluetooth, VirtualBoard(tmp_path / "board", speed=0) as board:
        true_time = SimpleNamespace(monotonic=lambda: board.time_s, time=board.clock)
        for module in live, clock_tie:
            monkeypatch.setattr(module, "time", true_time)
        command("setup", "--port", board.port, "--model", deaf)
        device = bluetooth.add_board(board)
        with pytest.raises(RadioMotionOffError, match="--allow-ble"):
            command("record", "--ble", "--out", tmp_path / "a.csv")
        command("record", "--allow-ble", "--port", board.port)
        command("record", "--ble", "--seconds", 3, "--out", tmp_path / "a.csv")
        assert open_recording(tmp_path / "a.csv").load()[0].duration_s >= 3

        drop_link_once(device, after_packets=1500)
        outcome, frames, presses = watch(board, 2, rng)
        first = outcome.recording
        assert (outcome.gaps, outcome.failure) == (1, None)
        assert np.abs(mark_errors_s(first, frames, presses)).max() < 2 * RADIO_STEP_S
        before = json.loads(command("check", first.path, "--json").stdout)
        assert before["advice"] == "teach" and before["sensitivity"] < 0.5

        taught = command("teach", "--watched", first.path, "--out", mine)
        assert "To put it on the board" in taught.stdout and "did worse" not in taught.stdout
        command("setup", "--ble", "--model", mine)
        with pytest.raises(TaughtMinutesError):
            command("check", first.path)
        board.rest(30)
        assert "never checked against a watcher" in report_text(tmp_path).lower()

        second = watch(board, 1.2, rng)[0].recording
        after = json.loads(command("check", second.path, "--json").stdout)
        assert after["model_id"] == second.facts.model_id != before["model_id"]
        assert after["sensitivity"] >= 0.7
        assert f"found {after['matched']} of the {after['marks']} tics" in report_text(tmp_path)
        assert board.figures().frames_lost == 0

    command("data", "delete", "--yes")
    assert not first.path.parent.exists()
