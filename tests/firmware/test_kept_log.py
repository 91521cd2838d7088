"""What the board keeps after it has handed it over, and what an erase leaves."""

import gzip
from pathlib import Path

import pytest

from support.bedside import DeskWearer
from support.virtual_boards import moving_frames, needs_micropython, restless_model_file
from ticlog.errors import BoardError
from ticlog.link import open_usb_board
from ticlog.store.batches import Batch, split_log
from ticlog_fw import records
from ticlog_fw.log import KEPT_BYTES, SEGMENT_BYTES, Log
from ticlog_hil import micropython
from ticlog_hil.virtual import VirtualBoard

LOG_BLOCKS = 42  # beside the firmware and the largest model
TICS_A_DAY = 3000
CHANGES_OF_ACTIVITY_A_DAY = 600


@pytest.fixture
def wearer(tmp_path, monkeypatch):
    def spare_blocks(log):
        current = f"{log.end // SEGMENT_BYTES:x}.log"
        return LOG_BLOCKS - sum(path.name != current for path in Path(log._folder).glob("*.log"))

    monkeypatch.setattr(Log, "spare_blocks", spare_blocks)
    return DeskWearer(tmp_path / "flash")


def log_tics(wearer, count, kind=0):
    """At a day's pace, straight into the journal."""
    journal = wearer.desk.device.journal
    for number in range(count):
        wearer.desk.now_ms += 16 * 3_600_000 // TICS_A_DAY
        journal.cover(wearer.desk.now_ms)
        journal.add_tic(journal.now_ms, 26, kind, 500, 200, 255)
        is_moving = number * CHANGES_OF_ACTIVITY_A_DAY // TICS_A_DAY % 2 == 1
        journal.set_activity(is_moving, journal.now_ms)


def read_all(read):
    position, data = 0, b""
    while part := (reply := read(position))[1]:
        position, data = reply[0] + len(part), data + part
    items = list(split_log(data))
    assert all(isinstance(item, Batch) for item in items)
    return items


def kinds(read):
    return [tic.kind for batch in read_all(read) for tic in batch.tics]


def hand_over(wearer):
    with wearer.connect() as board:
        board.free_log(board.flush_log().end)


def test_what_is_handed_over_is_hidden_from_a_plain_sync_and_kept_for_others(wearer):
    log_tics(wearer, 5, kind=1)
    hand_over(wearer)
    wearer.restart()
    log_tics(wearer, 3, kind=2)
    with wearer.connect() as board:
        extent = board.flush_log()
        assert (kinds(board.read_log), kinds(board.read_kept)) == ([2] * 3, [1] * 5 + [2] * 3)
        assert board.read_log(0)[0] == extent.handed_over == board.status()["kept_bytes"]
        assert extent.unsynced_bytes == extent.end - extent.handed_over


def test_three_days_are_still_there_on_the_fourth_night_and_older_ones_go(wearer):
    for day in range(6):
        hand_over(wearer)
        log_tics(wearer, TICS_A_DAY, kind=day)
    with wearer.connect() as board:
        board.flush()
        held = kinds(board.read_kept)
        assert [held.count(day) for day in (0, 2, 3, 4, 5)] == [0, *[TICS_A_DAY] * 4]
        assert board.status()["kept_bytes"] < KEPT_BYTES + SEGMENT_BYTES


def test_freeing_drops_nothing_that_the_same_sync_may_still_want(wearer):
    log_tics(wearer, 3 * TICS_A_DAY)
    hand_over(wearer)
    log_tics(wearer, TICS_A_DAY)
    with wearer.connect() as board:
        extent = board.flush_log()
        board.free_log(extent.end)
        assert board.flush_log().start == extent.start == 0


def test_many_small_syncs_take_no_more_room_than_their_bytes(wearer):
    for _ in range(40):
        log_tics(wearer, 1)
        hand_over(wearer)
    assert len(list(wearer.folder.glob("*.log"))) == 1


def test_unsynced_events_come_first(wearer):
    empty_room = wearer.connect().status()["log_room_events"]
    log_tics(wearer, 3 * TICS_A_DAY)
    hand_over(wearer)
    assert wearer.connect().status()["log_room_events"] > empty_room - 512
    log_tics(wearer, 14_000, kind=1)
    with wearer.connect() as board:
        board.flush()
        assert kinds(board.read_log) == [1] * 14_000
        assert board.status()["log_tier"] == records.TIER_EVENTS


