"""A failure must be seen: in the exit status, and afterwards."""

import json

import pytest
from typer.testing import CliRunner

from support.bedside import DAY_S, HOUR_S
from support.commands import command
from support.room import stored_tics
from ticlog.board.sync import SyncRequest, SyncResult, sync_all
from ticlog.cli import build_app
from ticlog.errors import TiclogError
from ticlog.wearer.profiles import database_path
from ticlog.wearer.troubles import read_health
from ticlog_fw import records


def kinds():
    return [trouble.kind for trouble in read_health("default").troubles]


def test_a_good_sync_is_kept_and_is_no_trouble(room, board):
    room.nights(board, 1)
    health = read_health("default")
    assert (health.last_sync.tics, health.last_sync.battery_mv, health.troubles) == (4, 4000, [])
    assert "Synced    2026-03-03 20:00" in command("status").stdout
    assert json.loads(command("status", "--json").stdout)["last_sync"].startswith("2026-03-03T20")
    assert read_health("nobody").last_sync is None


@pytest.mark.parametrize("fault", ["model", "sensor"])
def test_a_board_that_counts_nothing_fails_the_sync_but_gives_what_it_has(room, board, fault):
    board.tic(3)
    if fault == "model":
        (board.folder / "model").write_bytes(b"damaged")
        board.restart()
    else:
        board.desk.imu.faults = [records.GAP_BUS_ERROR] * 1000
        board.desk.run(30)
    with pytest.raises(TiclogError, match=r"not counting tics .* run `ticlog setup`"):
        room.sync(board)
    assert (stored_tics(), kinds()) == (3, ["not counting"])
    assert command("status").stdout.count("Trouble") == 1

    (board.folder / "model").unlink()
    board.restart()
    assert "Trouble" not in command("status").stdout
    room.sync(board)
    assert kinds() == []


@pytest.mark.parametrize(
    ("cell_mv", "charging", "advice"),
    [(3900, False, ""), (3700, False, "today"), (3500, False, "now"), (3500, True, "")],
)
def test_the_battery(room, board, cell_mv, charging, advice):
    board.desk.cell_mv, board.desk.charging = cell_mv, charging
    said = room.sync(board).stderr
    assert (f"charge it {advice}, while someone is awake" in said) if advice else said == ""
    assert kinds() == (["low battery"] if advice else [])


def test_three_days_without_a_sync_show_even_with_the_board_out_of_reach(room, board):
    room.usb = {}
    board.wear(3 * DAY_S - HOUR_S)
    assert kinds() == []
    board.wear(2 * HOUR_S)
    with pytest.raises(TiclogError, match="no board is in range"):
        command("sync")
    assert kinds() == ["no sync", "sync failed"]
    status = CliRunner().invoke(build_app(), ["status"])
    assert status.exit_code and "warning: the board has not been synced for 3" in status.stderr
    room.sync(board)
    assert kinds() == []


def test_syncing_the_spare_does_not_hide_that_the_worn_board_is_not_synced(room, board):
    worn = room.new_board(b"board-02")
    room.nights(worn, 1)
    for _ in range(4):
        room.pass_day(worn)
        room.sync(board)
    (trouble,) = read_health("default").troubles
    assert f"{worn.board_id.hex()} has not been synced for 4 days" in trouble.text


def test_a_sync_dated_next_year_does_not_pass_for_the_last(room, board):
    room.clock_error_s = 365 * DAY_S
    room.nights(board, 1)
    room.clock_error_s = 0
    assert kinds() == ["wrong clock"]
    room.nights(board, 1)
    board.wear(4 * DAY_S)
    assert kinds() == ["no sync"]


def test_a_damaged_database_is_a_trouble(board):
    database_path().write_bytes(b"")
    assert "`ticlog data rebuild`" in read_health("default").troubles[0].cure
    assert "is empty" in command("status").stdout


def test_a_cancelled_sync_keeps_what_came_and_is_no_success(room, board):
    def cancel(done_bytes, total_bytes):
        if done_bytes > 11_000:
            raise KeyboardInterrupt

    board.tic(1500)
    result = SyncResult()
    with pytest.raises(KeyboardInterrupt):
        sync_all(SyncRequest(), cancel, result)
    assert result.errors() and 0 < result.boards[0].tics == stored_tics() < 1500
