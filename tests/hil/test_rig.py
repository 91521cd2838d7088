import numpy as np
import pytest

from ticlog.link import open_usb_board
from ticlog_hil import micropython
from ticlog_hil.scenarios.logs import take_batches, tic_total
from ticlog_hil.scenarios.motion import compare_times, plain_tics
from ticlog_hil.scenarios.report import render_report
from ticlog_hil.scenarios.rig import Settings
from ticlog_hil.scenarios.runner import SCENARIOS, run_scenario
from ticlog_hil.virtual import VirtualBoard

pytestmark = pytest.mark.skipif(not micropython.is_available(), reason="needs MicroPython")

QUICK = Settings(quick=True)
BY_NAME = {scenario.name: scenario for scenario in SCENARIOS}


@pytest.mark.parametrize("name", BY_NAME)
def test_the_quick_share_passes(name):
    outcome = run_scenario(BY_NAME[name], QUICK)
    assert outcome.verdict == "pass", render_report([outcome], QUICK, "the virtual board")


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("states", "ticlog_fw.BatteryWatch.check = lambda *a: None"),
        ("power-cuts", "ticlog_fw.Journal.save_if_due = lambda *a: None"),
        ("watchdog", "ticlog_fw.Device.stop = lambda *a: None"),
        ("imu-faults", "ticlog_fw.Journal.set_state = lambda *a: None"),
    ],
)
def test_a_faulty_firmware_fails(monkeypatch, name, fault):
    sound_files = VirtualBoard._factory_files
    main = f"import ticlog_fw\n{fault}\nticlog_fw.run()\n".encode()
    monkeypatch.setattr(
        VirtualBoard, "_factory_files", lambda *args: sound_files(*args) | {"main.py": main}
    )
    outcome = run_scenario(BY_NAME[name], QUICK)
    assert outcome.verdict == "FAIL"
    assert len(outcome.checks) > 1  # it ran to its end


def test_missing_extra_and_late_tics_are_each_found():
    checks = compare_times([1.0, 5.3, 5.35, 20.0], [1.0, 5.0, 9.0])
    assert [check.value for check in checks] == [3, 1, 2, pytest.approx(0.35)]
    assert [check.passed for check in checks] == [True, False, False, False]


def test_a_board_on_a_port_gets_injected_motion_but_not_before_a_sync(run_ticlog, tmp_path):
    report = tmp_path / "report.md"
    with VirtualBoard(tmp_path / "board") as board:
        board.wear(plain_tics(5, np.random.default_rng(0)))
        command = ("rig", "--quick", "--port", board.port, "garbage", "month", "--out", report)
        assert "ticlog sync" in run_ticlog(*command, fails=True).stderr
        with open_usb_board(board.port) as link:
            assert tic_total(take_batches(link)) > 0
        printed = run_ticlog(*command).stdout
        with open_usb_board(board.port) as link:
            assert tic_total(take_batches(link)) == 0
    assert printed == report.read_text("utf-8")
    assert "1 passed, 0 failed, 1 skipped" in printed
    assert "a virtual board on a serial port" in printed
    assert "Needs the virtual board" in printed


def test_an_unknown_scenario_is_refused_with_the_list(run_ticlog):
    assert "power-cuts" in run_ticlog("rig", "powercuts", fails=True).stderr
