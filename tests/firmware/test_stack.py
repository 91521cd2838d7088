"""The board's stack is 8 KiB and the virtual board's is not, so the depth of calls is counted."""

import sys
from contextlib import contextmanager

from support.bedside import Wearer, described
from support.radio_bench import KEY, RadioBench

MOST_NESTED_CALLS = 22  # docs/engineering/firmware.md
CALLS_ABOVE_THE_PARTS = 3  # main.py, and two in app.py
TICS_IN_A_SEGMENT = 512


@contextmanager
def nested_firmware_calls():
    """Gives a list that gets the depth of each call."""
    depths, stack = [], []

    def watch(frame, event, _):
        if frame.f_globals["__name__"].startswith("ticlog_fw."):
            if event == "call":
                stack.append(frame)
                depths.append(CALLS_ABOVE_THE_PARTS + len(stack))
            elif event == "return":
                stack.pop()

    sys.setprofile(watch)
    try:
        yield depths
    finally:
        sys.setprofile(None)


def test_the_deepest_calls_nest_no_further(tmp_path):
    """They are a Bluetooth request that drains the FIFO, whose tics then need a new segment."""
    wearer = Wearer(tmp_path / "board")
    wearer.server.key = KEY
    with RadioBench(wearer.server).board() as link, nested_firmware_calls() as depths:
        for request in (link.flush, lambda: link.upload_model(described("nod"))):
            wearer.desk.coming_events += [(52, 26, 0, 500, 200, 255)] * 2 * TICS_IN_A_SEGMENT
            wearer.desk.now_ms += 1000
            request()
    assert max(depths) == MOST_NESTED_CALLS
