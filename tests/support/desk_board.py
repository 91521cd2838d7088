"""The firmware's `Device` under CPython, on a folder, with time and tics given by hand."""

import math
import struct
from zlib import crc32

from ticlog.store.batches import split_log
from ticlog_fw.device import Device
from ticlog_fw.lsm6ds3 import ImuFault
from ticlog_fw.models import MODEL_FILE
from ticlog_fw.sampling import ACCEL_UG_PER_COUNT, FRAME_BYTES, RATE_HZ, SAMPLES_PER_STEP

DESK_PROGRAM = b'{"kinds": ["head jerk", "shrug"]}'
WAKING_MOTION_MG = 62


class DeskImu:
    def __init__(self, board):
        self._board = board
        self._read_frames = 0
        self.frames = bytearray(84 * FRAME_BYTES)
        self.unread_frames = 0
        self.faults = []  # gap causes, one raised by each coming call

    def _sampled_frames(self):
        if self.faults:
            raise ImuFault(self.faults.pop(0))
        return self._board.now_ms * RATE_HZ // 1000

    def start(self):
        self._read_frames = self._sampled_frames()

    def read(self):
        waiting = self._sampled_frames() - self._read_frames
        count = min(waiting, 84) // SAMPLES_PER_STEP * SAMPLES_PER_STEP
        self._fill(count)
        self._read_frames += count
        self.unread_frames = waiting - count
        return count

    def _fill(self, count):
        self.frames[:] = bytes(len(self.frames))
        for index in range(count if self._board.is_walking else 0):
            bounce_g = 0.3 * math.sin(2 * math.pi * 2 * (self._read_frames + index) / RATE_HZ)
            counts = round((1 + bounce_g) * 1e6 / ACCEL_UG_PER_COUNT)
            struct.pack_into("<h", self.frames, (index + 1) * FRAME_BYTES - 2, counts)

    def sleep(self):
        pass

    def has_moved(self):
        self._sampled_frames()
        return self._board.motion_mg >= WAKING_MOTION_MG


class DeskDetector:
    """Its program is its description, and is sound if it ends in a brace."""

    def __init__(self, board, program, on_event):
        if not program.endswith(b"}"):
            raise ValueError("damaged model")
        self._board, self._on_event = board, on_event
        self.description = bytes(program)
        self.model_id = crc32(program)

    def feed(self, frames, count):
        while self._board.coming_events:
            self._on_event(*self._board.coming_events.pop(0))

    def take_motion(self):
        return self._board.motion_mg

    def reset(self):
        pass


class DeskBoard:
    """One boot. Make another on the same folder for a restart."""

    def __init__(self, folder, program=DESK_PROGRAM, board_id=b"desk0001", watchdog_reset=False):
        self.folder = str(folder)
        self.board_id = board_id
        self.was_reset_by_watchdog = watchdog_reset
        self.now_ms = self.power_cycles = 0
        self.cell_mv, self.charging, self.motion_mg = 4000, False, 100
        self.is_walking = False
        self.coming_events = []
        self.imu = DeskImu(self)
        if program and not (folder / MODEL_FILE).exists():
            (folder / MODEL_FILE).write_bytes(program)
        self.device = Device(self, lambda *arguments: DeskDetector(self, *arguments))
        self.device.work()

    def uptime_ms(self):
        return self.now_ms

    def battery_mv(self):
        return self.cell_mv

    def is_charging(self):
        return self.charging

    def collect_garbage(self):
        pass

    def heap_bytes(self):
        return 0

    def power_cycle_imu(self):
        self.power_cycles += 1

    def run(self, seconds):
        end_ms = self.now_ms + round(seconds * 1000)
        while self.now_ms < end_ms:
            self.now_ms = min(self.now_ms + 3000, end_ms)
            self.device.work()

    def tic(self, kind=0, samples=26, peak_mg=500, peak_dps=200, confidence=255):
        """Let a second pass, with a tic that starts as it begins."""
        self.coming_events.append((RATE_HZ, samples, kind, peak_mg, peak_dps, confidence))
        self.run(1)

    def log_bytes(self):
        position, parts = 0, []
        while True:
            position, data = self.device.log.read(position, 1000)
            if not data:
                return b"".join(parts)
            parts.append(data)
            position += len(data)

    def batches(self, flush=True):
        if flush:
            self.device.flush()
        return list(split_log(self.log_bytes()))
