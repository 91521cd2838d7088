"""Half an hour of raw motion over Bluetooth: real bleak, stand-in BlueZ, virtual board.

The link is modelled at a 24 ms interval with two packets an interval. Time is the board's, and
passes only while its radio has work, with a quarter of a second lost after each write; so a busy
computer changes nothing. Needs Linux, dbus-daemon and the `rig` extra.
"""

import argparse
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from ticlog.link import Board, open_usb_board
from ticlog.link.ble import open_ble_link
from ticlog.model import load_model
from ticlog.motion import Frames
from ticlog_fw.packing import pack_motion
from ticlog_fw.protocol import KEY_BYTES
from ticlog_fw.sampling import FRAME_WORDS, RATE_HZ
from ticlog_hil.scenarios.logs import take_batches, tic_total
from ticlog_hil.scenarios.motion import everyday_wear, expected_events
from ticlog_hil.virtual import VirtualBoard
from ticlog_hil.virtual.bluetooth.adapter import VirtualBluetooth
from ticlog_hil.virtual.chip.softdevice import INTERVAL_US, PACKETS_AN_INTERVAL

_TICS_PER_HOUR = 600
_AFTERWARDS_S = 3  # streamed after the motion's end


def _motion(duration_s: int, is_worst: bool) -> Frames:
    rng = np.random.default_rng(0)
    if is_worst:  # noise over the whole range, which packing makes longer
        return rng.integers(-32768, 32768, (duration_s * RATE_HZ, FRAME_WORDS), np.int16)
    return everyday_wear(duration_s, rng, _TICS_PER_HOUR, load_model())


def measure(folder: Path, worn: Frames) -> bool:
    """Print the figures, and return whether every frame arrived."""
    key, packets = os.urandom(KEY_BYTES), Counter[bool]()

    def count_packet(packet: bytes, is_to_board: bool) -> list[bytes]:
        packets[is_to_board] += 1
        return [packet]

    with VirtualBoard(folder / "board", speed=0) as board, VirtualBluetooth() as bluetooth:
        os.environ.update(bluetooth.environment, TICLOG_HOME=str(folder))
        with open_usb_board(board.port) as usb:
            usb.set_key(key)
            usb.allow_radio_motion(True)
        device = bluetooth.add_board(board)
        device.interfere = count_packet
        received, gaps, longest_frames = bytearray(), 0, 0
        with Board(open_ble_link("default", keys=[key])) as link:
            blocks = link.stream()
            next(blocks)
            started_s, erases = board.wear(worn, wait=False), sum(board.figures().erase_counts)
            while len(received) < worn.nbytes + _AFTERWARDS_S * RATE_HZ * worn[0].nbytes:
                block = next(blocks)
                received += block.frames
                gaps += block.follows_gap
                longest_frames = max(longest_frames, len(block.frames) // worn[0].nbytes)
            streamed_s, figures = board.time_s - started_s, board.figures()
        with open_usb_board(board.port) as usb:
            counted = tic_total(take_batches(usb))

    is_whole = worn.astype("<i2").tobytes() in received and not gaps
    capacity = streamed_s * 1e6 / INTERVAL_US * PACKETS_AN_INTERVAL
    packed_share = len(pack_motion(worn[: len(worn) // 4 * 4].tobytes())) / worn.nbytes
    print(f"{len(worn):,} frames in {streamed_s / 60:.1f} min; all arrived unchanged: {is_whole}")
    print(
        f"gaps: {gaps}; lost in the IMU: {figures.frames_lost}; links: {len(device.link_times_s)}"
    )
    print(f"packed to {packed_share:.0%}; the longest reply held {longest_frames} frames")
    print(f"share of the link's packets used: {packets.total() / capacity:.0%}")
    print(
        f"tics counted meanwhile: {counted}; by detect: {len(expected_events(load_model(), worn))}"
    )
    print(f"flash erases, to save those tics: {sum(figures.erase_counts) - erases}")
    print(f"peak heap: {figures.peak_heap_bytes} bytes; rules broken: {figures.violations}")
    return is_whole and not (figures.frames_lost or figures.violations)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=30)
    parser.add_argument("--worst", action="store_true", help="motion that cannot be packed")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if not measure(Path(folder), _motion(60 * arguments.minutes, arguments.worst)):
            sys.exit("motion was lost")


if __name__ == "__main__":
    main()
