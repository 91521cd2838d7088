"""Checks of the hardware, which `ticlog setup` runs at the REPL. They are never installed.

Each returns what it measured, and the host judges it.
"""

import os
from struct import unpack_from
from time import sleep_ms

from ticlog_fw.files import read_small_file, remove_file, write_small_file
from ticlog_fw.lsm6ds3 import ImuFault
from ticlog_fw.sampling import FRAME_BYTES
from ticlog_fw.xiao import Xiao

_PROBE_FILE = "probe"
_PROBE_BYTES = 1024  # large enough to need a block of its own
_IMU_LISTEN_MS = 1000


def check_flash() -> bool:
    """Whether a block keeps what is written to it."""
    pattern = os.urandom(_PROBE_BYTES)
    try:
        write_small_file(_PROBE_FILE, pattern)
        return read_small_file(_PROBE_FILE, _PROBE_BYTES) == pattern
    finally:
        remove_file(_PROBE_FILE)


def check_imu():
    """Samples a second, and the sum and number of some frames. None if the IMU is silent."""
    board = Xiao()
    imu = board.imu
    try:
        imu.start()
        started_ms = board.uptime_ms()
        sleep_ms(_IMU_LISTEN_MS)
        elapsed_ms = board.uptime_ms() - started_ms
        count = imu.read()
    except ImuFault:
        return None
    frames = [unpack_from("<6h", imu.frames, index * FRAME_BYTES) for index in range(count)]
    return (count + imu.unread_frames) * 1000 / elapsed_ms, frames
