"""Records over the modelled Bluetooth link, through the real bleak, from a virtual board.

    python benchmarks/mark_timing.py [--seconds 30]

It runs in real time, and measures how far a key press lands from its true sample.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np

from ticlog.board.capture.permission import allow_motion_over_bluetooth
from ticlog.link import open_usb_board
from ticlog.motion import to_frames
from ticlog.recordings import open_recording, read_labels
from ticlog.watching.live import start_watch
from ticlog.wearer.profiles import DEFAULT_PROFILE
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.virtual import VirtualBoard
from ticlog_hil.virtual.bluetooth.adapter import VirtualBluetooth
from ticlog_training.simulation import everyday_motion

CONNECTING_S = 60
PRESS_EVERY_S = 2
FOUND_BY_ROW = 5 * RATE_HZ


def measure(board: VirtualBoard, seconds: float) -> str:
    frames = to_frames(everyday_motion(CONNECTING_S + seconds, np.random.default_rng(0)))
    worn_from_s = board.wear(frames, wait=False)
    watch, presses_s = start_watch(minutes=seconds / 60, ble=True), []
    while not watch.wait(PRESS_EVERY_S):
        before_s, true_s, after_s = time.time(), board.time_s, time.time()
        watch.mark("tic", (before_s + after_s) / 2)
        presses_s.append(true_s - worn_from_s)
    outcome = watch.stop()
    assert outcome.recording, outcome.failure
    recorded = to_frames(open_recording(outcome.recording.path).load()[0].samples)
    known = recorded[FOUND_BY_ROW:].tobytes()
    first_row = frames.tobytes().index(known) // frames[0].nbytes - FOUND_BY_ROW
    marks_s = [first_row / RATE_HZ + x.start_s for x in read_labels(outcome.recording.marks_path)]
    errors_ms = 1000 * np.subtract(marks_s, presses_s[: len(marks_s)])
    return (
        f"{len(recorded) / RATE_HZ:.0f} s recorded bit for bit, with {outcome.gaps} gaps; "
        f"{len(errors_ms)} presses, out by {errors_ms.min():+.0f} to {errors_ms.max():+.0f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=30)
    seconds = parser.parse_args().seconds
    with (
        tempfile.TemporaryDirectory() as folder,
        VirtualBluetooth() as bluetooth,
        VirtualBoard(Path(folder, "board"), speed=1) as board,
    ):
        os.environ.update(bluetooth.environment, TICLOG_HOME=folder)
        with open_usb_board(board.port) as usb:
            allow_motion_over_bluetooth(usb, DEFAULT_PROFILE)
        bluetooth.add_board(board)
        print(measure(board, seconds))


if __name__ == "__main__":
    main()
