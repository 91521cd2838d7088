"""The firmware on the virtual board, and the folder that the board lives in."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from support.virtual_boards import (
    logged_batches,
    logged_tics,
    movement,
    moving_frames,
    needs_micropython,
    restless_model,
    restless_model_file,
)
from ticlog.detection import Detector
from ticlog.errors import BoardError
from ticlog.link import open_usb_board
from ticlog.recordings import write_csv
from ticlog_fw.records import STATE_GAP
from ticlog_hil.scenarios.logs import read_batches, spans_in
from ticlog_hil.virtual import VirtualBoard


@pytest.mark.parametrize(
    ("interpreter", "mpy_format"),
    [
        pytest.param("micropython", None, marks=needs_micropython),
        pytest.param("micropython", 6 | 3 << 8, marks=needs_micropython, id="as on a Mac"),
        ("cpython", None),
    ],
)
def test_each_back_end_logs_what_the_host_detects(tmp_path, monkeypatch, interpreter, mpy_format):
    if mpy_format:
        monkeypatch.setattr("ticlog_hil.micropython.mpy_format", lambda: mpy_format)
    moving = moving_frames(30)
    frames = np.vstack([moving[:1]] * 8 * 52 + [moving])  # stillness gives both the same state
    model = restless_model_file(tmp_path)
    with VirtualBoard(
        tmp_path / "board", model=model, speed=0, pose=frames[:1], interpreter=interpreter
    ) as board:
        start_s = board.wear(frames)
        logged = [tic for _, tic in logged_tics(board)]
        with open_usb_board(board.port) as link:
            assert link.identity.is_simulated and link.identity.board_id == board.board_id
            boot_s = board.time_s - link.uptime_ms() / 1000
        figures = board.figures()
    # The first seconds differ, since the board was running before them.
    wanted = [event for event in Detector(restless_model()).feed(frames) if event.start_s > 8]
    assert len(wanted) > 10
    found_s = [boot_s + tic.start_ms / 1000 - start_s for tic in logged[-len(wanted) :]]
    assert found_s == pytest.approx([event.start_s for event in wanted], abs=0.1)
    assert (figures.frames_lost, figures.violations, figures.lit_s) == (0, [], 0)


@needs_micropython
def test_a_skipped_week_is_a_week_to_the_firmware(tmp_path):
    with VirtualBoard(tmp_path / "board", model=restless_model_file(tmp_path), speed=0) as board:
        board.skip(7 * 86400, stride_s=3600)
        with open_usb_board(board.port) as link:
            assert link.uptime_ms() / 1000 == pytest.approx(7 * 86400, abs=5)
        assert board.resets == [] and board.figures().frames_lost == 0


@needs_micropython
def test_time_passes_while_it_is_off(tmp_path):
    with VirtualBoard(tmp_path, speed=0, start_utc=1e9) as board:
        board.power_cycle(off_s=3600)
        with open_usb_board(board.port) as link:
            assert link.identity.boot == 2 and link.uptime_ms() < 5000
        assert board.clock() == pytest.approx(1e9 + 3600, abs=5)


@needs_micropython
def test_it_never_runs_ahead_of_its_speed(tmp_path):
    with VirtualBoard(tmp_path, speed=0) as board:
        started_s, real_start_s = board.time_s, time.monotonic()
        board.set_speed(20)
        while board.time_s < started_s + 4:
            time.sleep(0.02)
        assert board.time_s - started_s <= 20 * (time.monotonic() - real_start_s) + 0.5


@needs_micropython
def test_a_gap_in_a_recording_is_logged_as_one(tmp_path):
    recording = tmp_path / "gap.csv"
    times = np.concatenate([np.arange(520), 60 * 52 + np.arange(520)]) / 52
    header = "time_s,ax_g,ay_g,az_g,gx_dps,gy_dps,gz_dps"
    np.savetxt(recording, np.c_[times, movement(20)], "%.5f", ",", header=header, comments="")
    with VirtualBoard(tmp_path / "board", speed=0) as board:
        origin_s = board.replay(recording)
        assert board.time_s - origin_s == pytest.approx(70, abs=0.2)
        gaps = spans_in(logged_batches(board), STATE_GAP)
    assert 50 <= sum(span.end_ms - span.start_ms for span in gaps) / 1000 <= 62


@needs_micropython
def test_the_folder_keeps_identity_and_wear(tmp_path):
    with VirtualBoard(tmp_path / "a", stock=True, speed=0, powered=False) as first:
        first.write_files({"main.py": b"open('file', 'wb').write(bytes(1000))"})
        first.power_on()
    with (
        VirtualBoard(tmp_path / "a", powered=False) as again,
        VirtualBoard(tmp_path / "b", stock=True, powered=False) as other,
    ):
        assert again.board_id == first.board_id != other.board_id
        assert sum(again.figures().erase_counts) == 1
        assert "ticlog_fw.mpy" not in again.read_files()


@needs_micropython
@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("flash.bin", b"short", "not a 256 KiB flash image"),
        ("board.json", b'{"format": 1, "boa', "is damaged"),
        ("board.json", b"[]", "is damaged"),
        ("board.json", b'{"format": 2}', "newer ticlog"),
    ],
)
def test_a_damaged_folder_is_refused_and_left_alone(tmp_path, name, content, complaint):
    VirtualBoard(tmp_path, stock=True, powered=False).close()
    (tmp_path / name).write_bytes(content)
    for _ in range(2):  # the first refusal must not keep the lock
        with pytest.raises(BoardError, match=complaint):
            VirtualBoard(tmp_path)
    assert (tmp_path / name).read_bytes() == content


@contextmanager
def command(*arguments, ended_by=signal.SIGTERM):
    """Runs `ticlog virtual`, and gives its port."""
    line = [sys.executable, "-m", "ticlog", "virtual", *map(str, arguments)]
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            port = child.stdout.readline().strip()
            assert os.path.exists(port), child.stderr.read()
            yield port
        finally:
            child.send_signal(ended_by)
            rest, errors = child.communicate(timeout=120)
    assert (child.returncode, rest) == (0, ""), errors
    assert "Traceback" not in errors


@needs_micropython
def test_the_command_replays_up_to_now_and_keeps_its_log(tmp_path, run_ticlog):
    recording, state = tmp_path / "worn.csv", tmp_path / "new" / "board"
    write_csv(recording, movement(100), 52)
    model = restless_model_file(tmp_path)
    launched_s = time.monotonic()
    with command("--state", state, "--replay", recording, "--model", model) as port:
        with open_usb_board(port) as link:
            assert 100 < link.uptime_ms() / 1000 < 102 + time.monotonic() - launched_s
        assert "already running" in run_ticlog("virtual", "--state", state, fails=True).stderr
    # Nothing asked it to flush, so these were saved by the clean end.
    with command("--state", state, ended_by=signal.SIGINT) as port, open_usb_board(port) as link:
        assert link.identity.boot == 2
        tics = [tic for batch in read_batches(link) for tic in batch.tics]
    assert len(tics) > 50 and tics[-1].start_ms > 95_000
    assert json.loads((state / "board.json").read_text())["is_new"] is False


def test_a_bad_recording_makes_no_board(tmp_path, run_ticlog):
    (tmp_path / "bad.csv").write_text("not,a,recording\n")
    state = tmp_path / "board"
    done = run_ticlog("virtual", "--state", state, "--replay", tmp_path / "bad.csv", fails=True)
    assert done.stdout == "" and len(done.stderr.splitlines()) == 1 and not state.exists()
