"""`ticlog setup` and `ticlog status`, through real mpremote, on the virtual board."""

import json
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
import serial

from support.virtual_boards import (
    logged_tics,
    moving_frames,
    needs_micropython,
    restless_model,
    restless_model_file,
)
from ticlog.board.install import checks, firmware, kept_models, model_change, reconnecting, setup
from ticlog.board.install.bundle import blocks_for, build_bundle
from ticlog.board.install.default_models import with_default
from ticlog.board.install.setup import Request, set_up
from ticlog.board.install.status import read_status, status_lines
from ticlog.errors import BoardError, ModelError
from ticlog.link import open_usb_board
from ticlog.link.keys import load_keys
from ticlog.model import load_model
from ticlog_hil import micropython
from ticlog_hil.virtual import VirtualBoard

pytestmark = needs_micropython

OLD_DEFAULT = Path(__file__).parents[2] / "frozen" / "v1" / "model.tflite"
OLD_DEFAULT_ID = 0xDAFD4601


@pytest.fixture
def new_board(tmp_path):
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(VirtualBoard(tmp_path / "board", **options))


@pytest.fixture
def worn_board(new_board, tmp_path):
    """With a personal model, and tics that are still only in RAM."""
    board = new_board(model=restless_model_file(tmp_path))
    board.wear(moving_frames(20))
    return board


def run_setup(board, profile="default", **options):
    """All that it says, progress included."""
    said = []
    said += set_up(Request(board.port, profile, **options), said.append).lines()
    return "\n".join(said)


def status_of(board):
    with open_usb_board(board.port) as link:
        return read_status(link)


def causes(board):
    return [cause for _, cause in board.resets]


def change_bundle(monkeypatch, **changes):
    bundle = build_bundle(micropython.mpy_format())
    changes["files"] = bundle.files | changes.get("files", {})
    monkeypatch.setattr(firmware, "build_bundle", lambda _: replace(bundle, **changes))


def test_one_command_makes_a_stock_board_work(new_board, run_ticlog):
    board = new_board(stock=True)
    board.write_files({"main.py": b"print('blink')"})
    assert "ticlog setup" in run_ticlog("status", "--port", board.port, fails=True).stderr

    done = run_ticlog("setup", "--port", board.port)
    assert "passed its self-test" in done.stdout and "Copying" not in done.stdout
    assert "compared" not in done.stdout
    assert causes(board)[-1] == "reset"
    status = json.loads(run_ticlog("status", "--port", board.port, "--json").stdout)
    assert status["model"]["id"] == f"{load_model().model_id:08x}"
    assert (status["simulated"], status["crashes"]) == (True, 0)
    assert board.figures().violations == []
    files = board.read_files()
    assert load_keys("default") == [files["key"]]
    assert files["main.py.before-ticlog"] == b"print('blink')"


def test_the_cpython_back_end_can_be_set_up_too(new_board):
    board = new_board(stock=True, interpreter="cpython")
    assert "with the plain Python kernels, and passed" in run_setup(board)
    assert status_of(board)["model"]["kinds"] == list(load_model().info.kinds)


def test_an_upgrade_keeps_events_model_and_key(worn_board, monkeypatch):
    run_setup(worn_board, wants_new_key=True)
    assert causes(worn_board) == []
    (key,) = load_keys("default")
    change_bundle(monkeypatch, files={"fw_added.py": b"pass"})
    assert "keeps its model" in run_setup(worn_board)
    tics = logged_tics(worn_board)
    assert len(tics) > 10 and {model_id for model_id, _ in tics} == {restless_model().model_id}
    assert status_of(worn_board)["model"]["kinds"] == ["nod 0", "blink"]

    monkeypatch.setattr(firmware, "build_bundle", build_bundle)
    run_setup(worn_board)
    files = worn_board.read_files()
    assert "fw_added.py" not in files and files["key"] == key


@pytest.fixture
def old_board(new_board, tmp_path, monkeypatch):
    """With the default model of release 0.1, which this release must tell from its own."""
    newer = restless_model(3)
    for module in (setup, model_change, kept_models):
        monkeypatch.setattr(
            module, "load_model", lambda path=None: load_model(path) if path else newer
        )
    board = new_board(model=OLD_DEFAULT)
    board.write_files({"defaults": with_default(b"", OLD_DEFAULT_ID)})
    return board


def model_on(board):
    return int(status_of(board)["model"]["id"], 16)


def test_an_upgrade_of_the_default_model_says_so_and_can_be_undone_for_good(old_board):
    said = run_setup(old_board)
    assert "cannot be compared" in said and "--previous-model" in said
    assert model_on(old_board) == restless_model(3).model_id

    assert "cannot be compared" in run_setup(old_board, wants_previous_model=True)
    assert "That is an earlier default" in run_setup(old_board)
    assert model_on(old_board) == OLD_DEFAULT_ID


