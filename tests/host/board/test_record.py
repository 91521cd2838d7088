"""`ticlog record`, with the real firmware on a virtual board."""

import os
import signal
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from support.commands import command
from support.virtual_boards import movement, needs_micropython
from ticlog.board.capture import feed
from ticlog.board.capture.recorder import RecordingPlan, record
from ticlog.errors import BoardError
from ticlog.link import open_usb_board
from ticlog.link.board import MotionBlock
from ticlog.motion import to_frames
from ticlog.recordings import open_recording, read_labels
from ticlog_hil.virtual import VirtualBoard

RESTING = [0, 0, 1, 0, 0, 0]


class Wearer:
    """Stands for a board whose wearer nods for 0.5 s, 0.7 s after each prompt that they hear."""

    def __init__(self, rate_hz=52, lose_s=(), end=None, ignores=()):
        self.rate_hz, self.lose_s, self.end, self.ignores = rate_hz, lose_s, end, ignores
        self.now_s, self.prompts, self.nods_s = 0, 0, []

    def hear(self, text):
        self.prompts += 1
        if self.prompts not in self.ignores:
            self.nods_s.append(self.now_s + 0.7)

    def uptime_ms(self):
        return 5000 + 1000 * self.now_s

    def stream(self):
        while not self.end or self.now_s < 30:
            rows = np.arange(*(int(t * self.rate_hz) for t in (self.now_s, self.now_s + 1)))
            samples = np.tile(RESTING, (len(rows), 1)).astype(float)
            for nod_s in self.nods_s:
                phase = np.clip((rows / self.rate_hz - nod_s) / 0.5, 0, 1)
                samples[:, 4] += 150 * np.sin(2 * np.pi * phase)
            self.now_s += 1
            if self.now_s not in self.lose_s:
                after_gap = self.now_s - 1 in self.lose_s
                yield MotionBlock(to_frames(samples).tobytes(), self.uptime_ms(), after_gap)
        raise self.end


@pytest.mark.parametrize("rate_hz", [52, 53.6])
def test_labels_mark_the_movement_and_not_the_prompt(tmp_path, rate_hz):
    wearer, plan = (
        Wearer(rate_hz, ignores=[3]),
        RecordingPlan(tmp_path / "a.csv", tic="nod", repetitions=8),
    )
    outcome = record(wearer, plan, wearer.hear)
    labels = read_labels(plan.labels_path)
    assert (outcome.prompts, outcome.labels, {x.kind for x in labels}) == (8, 7, {"nod"})
    spans_s = [(label.start_s, label.end_s) for label in labels]
    np.testing.assert_allclose(spans_s, [(t, t + 0.5) for t in wearer.nods_s], atol=0.08)
    assert open_recording(plan.out).rate_hz == pytest.approx(rate_hz, abs=0.05)


def test_ctrl_c_saves_and_lost_samples_are_a_gap(tmp_path):
    record(
        Wearer(lose_s=(11, 12), end=KeyboardInterrupt), RecordingPlan(tmp_path / "a.csv"), print
    )
    blocks = open_recording(tmp_path / "a.csv").load()
    np.testing.assert_allclose([(b.start_s, b.end_s) for b in blocks], [(0, 10), (12, 30)])
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGHUP")
@pytest.mark.parametrize(("is_under_nohup", "saved"), [(False, "1 s"), (True, "2 s")])
def test_a_closed_window_saves(tmp_path, monkeypatch, is_under_nohup, saved):
    def stream():
        blocks = Wearer().stream()
        yield next(blocks)
        os.kill(os.getpid(), signal.SIGHUP)
        yield from blocks

    def unheard(*_):
        pytest.fail("it would have been killed")

    board = SimpleNamespace(is_usb=False, stream=stream)
    monkeypatch.setattr(feed, "MotionFeed", lambda *_: nullcontext(board))
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN if is_under_nohup else unheard)
    try:
        done = command("record", "--seconds", 2, "--out", tmp_path / "a.csv")
        assert f"Saved {saved}" in done.stdout
    finally:
        signal.signal(signal.SIGHUP, before)


def test_a_pulled_cable_loses_nothing(tmp_path):
    with pytest.raises(BoardError, match="first 30 s are saved"):
        record(Wearer(end=BoardError("unplugged")), RecordingPlan(tmp_path / "a.csv"), print)
    assert open_recording(tmp_path / "a.csv").load()[0].end_s == 30


@needs_micropython
def test_the_file_holds_what_the_sensor_felt(tmp_path):
    worn = to_frames(movement(600))
    with (
        VirtualBoard(tmp_path / "board", speed=2) as virtual,
        open_usb_board(virtual.port) as board,
    ):
        virtual.wear(worn, wait=False)
        record(board, RecordingPlan(tmp_path / "a.csv", seconds=5), print)
    blocks = open_recording(tmp_path / "a.csv").load()
    recorded = to_frames(max(blocks, key=lambda block: len(block.samples)).samples)
    assert recorded[-100:].tobytes() in worn.tobytes()


@needs_micropython
def test_the_command_records_and_keeps_an_older_file(tmp_path, run_ticlog):
    out = tmp_path / "a.csv"
    with VirtualBoard(tmp_path / "board", speed=2) as virtual:
        options = ("--port", virtual.port, "--out", out, "--seconds", 3)
        assert str(out) in run_ticlog("record", *options).stdout
        saved = out.read_bytes()
        assert "--overwrite" in run_ticlog("record", *options, fails=True).stderr
    assert out.read_bytes() == saved
    assert open_recording(out).load()[-1].end_s >= 2.9
