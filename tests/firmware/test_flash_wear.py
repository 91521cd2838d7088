"""The log moves round the flash, so that all of its blocks share the erases."""

import json
from pathlib import Path
from unittest.mock import Mock

from support.bedside import DeskWearer
from support.virtual_boards import needs_micropython
from ticlog_fw.log import SEGMENT_BYTES, Log
from ticlog_hil import micropython

SUPPORT = Path(__file__).parent.parent / "support"
FREE_BLOCKS = 21  # beside the firmware, the largest model and the kept days


def on_littlefs(call):
    source = f"import bare_log; bare_log.{call}"
    return json.loads(micropython.run(source, paths=[SUPPORT], heap_bytes=32 << 20))


@needs_micropython
def test_the_blocks_of_kept_days_take_their_share_of_the_erases():
    """A week is too short to judge by the most-erased block. benchmarks/flash_life.py does."""
    erases = sorted(on_littlefs("print_life(tics_a_day=100, days=7, seed=0)")["erases"])
    assert sum(erases[-FREE_BLOCKS:]) < 0.75 * sum(erases)


@needs_micropython
def test_a_power_cut_anywhere_in_a_move_leaves_the_log_as_it_was():
    result = on_littlefs("print_cuts_in_a_move()")
    assert result["cuts"] > 30 and result["changed"] == 0


def test_a_board_moves_its_log_soon_after_a_start_and_skips_what_has_gone(tmp_path, monkeypatch):
    monkeypatch.setattr(Log, "spare_blocks", lambda log: 12)
    wearer = DeskWearer(tmp_path / "flash")
    device, log = wearer.desk.device, wearer.desk.device.log
    while log.end < 12 * SEGMENT_BYTES:
        log.save(b"x" * SEGMENT_BYTES)
        log.seal()
    opened = Mock(wraps=open)
    monkeypatch.setattr("ticlog_fw.log.open", opened, raising=False)
    device.work()  # as before each request
    assert opened.call_count == 0
    device.spread_wear()
    assert opened.call_count == 1
    log.erase(8 * SEGMENT_BYTES)
    opened.reset_mock()
    for _ in range(20):
        device.spread_wear()
    assert [Path(call.args[0]).name for call in opened.call_args_list] == ["9.log", "8.log"]
