"""Putting a model on a running board, and going back to the one before."""

import pytest

from support.bluetooth import bluetooth_for_test
from support.virtual_boards import needs_micropython, restless_model, restless_model_file
from ticlog.board.install import kept_models
from ticlog.board.install.model_change import put_model, put_previous_model
from ticlog.board.sync import SyncSummary
from ticlog.board.sync.wearer import pair_board
from ticlog.errors import BoardError, ModelError
from ticlog.link import open_usb_board
from ticlog.model import load_model
from ticlog.wearer.profiles import profile_dir
from ticlog_hil.virtual import VirtualBoard

pytestmark = needs_micropython


@pytest.fixture
def board(tmp_path):
    with VirtualBoard(tmp_path / "board") as board:
        with open_usb_board(board.port) as link:
            pair_board(link, "ada", False, SyncSummary())
        yield board


def model_on(board):
    with open_usb_board(board.port) as link:
        return link.identity.model_id


def test_each_model_that_was_put_on_can_be_found_and_gone_back_to(board):
    first, second = restless_model(1), restless_model(2)
    with pytest.raises(ModelError, match="no earlier model"):
        put_previous_model("ada", port=board.port)
    sent = []
    change = put_model("ada", first, port=board.port, progress=lambda *done: sent.append(done))
    assert (change.old_id, change.breaks_comparison) == (load_model().model_id, True)
    assert len(sent) > 1 and sent[-1] == (len(first.program()),) * 2
    put_model("ada", second, port=board.port)
    assert not put_model("ada", second, port=board.port).breaks_comparison

    assert put_previous_model("ada", port=board.port).model.content == first.content
    assert model_on(board) == kept_models.current_model("ada").model_id == first.model_id
    assert kept_models.previous_model("ada").model_id == second.model_id
    assert kept_models.model_with_id("ben", second.model_id) is None
    with pytest.raises(BoardError, match="belongs to the profile 'ada'"):
        put_model("ben", second, port=board.port)


def test_a_cancelled_change_leaves_the_model_and_the_way_back(board):
    def cancel(*_):
        raise InterruptedError

    put_model("ada", restless_model(1), port=board.port)
    with pytest.raises(InterruptedError):
        put_model("ada", restless_model(2), port=board.port, progress=cancel)
    assert model_on(board) == kept_models.current_model("ada").model_id
    assert put_previous_model("ada", port=board.port).model.model_id == load_model().model_id


def test_a_damaged_folder_never_puts_the_wrong_model_on(board):
    first, second = restless_model(1), restless_model(2)
    for model in (first, second):
        put_model("ada", model, port=board.port)
    folder = profile_dir("ada") / "models"
    (folder / f"{first.model_id:08x}.tflite").write_bytes(second.content)
    uses = folder / "used.txt"
    uses.write_bytes(b"\xef\xbb\xbf" + uses.read_bytes().replace(b"\n", b"\r\n") + b"\xff\0")
    with pytest.raises(ModelError, match=f"no sound copy of the model {first.model_id:08x}"):
        put_previous_model("ada", port=board.port)
    assert model_on(board) == second.model_id


def test_a_folder_that_cannot_be_written_costs_only_a_warning(board):
    (profile_dir("ada") / "models").write_text("in the way")
    change = put_model("ada", restless_model(1), port=board.port)
    assert model_on(board) == change.model.model_id and "need its file" in change.warnings[0]


def test_the_command_changes_the_model_over_bluetooth(board, run_ticlog, tmp_path):
    path = restless_model_file(tmp_path, 1)
    with bluetooth_for_test() as bluetooth:
        board.power_cycle()  # so that it advertises now
        bluetooth.add_board(board)
        said = run_ticlog("setup", "--profile", "ada", "--ble", "--model", path).stdout
    assert "nod 1" in said and "cannot be compared" in said
    assert model_on(board) == restless_model(1).model_id
    assert "only the model" in run_ticlog("setup", "--ble", fails=True).stderr
