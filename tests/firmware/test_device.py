"""The firmware's logic under CPython. The rig runs it on MicroPython and littlefs."""

import os
from itertools import pairwise
from zlib import crc32

import pytest

from support.desk_board import DESK_PROGRAM, DeskBoard
from ticlog_fw import records
from ticlog_fw.log import Log
from ticlog_fw.records import STATE_CHARGING, STATE_GAP, STATE_NOT_WORN, STATE_WORN

NEW_PROGRAM = b'{"kinds": ["nod"]}'


@pytest.fixture
def board(tmp_path):
    return DeskBoard(tmp_path)


@pytest.fixture
def spare_blocks(monkeypatch):
    """Sets how much room the log believes it has."""

    def set_spare(blocks):
        monkeypatch.setattr(Log, "spare_blocks", lambda self: blocks)

    return set_spare


def tics(batches):
    return [tic for batch in batches for tic in batch.tics]


def timeline(batches):
    """(state, cause, start, end) in seconds, with equal neighbours joined."""
    joined = []
    for span in (span for batch in batches for span in batch.spans):
        if joined and joined[-1][:2] == [span.state, span.cause]:
            joined[-1][3] = round(span.end_ms / 1000)
        elif span.end_ms - span.start_ms > 100:
            seconds = [round(span.start_ms / 1000), round(span.end_ms / 1000)]
            joined.append([span.state, span.cause, *seconds])
    return [tuple(entry) for entry in joined]


def send_model(device, program):
    for offset in range(0, len(program), 8):
        device.models.write(offset, program[offset : offset + 8])
    device.commit_model(len(program), crc32(program))


def test_a_tic_comes_back_with_all_its_fields(board):
    board.run(10)
    board.tic(kind=5, samples=39, peak_mg=1234, peak_dps=321, confidence=204)
    (batch,) = board.batches()
    assert (batch.boot, batch.model_id, batch.injected) == (1, crc32(DESK_PROGRAM), False)
    assert batch.tics == [(10000, 750, 5, 1.236, 322, pytest.approx(0.8, abs=0.02))]
    assert batch.battery_mv == [(0, 4000)]


def test_extreme_values_saturate_and_spoil_no_other_field(board):
    board.tic(kind=7, samples=999, peak_mg=28000, peak_dps=4000, confidence=0)
    assert tics(board.batches()) == [(0, 4904, 7, 16.38, 2046, 0)]


def test_batches_tile_time_and_keep_every_tic_across_segments(board):
    for _ in range(1500):
        board.tic()
    batches = board.batches()
    assert [tic.start_ms for tic in tics(batches)] == list(range(0, 1_500_000, 1000))
    assert all(a.end_ms == b.start_ms and a.sequence < b.sequence for a, b in pairwise(batches))
    assert board.device.log.used_bytes / 1500 < 8.4


def test_a_tic_that_began_before_a_sync_keeps_its_time(board):
    board.run(10)
    board.device.flush()
    board.coming_events.append((5 * 52, 200, 0, 500, 200, 255))
    board.run(1)
    assert [tic.start_ms for tic in tics(board.batches())] == [6000]


def test_time_is_exact_after_months_of_uptime(tmp_path):
    board = DeskBoard(tmp_path)
    board.now_ms = 200 * 86_400_000
    board.imu.faults = [records.GAP_OVERRUN]
    board.device.journal.set_clock(board.now_ms, 0)
    board.run(3)
    board.tic()
    assert tics(board.batches())[0].start_ms == 200 * 86_400_000 + 3000


def test_a_power_cut_loses_under_five_minutes(board, tmp_path):
    for _ in range(590):
        board.tic()
    batches = DeskBoard(tmp_path).batches(flush=False)
    assert 590 - 300 < len(tics(batches)) < 590


def test_ctrl_c_saves_all_and_the_watchdog_that_follows_is_no_crash(board, tmp_path):
    board.tic()
    board.device.stop()
    after = DeskBoard(tmp_path, watchdog_reset=True)
    assert len(tics(after.batches())) == 1
    assert after.device.status()["last_crash"] == ""
    assert "watchdog" in DeskBoard(tmp_path, watchdog_reset=True).device.status()["last_crash"]


@pytest.mark.parametrize("after_sealing", [False, True])
def test_ctrl_c_in_the_middle_of_a_seal_neither_loses_nor_doubles(
    board, tmp_path, monkeypatch, after_sealing
):
    def interrupted():
        if after_sealing:
            Log.seal(board.device.log)
        raise KeyboardInterrupt

    board.tic()
    monkeypatch.setattr(board.device.log, "seal", interrupted)
    with pytest.raises(KeyboardInterrupt):
        board.device.flush()
    board.now_ms += 1000
    board.device.stop()
    assert len(tics(DeskBoard(tmp_path).batches())) == 1


