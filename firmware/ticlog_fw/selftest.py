"""What `ticlog setup` runs at the board's REPL to test it. This file is never installed."""

import gc
import os
from binascii import crc32
from struct import unpack_from
from time import sleep_ms

from ticlog_fw.cipher import seal
from ticlog_fw.detector import Detector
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


def sample_imu() -> tuple[float, list[tuple]]:
    """The IMU's rate in Hz, and a second of its frames. No frames if it does not answer."""
    board = Xiao()  # this also starts the watchdog, which ends a kernel that hangs
    imu = board.imu
    try:
        imu.start()
        started_ms, earlier_frames = board.uptime_ms(), imu.unread_frames
        sleep_ms(_IMU_LISTEN_MS)
        elapsed_ms = board.uptime_ms() - started_ms
        count = imu.read()
    except ImuFault:
        return 0, []
    frames = [unpack_from("<6h", imu.frames, index * FRAME_BYTES) for index in range(count)]
    return (count + imu.unread_frames - earlier_frames) * 1000 / elapsed_ms, frames


def run_kernels(program: bytes, frames: bytes, use_thumb: bool) -> tuple[bool, int, int]:
    """Whether the Thumb kernels were used, and checksums of the model's steps and of the peaks."""
    gc.collect()
    detector = Detector(program, None, use_thumb)
    return detector.uses_thumb, detector.checksum(frames), crc32(detector.peaks())


def run_cipher(key: bytes, nonce: bytes, plain: bytes) -> bytes:
    return seal(key, nonce, plain, b"")
