"""A day of tics through `ticlog sync --ble`: real bleak, stand-in BlueZ, virtual board.

The link is modelled at a 24 ms interval with two packets an interval. It runs in real time, so a
busy computer lengthens it. Needs Linux, dbus-daemon and the `rig` extra.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ticlog.board.sync import SyncSummary, sync_board
from ticlog.board.sync.wearer import pair_board
from ticlog.link import open_usb_board
from ticlog.model import Model, load_model
from ticlog.motion import Frames
from ticlog.store import open_store
from ticlog.store.catalogue import count_tics
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path
from ticlog_fw.ble_frames import ADVERTISE_MS, ADVERTISE_PERIOD_MS
from ticlog_hil.bench.cortex import CortexM4
from ticlog_hil.scenarios.motion import (
    TICS_PER_DAY,
    WORN_HOURS_PER_DAY,
    expected_events,
    plain_tics,
)
from ticlog_hil.virtual import VirtualBoard
from ticlog_hil.virtual.bluetooth.adapter import VirtualBluetooth

TARGET_S = 60
_TICS_DURING_SYNC = 30
_REST_S = 120  # for those to end


def _stored_tics() -> int:
    with open_store(database_path()) as db:
        return count_tics(db)


def _chacha_instructions(size_bytes: int) -> int:
    cpu = CortexM4(count_instructions=True)
    cpu.load("ticlog_fw.cipher").seal(bytes(32), bytes(12), bytes(size_bytes), b"")
    return cpu.instructions.total()


def _clear_tics(model: Model, rng: np.random.Generator) -> Frames:
    """Tics well over the threshold. One right on it would turn on the state that came before."""
    stricter = model.with_info(threshold=model.info.threshold + 1)
    for _ in range(100):
        frames = plain_tics(_TICS_DURING_SYNC, rng)
        if len(expected_events(stricter, frames)) == _TICS_DURING_SYNC:
            return frames
    sys.exit("the model is not sure of plain tics")


def measure(folder: Path, tics: int) -> bool:
    """Print the figures, and return whether every target is met."""
    rng, model = np.random.default_rng(0), load_model(None)
    day = plain_tics(tics, rng, every_s=WORN_HOURS_PER_DAY * 3600 // TICS_PER_DAY)
    meanwhile = _clear_tics(model, rng)
    day_tics, later_tics = (len(expected_events(model, frames)) for frames in (day, meanwhile))
    with VirtualBoard(folder / "board") as board, VirtualBluetooth() as bluetooth:
        os.environ.update(bluetooth.environment, TICLOG_HOME=str(folder / "home"))
        board.wear(day)
        with open_usb_board(board.port) as usb:
            pair_board(usb, DEFAULT_PROFILE, False, SyncSummary())
            _, log_bytes = usb.flush()
        device = bluetooth.add_board(board)
        board.wear(meanwhile, wait=False)
        started_s = time.monotonic()
        subprocess.run([sys.executable, "-m", "ticlog", "sync", "--ble"], check=True)
        command_s, synced = time.monotonic() - started_s, _stored_tics()
        board.rest(_REST_S)
        with open_usb_board(board.port) as usb, open_store(database_path()) as db:
            sync_board(usb, db, clock=lambda: time.time() + _REST_S)
        missing = day_tics + later_tics - _stored_tics()
        link_s, figures = sum(device.link_times_s), board.figures()

    # At worst the host just misses one window, and then the next closes before it has connected.
    wait_s = 2 * (ADVERTISE_PERIOD_MS - ADVERTISE_MS) / 1000
    print(f"tics synced over Bluetooth: {synced} ({log_bytes} bytes of log)")
    print(f"modelled link time: {link_s:.1f} s (target {TARGET_S} s)")
    print(f"longest wait for advertising, by arithmetic: {wait_s:.0f} s")
    print(f"the whole command, this time: {command_s:.1f} s")
    print(f"ChaCha20 for that log, counted: {_chacha_instructions(log_bytes):,} instructions")
    print(f"samples lost: {figures.frames_lost}; tics missing, those meanwhile too: {missing}")
    print(f"peak heap: {figures.peak_heap_bytes} bytes; rules broken: {figures.violations}")
    is_whole = synced >= tics and not (missing or figures.frames_lost or figures.violations)
    return is_whole and link_s <= TARGET_S


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tics", type=int, default=TICS_PER_DAY)
    with tempfile.TemporaryDirectory() as folder:
        if not measure(Path(folder), parser.parse_args().tics):
            sys.exit("a target was missed")


if __name__ == "__main__":
    main()