def test_positions_keep_rising_after_a_free_and_a_restart(board, tmp_path):
    board.tic()
    (first,) = board.batches()
    board.device.log.free(board.device.log.end)
    assert board.log_bytes() == b""
    after = DeskBoard(tmp_path)
    after.tic()
    (second,) = after.batches()
    assert second.sequence > first.sequence
    assert (second.boot, after.device.log.log_id) == (2, board.device.log.log_id)


def test_a_free_spares_what_was_logged_since_the_host_read(board):
    board.tic()
    board.device.flush()
    read_to = board.device.log.end
    board.tic(kind=1)
    board.device.journal.save()
    board.device.log.free(read_to)
    assert tics(board.batches())[-1].kind == 1


@pytest.mark.parametrize("lost", ["id", "0.log"])
def test_a_log_that_lost_a_file_takes_a_new_identity(board, tmp_path, lost):
    board.tic()
    board.device.flush()
    (tmp_path / lost).unlink()
    after = DeskBoard(tmp_path)
    assert after.device.log.log_id != board.device.log.log_id
    assert after.device.boot == (2 if lost == "id" else 1)


def test_other_files_are_no_segments(tmp_path):
    for name in ("notes.log", "007.log", "-1.log", "beef.txt"):
        (tmp_path / name).write_text("mine")
    board = DeskBoard(tmp_path)
    board.tic()
    assert board.batches()[0].sequence == 0


def test_stillness_is_dated_back_to_the_last_movement(board):
    board.run(60)
    board.motion_mg = 3
    board.run(540)  # reading a book
    board.motion_mg = 100
    board.run(60)
    board.motion_mg = 3
    board.run(1200)
    board.motion_mg = 100
    board.run(30)
    assert timeline(board.batches()) == [
        (STATE_WORN, 0, 0, 660),
        (STATE_NOT_WORN, 0, 660, 1860),
        (STATE_GAP, records.GAP_WAKING, 1860, 1863),
        (STATE_WORN, 0, 1863, 1890),
    ]


def test_a_tic_too_faint_to_look_like_wear_is_still_logged(board):
    board.motion_mg = 3
    board.run(30)
    board.tic()
    batches = board.batches()
    assert len(tics(batches)) == 1
    assert timeline(batches) == [(STATE_NOT_WORN, 0, 0, 30), (STATE_WORN, 0, 30, 31)]


def test_handling_on_the_charger_is_neither_wear_nor_tics(board):
    board.run(30)
    board.charging = True
    board.tic()
    board.run(29)
    board.charging, board.motion_mg = False, 3
    board.run(30)
    batches = board.batches()
    assert tics(batches) == []
    assert [entry[0] for entry in timeline(batches)] == [
        STATE_WORN,
        STATE_CHARGING,
        STATE_NOT_WORN,
    ]


def test_a_dead_bus_is_one_gap_and_leads_to_a_power_cycle(board):
    board.run(30)
    board.imu.faults = [records.GAP_BUS_ERROR] * 4
    board.run(30)
    assert timeline(board.batches()) == [
        (STATE_WORN, 0, 0, 30),
        (STATE_GAP, records.GAP_BUS_ERROR, 30, 42),
        (STATE_WORN, 0, 42, 60),
    ]
    assert board.power_cycles > 0
    assert board.device.status()["gaps"] == 1


def test_an_imu_that_stops_is_a_gap_and_not_stillness(board, monkeypatch):
    board.run(30)
    monkeypatch.setattr(board.imu, "read", lambda: 0)
    board.run(60)
    assert timeline(board.batches())[1][:3] == (STATE_GAP, records.GAP_STALLED, 30)


def test_a_low_battery_saves_at_once_and_then_often(board, tmp_path):
    board.tic()
    board.cell_mv = 3500
    board.run(30)
    board.tic()
    board.run(30)
    (batch,) = DeskBoard(tmp_path).batches(flush=False)
    assert (len(batch.tics), batch.battery_mv[-1][1]) == (2, 3500)