@pytest.mark.parametrize("marks", [b"", b"short", bytes(4) + b"\0\0\1\0", b"\xff" * 8])
def test_damaged_marks_hand_all_over_again_and_hide_nothing(wearer, marks):
    log_tics(wearer, 5, kind=1)
    hand_over(wearer)
    (wearer.folder / "marks").write_bytes(marks)
    wearer.restart()
    log_tics(wearer, 9000)
    wearer.restart()
    assert len(kinds(wearer.connect().read_log)) == 9005


@pytest.mark.parametrize("first_mark", [b"anna", None])
def test_a_new_wearer_gets_nothing_that_was_handed_over(wearer, first_mark):
    if first_mark:
        wearer.connect().set_wearer(first_mark)
    log_tics(wearer, 700, kind=1)
    hand_over(wearer)
    log_tics(wearer, 3, kind=2)
    with wearer.connect() as board:
        board.flush()
        if first_mark:
            board.set_wearer(first_mark)
        assert len(kinds(board.read_kept)) == 703
        board.set_wearer(b"ben!")
    on_flash = b"".join(path.read_bytes() for path in wearer.folder.glob("*.log"))
    stored = [item for item in split_log(on_flash) if isinstance(item, Batch)]
    assert [tic.kind for batch in stored for tic in batch.tics] == [2] * 3
    wearer.restart()
    assert kinds(wearer.connect().read_kept) == [2] * 3


def test_an_erase_takes_unsynced_events_and_the_crash_and_logging_goes_on(wearer):
    log_tics(wearer, 700)
    wearer.desk.device.note_crash(ValueError("in anna's time"))
    log_tics(wearer, 5)
    with wearer.connect() as board:
        board.erase_log()
        end, log_id = board.flush_log().end, board.identity.log_id
        assert (read_all(board.read_kept), board.status()["last_crash"]) == ([], "")
    wearer.restart()
    log_tics(wearer, 2, kind=3)
    with wearer.connect() as board:
        board.flush()
        assert kinds(board.read_kept) == [3, 3]
        assert board.read_kept(0)[0] >= end and board.identity.log_id == log_id


def test_the_host_refuses_an_extent_that_makes_no_sense(wearer):
    wearer.desk.device.log.start = 2**20
    with pytest.raises(BoardError, match="makes no sense"):
        wearer.connect().flush_log()


def traces(folder, batches):
    image = (folder / "flash.bin").read_bytes()
    return sum(batch.raw[4:28] in image for batch in batches)


@needs_micropython
@pytest.mark.parametrize("cut_at", [0, 3, 12, 60])
def test_after_an_erase_the_flash_itself_holds_no_trace(tmp_path, cut_at):
    """With a power cut in that flash operation from the request on, or none."""
    folder = tmp_path / "board"
    with VirtualBoard(folder, model=restless_model_file(tmp_path), speed=0) as board:
        with open_usb_board(board.port) as link:
            for seed in range(12):  # the first ones are so small that the directory holds them
                board.wear(moving_frames(1 + seed**2, seed))
                link.flush()
            batches, end = read_all(link.read_log), link.flush_log().end
            link.free_log(end)
            assert end > 128 and traces(folder, batches) == len(batches)
            board.cut_power_at(cut_at, seed=cut_at)
            try:
                link.erase_log(end)
                board.rest(10)
            except BoardError:
                assert cut_at
        assert board.is_on == (not cut_at)
        board.power_cycle()
        with open_usb_board(board.port) as link:
            if not link.status()["scrubbing"]:  # the cut came before the request took effect
                assert cut_at == 3
                link.erase_log(end)
            board.rest(70)
            status = link.status()
        assert (status["scrubbing"], status["crashes"], traces(folder, batches)) == (False, 0, 0)
        assert board.figures().violations == []


@pytest.mark.skipif(not micropython.has_emitter(), reason="the image holds x86-64 code")
def test_the_new_calls_work_on_firmware_1(tmp_path):
    image = Path(__file__).parent.parent / "frozen" / "v1" / "flash.bin.gz"
    (tmp_path / "flash.bin").write_bytes(gzip.decompress(image.read_bytes()))
    with VirtualBoard(tmp_path, speed=0) as board, open_usb_board(board.port) as link:
        extent = link.flush_log()
        assert (extent.start, extent.handed_over, len(kinds(link.read_kept))) == (0, 0, 20)
        with pytest.raises(BoardError, match=r"too old.*ticlog setup"):
            link.allow_radio_motion(True)
        link.erase_log()
        assert read_all(link.read_kept) == []
