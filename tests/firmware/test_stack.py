"""The board's stack is 8 KiB and the virtual board's is not, so the depth of calls is counted.

The limits are those of a plain Bluetooth sync in firmware 1, which took 4,576 bytes on the stock
image (docs/engineering/firmware.md). littlefs takes much of that, so calls into it count apart.
"""

import io
import os
import sys
from contextlib import contextmanager
from itertools import islice

import pytest

from support.bedside import DeskCable, DeskWearer, described
from support.radio_bench import KEY, RadioBench
from ticlog.errors import BoardError
from ticlog_fw import records
from ticlog_fw.journal import Journal

MOST_CALLS_ABOVE_THE_FLASH = 14
MOST_NESTED_CALLS = 19
CALLS_ABOVE_THE_PARTS = 2  # main.py, and `run`
FLASH_CALLS = (io.open, os.remove, os.rename, os.stat, getattr(os, "statvfs", None))


@contextmanager
def nested_firmware_calls():
    """Gives the depth of each call, and of each call that reaches the flash."""
    depths, flash_depths, stack = [], [], []

    def watch(frame, event, function):
        if frame.f_globals["__name__"].startswith("ticlog_fw."):
            if event == "call":
                stack.append(frame)
                depths.append(CALLS_ABOVE_THE_PARTS + len(stack))
            elif event == "return":
                stack.pop()
            elif event == "c_call" and function in FLASH_CALLS:
                flash_depths.append(CALLS_ABOVE_THE_PARTS + len(stack))

    sys.setprofile(watch)
    try:
        yield depths, flash_depths
    finally:
        sys.setprofile(None)


def sync(link):
    extent = link.flush_log()
    link.status()
    link.read_kept(extent.start)
    link.free_log(extent.end)


def send_a_bad_model(link):
    with pytest.raises(BoardError, match="damaged"):
        link.upload_model(b"no model")


def stream(link):
    assert len(list(islice(link.stream(), 3))) == 3


@pytest.mark.parametrize(
    ("is_usb", "ask"),
    [
        (False, sync),
        (False, lambda link: link.upload_model(described("nod"))),
        (False, send_a_bad_model),
        (False, stream),
        (False, lambda link: link.erase_log()),
        (True, lambda link: link.set_wearer(b"next")),
        (True, lambda link: link.inject(bytes(48))),
    ],
    ids=["sync", "model", "bad model", "stream", "erase", "claim", "inject"],
)
def test_no_request_nests_deeper_than_a_plain_sync_did(tmp_path, monkeypatch, is_usb, ask):
    """Every record ends a batch, and every batch a segment, for which an old one gives way."""
    monkeypatch.setattr(Journal, "_is_full", lambda self: True)
    monkeypatch.setattr("ticlog_fw.log._LEAST_ROOM_BYTES", 4096)
    monkeypatch.setattr("ticlog_fw.log.KEPT_BYTES", 0)
    wearer = DeskWearer(tmp_path / "board")
    wearer.server.key = KEY
    desk, cable, bench = wearer.desk, DeskCable(wearer.server), RadioBench(wearer.server)
    cable.board().allow_radio_motion(True)
    sync(cable.board())

    def work(seconds=1):
        desk.coming_events.append((52, 26, 0, 500, 200, 255))
        desk.run(seconds)

    bench.before_poll = lambda _: bench.radio.has_request() and work()
    with cable.board() if is_usb else bench.board() as link, nested_firmware_calls() as found:
        ask(link)
        work(12)
        desk.charging, desk.is_walking = True, True
        work(12)
        desk.charging, desk.motion_mg = False, 0
        desk.imu.faults = [records.GAP_OVERRUN]
        work(6)
    depths, flash_depths = found
    assert max(depths) <= MOST_NESTED_CALLS
    assert max(flash_depths) <= MOST_CALLS_ABOVE_THE_FLASH


def test_no_request_drains_the_fifo(tmp_path):
    wearer = DeskWearer(tmp_path / "board")
    wearer.desk.imu.read = lambda: pytest.fail("a request read the IMU")
    with wearer.connect() as link:
        sync(link)
        link.upload_model(described("nod"))
        link.inject(bytes(48))
        assert link.model_info() == described("nod")
