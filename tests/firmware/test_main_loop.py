"""The main loop on the virtual board, with one of its parts made to fail."""

import pytest

from ticlog.link import open_usb_board
from ticlog_fw.records import GAP_CRASH, GAP_OVERRUN
from ticlog_hil import micropython
from ticlog_hil.scenarios.logs import gap_seconds, seconds_in, take_batches, tic_total
from ticlog_hil.virtual import VirtualBoard

pytestmark = pytest.mark.skipif(not micropython.is_available(), reason="needs MicroPython")

FAILING_MAIN = """
import time, ticlog_fw
sound = ticlog_fw.{part}
def failing(*arguments):
    if 10000 < time.ticks_ms() < 70000:
        raise {error}
    return sound(*arguments)
ticlog_fw.{part} = failing
ticlog_fw.run()
"""


@pytest.mark.parametrize(
    ("part", "error", "stops_detection"),
    [
        ("Detector.feed", "IndexError", True),
        ("Detector.feed", "MemoryError", True),
        ("Radio.poll", "OSError", False),
    ],
)
def test_a_part_that_keeps_failing_is_logged_and_leaves_sync_working(
    tmp_path, part, error, stops_detection
):
    with VirtualBoard(tmp_path, speed=0) as board:
        board.write_files({"main.py": FAILING_MAIN.format(part=part, error=error).encode()})
        board.rest(40)
        with open_usb_board(board.port) as link:
            crash = link.status()["last_crash"]
            board.rest(60)
            batches = take_batches(link)
    assert error in crash
    assert "in failing" in crash
    assert sum(len(batch.crashes) for batch in batches) == 3
    assert gap_seconds(batches, GAP_CRASH) == pytest.approx(60 * stops_detection, abs=7)
    assert batches[-1].spans[-1].cause == 0
    assert len({batch.boot for batch in batches if batch.crashes} | {batches[-1].boot}) == 1


def test_restarting_the_imu_makes_up_neither_wear_nor_tics(tmp_path):
    with VirtualBoard(tmp_path, speed=0) as board:
        board.stall(10)
        board.rest(40)
        with open_usb_board(board.port) as link:
            batches = take_batches(link)
    assert gap_seconds(batches, GAP_OVERRUN) > 0
    assert (seconds_in(batches), tic_total(batches)) == (0, 0)