def test_a_full_log_counts_by_five_minutes(tmp_path, spare_blocks):
    spare_blocks(9)
    board = DeskBoard(tmp_path)
    wanted = [3, 0, 250, 1, 0, 0, 0, 17]
    for count in wanted:
        for _ in range(count):
            board.tic()
        board.run(300 - count)
    (batch,) = board.batches()
    assert batch.tics == []
    assert [(c.start_ms // 300_000, c.tics) for c in batch.counts] == [
        (period, count) for period, count in enumerate(wanted) if count
    ]
    assert timeline([batch]) == [(STATE_WORN, 0, 0, 2400)]


def test_a_fuller_log_keeps_totals_of_tics_and_worn_time(tmp_path, spare_blocks):
    spare_blocks(4)
    board = DeskBoard(tmp_path)
    for _ in range(600):
        board.tic()
    board.motion_mg = 3
    board.run(1200)
    (batch,) = board.batches()
    assert (batch.tier, batch.spans) == (records.TIER_DAILY, [])
    assert batch.counts == [(0, 1_800_000, 600, 600_000)]


def test_a_log_with_no_room_says_so_and_recovers_when_freed(tmp_path, spare_blocks):
    spare_blocks(2)
    board = DeskBoard(tmp_path)
    board.tic()
    board.run(600)
    assert board.batches() == []
    assert board.device.status()["log_tier"] == records.TIER_FULL
    with pytest.raises(OSError, match="log is full"):
        board.device.models.write(0, NEW_PROGRAM)
    spare_blocks(30)
    board.device.log.free(board.device.log.end)
    board.run(3)
    board.tic()
    batches = board.batches()
    assert len(tics(batches)) == 1
    assert batches[0].start_ms > 600_000


def test_a_failed_write_leaves_no_data_and_not_no_tics(board, tmp_path):
    board.tic()
    os.remove(tmp_path / "0.log")
    with pytest.raises(OSError):
        board.device.flush()
    (tmp_path / "0.log").touch()
    board.tic()
    (batch,) = board.batches()
    assert (batch.start_ms, len(batch.tics)) == (1000, 1)


def test_a_new_model_takes_over_and_the_old_one_is_described(board):
    board.tic()
    send_model(board.device, NEW_PROGRAM)
    board.device.commit_model(len(NEW_PROGRAM), crc32(NEW_PROGRAM))  # the reply was lost
    board.tic()
    batches = board.batches()
    assert [b.model_id for b in batches if b.tics] == [crc32(DESK_PROGRAM), crc32(NEW_PROGRAM)]
    retired = {b.model_id: b.retired_model for b in batches if b.retired_model}
    assert retired == {crc32(DESK_PROGRAM): DESK_PROGRAM}
    assert board.device.model_info() == NEW_PROGRAM


@pytest.mark.parametrize(
    ("sent", "announced"),
    [(NEW_PROGRAM[:-3], NEW_PROGRAM), (NEW_PROGRAM.upper(), NEW_PROGRAM), (b"junk", b"junk")],
)
def test_a_bad_model_leaves_the_old_one_running(board, tmp_path, sent, announced):
    board.device.models.write(0, sent)
    with pytest.raises(ValueError, match="damaged"):
        board.device.commit_model(len(announced), crc32(announced))
    board.tic()
    assert [b.model_id for b in board.batches() if b.tics] == [crc32(DESK_PROGRAM)]
    assert not (tmp_path / "model.new").exists()


def test_an_abandoned_transfer_gives_its_room_back(board, tmp_path):
    board.device.models.write(0, b"{")
    board.run(60)
    assert (tmp_path / "model.new").exists()
    board.run(70)
    assert not (tmp_path / "model.new").exists()


@pytest.mark.parametrize("program", [None, b"damaged"])
def test_without_a_model_time_is_a_gap_until_one_arrives(tmp_path, program):
    board = DeskBoard(tmp_path, program)
    board.run(30)
    assert (board.device.model_id, board.device.model_info()) == (0, b"")
    send_model(board.device, NEW_PROGRAM)
    board.run(30)
    assert timeline(board.batches()) == [
        (STATE_GAP, records.GAP_NO_MODEL, 0, 30),
        (STATE_WORN, 0, 30, 60),
    ]


def test_a_crash_is_logged_and_shown_and_cannot_flood_the_log(board, tmp_path):
    board.tic()
    for _ in range(50):
        board.device.note_crash(ZeroDivisionError("é" * 300))
    batches = board.batches()
    assert len(tics(batches)) == 1
    assert sum(len(batch.crashes) for batch in batches) == 3
    assert board.device.status()["crashes"] == 50
    assert "boot 1, after 1 s: ZeroDivision" in DeskBoard(tmp_path).device.status()["last_crash"]


@pytest.mark.parametrize("ended_by_host", [True, False])
def test_injected_tics_are_never_in_a_wearers_batch(board, ended_by_host):
    board.tic(kind=0)

    def inject(frames):
        board.device.monitor.inject(frames)
        board.device.work()

    for _ in range(300):
        inject(bytes(52 * 12))
        board.coming_events.append((26, 20, 1, 500, 200, 255))
    inject(bytes(52 * 12))
    if ended_by_host:
        inject(b"")
    board.run(15)
    board.tic(kind=0)
    batches = board.batches()
    assert [tic.kind for tic in tics(b for b in batches if not b.injected)] == [0, 0]
    injected = tics(b for b in batches if b.injected)
    assert [tic.start_ms for tic in injected] == list(range(2500, 302_500, 1000))