@pytest.mark.parametrize("keeps_model", [True, False], ids=["by the flag", "when asked"])
def test_an_upgrade_lets_the_wearer_keep_the_old_default_model(old_board, keeps_model):
    asked = []
    request = Request(old_board.port, "default", keeps_model=keeps_model)
    result = set_up(request, takes_new_default=lambda: asked.append(1))
    assert result.installed and not result.change and len(asked) == (0 if keeps_model else 1)
    assert model_on(old_board) == kept_models.current_model("default").model_id == OLD_DEFAULT_ID
    assert kept_models.was_chosen("default", OLD_DEFAULT_ID)


def test_a_damaged_model_is_replaced_with_a_warning(worn_board, caplog):
    worn_board.write_files({"model": b"damaged"})
    said = run_setup(worn_board)
    assert "put it back" in caplog.text and "uses the default model" in said


def test_ctrl_c_says_that_setup_is_unfinished(worn_board, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(checks, "imu_fault", interrupt)
    with pytest.raises(BoardError, match="may not be counting"):
        run_setup(worn_board)


def test_a_board_left_inside_a_raw_paste_is_set_up(worn_board):
    with serial.Serial(worn_board.port, timeout=60) as port:
        port.write(b"\x03")
        port.read_until(b">>> ")
        port.write(b"\x01\x05A\x01half a comm")
    assert "passed its self-test" in run_setup(worn_board)


def test_a_new_model_needs_no_reset_and_marks_its_events(worn_board, tmp_path):
    said = run_setup(worn_board, model_file=restless_model_file(tmp_path, 1))
    assert "nod 1" in said and causes(worn_board) == []
    worn_board.wear(moving_frames(20))
    model_ids = list(dict.fromkeys(model_id for model_id, _ in logged_tics(worn_board)))
    assert model_ids == [restless_model(0).model_id, restless_model(1).model_id]


def test_a_cut_in_a_model_transfer_leaves_the_old_one_running(worn_board, tmp_path):
    worn_board.cut_power_at(20)
    with pytest.raises(BoardError):
        run_setup(worn_board, model_file=restless_model_file(tmp_path, 1))
    worn_board.power_on()
    assert status_of(worn_board)["model"]["kinds"] == ["nod 0", "blink"]


def fill_flash(board):
    """With log segments, down to the two blocks that the firmware leaves."""
    board.shut_down()
    used = sum(blocks_for(len(data)) for data in board.read_files().values())
    segments = {f"{number + 1:x}.log": bytes([number]) * 4096 for number in range(60 - used)}
    board.write_files(segments)
    board.power_on()
    return segments


@pytest.mark.parametrize("operation", [3, 150])
def test_a_setup_that_was_cut_is_finished_by_the_next_with_a_full_log(worn_board, operation):
    current = build_bundle(micropython.mpy_format()).files["ticlog_fw.mpy"]
    worn_board.shut_down()
    worn_board.write_files({"ticlog_fw.mpy": current + b"an older build"})
    segments = fill_flash(worn_board)
    assert status_of(worn_board)["log_keeps"] == "nothing"
    worn_board.cut_power_at(operation, seed=operation)
    with pytest.raises(BoardError, match=r"ticlog setup|reset button"):
        run_setup(worn_board)
    worn_board.power_on()
    run_setup(worn_board)
    files = worn_board.read_files()
    assert files["ticlog_fw.mpy"] == current
    assert segments.items() <= files.items() and len(files["0.log"]) > 100


def test_firmware_that_would_not_fit_changes_nothing(worn_board, monkeypatch):
    fill_flash(worn_board)
    change_bundle(monkeypatch, files={"fw_large.mpy": bytes(5000)})
    with pytest.raises(BoardError, match="no room"):
        run_setup(worn_board)
    worn_board.rest(2)
    assert status_of(worn_board)["model"]
    with pytest.raises(BoardError, match="too full to take a model"):
        run_setup(worn_board, wants_default_model=True)


def test_the_watchdog_is_fed_through_a_slow_setup(worn_board, monkeypatch):
    def slowly(function):
        def run(*arguments):
            worn_board.rest(12)
            return function(*arguments)

        return run

    for name in ("imu_fault", "flash_fault", "arithmetic_fault"):
        monkeypatch.setattr(checks, name, slowly(getattr(checks, name)))
    run_setup(worn_board)
    assert causes(worn_board) == ["soft reset", "reset"]


THUMB_STAND_IN = """
import time, ticlog_fw
def apply_layers(layers, work):
    ticlog_fw.apply_layers(layers, work)
    {}
THUMB_KERNELS = list(ticlog_fw._PLAIN_KERNELS)
THUMB_KERNELS[3] = apply_layers
"""


@pytest.mark.parametrize(
    ("fault", "is_kept"),
    [("pass", True), ("work[-1] ^= 1", False), ("1 / 0", False), ("hang", False)],
)
def test_thumb_kernels_stay_only_if_they_agree(new_board, monkeypatch, caplog, fault, is_kept):
    board = new_board(speed=3)
    if fault == "hang":
        fault = "import micropython; micropython.kbd_intr(-1); time.sleep(1000)"
        monkeypatch.setattr(firmware, "_reach_repl", hurried(board, firmware._reach_repl))
        monkeypatch.setattr(checks, "kernels_agree", impatient(checks.kernels_agree))
    source = THUMB_STAND_IN.format(fault).encode()
    change_bundle(monkeypatch, files={"fw_thumb.py": source}, thumb_files=("fw_thumb.py",))
    said = run_setup(board)
    assert ("with the Thumb kernels" in said) == is_kept
    assert ("viper ones" in caplog.text) != is_kept
    assert status_of(board)["crashes"] == 0
    assert ("fw_thumb.py" in board.read_files()) == is_kept


def hurried(board, function):
    def run(port):
        board.rest(30)
        return function(port)

    return run


def impatient(kernels_agree):
    """Gives up on the Thumb kernels after one second in place of ten."""

    def run(repl, use_thumb):
        if use_thumb:
            repl.serial.timeout, follow = 1, repl.follow
            repl.follow = lambda _, consumer=None: follow(1, consumer)
        return kernels_agree(repl, use_thumb)

    return run


def test_wrong_arithmetic_leaves_the_firmware_stopped(new_board, monkeypatch):
    board = new_board()
    cases = [replace(case, checksum=case.checksum ^ 1) for case in checks.kernel_cases()]
    monkeypatch.setattr(checks, "kernel_cases", lambda: cases)
    with pytest.raises(BoardError, match="wrong answers"):
        run_setup(board)
    assert "main.py" not in board.read_files()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({}, "gives no samples"), ({"imu_rate_error": 0.3}, "runs at 6")],
)
def test_a_bad_sensor_fails_the_test_and_the_board_still_answers(new_board, options, complaint):
    board = new_board(**options)
    if not options:
        board.fail_i2c(duration_s=1e6)
    with pytest.raises(BoardError, match=f"self-test failed: .*{complaint}"):
        run_setup(board)
    assert status_of(board)["firmware"]


