"""The firmware's journal and log on real littlefs, with no board around them. For MicroPython."""

import json
import random

import vfs

from ticlog_fw.journal import Journal
from ticlog_fw.log import KEPT_BYTES, SEGMENT_BYTES, Log
from ticlog_fw.records import STATE_NOT_WORN, STATE_WORN

BLOCKS = 64
RATED_ERASES = 10_000
STEP_MS = 15_000
STEPS_A_DAY = 24 * 3_600_000 // STEP_MS
WORN_STEPS = 16 * 3_600_000 // STEP_MS
CHANGES_OF_ACTIVITY_A_DAY = 600
OTHER_FILES = {"ticlog_fw.mpy": 44_000, "model": 24_000, "main.py": 32, "key": 32, "wearer": 4}
BLANK = b"\xff" * SEGMENT_BYTES


class RamFlash:
    def __init__(self, image=None):
        self.cells = memoryview(bytearray(image or BLOCKS * SEGMENT_BYTES))
        self.erases = [0] * BLOCKS
        self.images = None  # a list gets the flash as each operation leaves it

    def readblocks(self, block, buffer, offset=0):
        start = block * SEGMENT_BYTES + offset
        buffer[:] = self.cells[start : start + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        start = block * SEGMENT_BYTES + offset
        self.cells[start : start + len(data)] = data
        if self.images is not None:
            self.images.append(bytes(self.cells))

    def ioctl(self, operation, block):
        if operation == 6:
            self.erases[block] += 1
            self.writeblocks(block, BLANK)
        return {4: BLOCKS, 5: SEGMENT_BYTES}.get(operation, 0)


def used_board():
    """The largest model, and as much synced history as is kept."""
    flash = RamFlash()
    vfs.VfsLfs2.mkfs(flash)
    vfs.mount(flash, "/flash")
    for name, size in OTHER_FILES.items():
        with open("/flash/" + name, "wb") as file:
            file.write(bytes(size))
    log = Log("/flash")
    while log.end < KEPT_BYTES:
        log.save(bytes(random.getrandbits(8) for _ in range(64)) * (SEGMENT_BYTES // 64))
        log.seal()
    log.free(log.end)
    return flash, log


def _times_in_a_step(times_a_day):
    return int(times_a_day / WORN_STEPS + random.random())


def print_life(tics_a_day, days, seed, is_synced=True):
    random.seed(seed)
    flash, log = used_board()
    flash.erases = [0] * BLOCKS
    journal, is_moving = Journal(log, 0), False
    for step in range(days * STEPS_A_DAY):
        now_ms, is_worn = step * STEP_MS, step % STEPS_A_DAY < WORN_STEPS
        journal.cover(now_ms)
        journal.set_state(STATE_WORN if is_worn else STATE_NOT_WORN, now_ms)
        if is_worn:
            for _ in range(_times_in_a_step(tics_a_day)):
                journal.add_tic(now_ms, 26, 0, 500, 200, 200)
            if _times_in_a_step(CHANGES_OF_ACTIVITY_A_DAY):
                is_moving = not is_moving
                journal.set_activity(is_moving, now_ms)
        elif is_synced and step % STEPS_A_DAY == WORN_STEPS:
            journal.seal()
            log.free(log.end)
        journal.save_if_due()
        log.spread_wear()
    years = RATED_ERASES / (max(flash.erases) / days) / 365.25
    print(json.dumps({"years": years, "erases": flash.erases}))


def _whole_log(log):
    position, parts = 0, []
    while (reply := log.read_kept(position, SEGMENT_BYTES))[1]:
        position = reply[0] + len(reply[1])
        parts.append(reply)
    return parts


def print_cuts_in_a_move():
    """How many moments a move has, and after how many of them a restart finds the log changed."""
    flash, log = used_board()
    flash.images = []
    while not flash.images:
        flash.images = None
        log.save(bytes(200))
        log.seal()
        before, flash.images = _whole_log(log), []
        log.spread_wear()
    changed = 0
    for image in flash.images:
        vfs.mount(RamFlash(image), "/cut")
        changed += _whole_log(Log("/cut")) != before
        vfs.umount("/cut")
    print(json.dumps({"cuts": len(flash.images), "changed": changed}))