@pytest.mark.parametrize(
    ("pretence", "complaint"),
    [
        ("version = (1, 25, 0)", "1.25.0, which is too old"),
        ("_machine = 'Raspberry Pi Pico'", "says that it is 'Raspberry Pi Pico'"),
        ("_mpy = 7", r"\.mpy version 7"),
    ],
)
def test_the_wrong_micropython_is_refused_untouched(new_board, pretence, complaint):
    board = new_board(stock=True)
    board.write_files({"boot.py": f"import sys\nsys.implementation.{pretence}".encode()})
    with pytest.raises(BoardError, match=complaint):
        run_setup(board)
    assert list(board.read_files()) == ["boot.py"]


def test_what_is_refused_never_stops_the_firmware(worn_board, tmp_path, monkeypatch):
    (tmp_path / "cut.tflite").write_bytes(restless_model().content[:500])
    with pytest.raises(ModelError):
        run_setup(worn_board, model_file=tmp_path / "cut.tflite")
    with serial.Serial(worn_board.port, exclusive=True), pytest.raises(BoardError, match="busy"):
        run_setup(worn_board)
    run_setup(worn_board, "anna", wants_new_key=True)
    with pytest.raises(BoardError, match="belongs to the profile 'anna'"):
        run_setup(worn_board)
    monkeypatch.setattr(setup, "FIRMWARE_VERSION", 0)
    with pytest.raises(BoardError, match="newer than this ticlog"):
        run_setup(worn_board, "anna")
    assert causes(worn_board) == []


def test_a_board_that_comes_back_under_another_name_is_followed(monkeypatch):
    listings = iter([["ACM0", "ACM5"], ["ACM5"], ["ACM1", "ACM5"]])
    monkeypatch.setattr(reconnecting, "board_ports", lambda: next(listings))

    def connect(port):
        if port == "ACM0":
            raise BoardError("gone")
        return port

    assert reconnecting.Cable("ACM0").when_back(connect) == "ACM1"


def test_the_mpremote_command_works_on_it_too(new_board):
    board = new_board(hangs_up=False)
    command = [sys.executable, "-m", "mpremote", "connect", board.port, "ls"]
    assert "ticlog_fw.mpy" in subprocess.check_output(command, text=True, timeout=120)


def test_status_says_what_is_wrong(new_board):
    board = new_board(speed=0)
    board.write_files({"model": b"damaged", "crash": b"boot 1: Oops\x1b[2J"})
    board.set_battery(3400)
    board.rest(10)
    text = "\n".join(status_lines(status_of(board)))
    for phrase in ("(simulated)", "not counting (no usable model)", "3.4 V, low", "Oops"):
        assert phrase in text
    assert "\x1b" not in text
