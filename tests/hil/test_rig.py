from pathlib import Path

import numpy as np
import pytest

from support.commands import command
from ticlog.detection import trace_clips
from ticlog.errors import TiclogError
from ticlog.link import open_usb_board
from ticlog.model import load_model
from ticlog.store.batches import LoggedTic
from ticlog_hil import micropython
from ticlog_hil.scenarios.expectation import compare_tics
from ticlog_hil.scenarios.logs import take_batches, tic_total
from ticlog_hil.scenarios.motion import expected_events, plain_tics
from ticlog_hil.scenarios.report import render_report
from ticlog_hil.scenarios.rig import Rig, Settings
from ticlog_hil.scenarios.runner import SCENARIOS, run_scenario
from ticlog_hil.virtual import VirtualBoard

pytestmark = pytest.mark.skipif(not micropython.is_available(), reason="needs MicroPython")

QUICK = Settings(quick=True)
CHANGE_ONE_TIC = """
add, seen = ticlog_fw.Journal.add_tic, []
def add_tic(self, *tic):
    tic = list(tic)
    seen.append(1)
    if len(seen) == 3:
        {}
    add(self, *tic)
ticlog_fw.Journal.add_tic = add_tic
"""
LOSE_STEPS = """
feed = ticlog_fw.Detector.feed
ticlog_fw.Detector.feed = lambda self, frames, count: feed(self, frames, min(count, 80))
"""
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
        ("garbage", CHANGE_ONE_TIC.format("return")),
        ("capacity", CHANGE_ONE_TIC.format("add(self, *tic)")),
        ("day", CHANGE_ONE_TIC.format("tic[3] += 8")),
        ("imu-clock", LOSE_STEPS),
        ("states", "ticlog_fw.Wear.is_put_away = lambda self: True"),
    ],
    ids=lambda text: text if text in BY_NAME else "",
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


def test_tics_on_the_threshold_are_expected_exactly_where_a_cold_detector_errs(tmp_path):
    motion = plain_tics(20, np.random.default_rng(0))
    model = load_model(Path(__file__).parents[1] / "frozen" / "v1" / "model.tflite")
    (trace,) = trace_clips(model, [motion])
    # At this threshold about half of the steps count, and many lie right on it.
    model = model.with_info(threshold=float(np.median(trace.logits[~trace.steps.still])))
    model.save(tmp_path / "touchy.tflite")
    cold = [round(255 * event.confidence) // 4 for event in expected_events(model, motion)]
    with Rig(Settings(model_file=tmp_path / "touchy.tflite")) as rig:
        target, logged = rig.virtual(), []
        for _ in range(3):
            target.wear(motion)
            checks, batches = target.finish()
            assert [check for check in checks if not check.passed] == []
            logged.append([round(63 * tic.confidence) for b in batches for tic in b.tics])
    assert any(confidences != cold for confidences in logged)


def test_missing_extra_changed_and_late_tics_are_each_found():
    def tics(*starts_s, kind=0):
        return [LoggedTic(round(1000 * start_s), 300, kind, 0.5, 100, 1) for start_s in starts_s]

    checks = compare_tics(tics(5.3, 5.35, 20) + tics(1, kind=1), tics(1, 5, 9))
    assert [check.value for check in checks] == [3, 1, 2, 1, pytest.approx(0.35)]
    assert [check.passed for check in checks] == [True, False, False, False, False]


def test_a_board_on_a_port_gets_injected_motion_but_not_before_a_sync(run_ticlog, tmp_path):
    report = tmp_path / "report.md"
    with VirtualBoard(tmp_path / "board") as board:
        board.wear(plain_tics(5, np.random.default_rng(0)))
        arguments = ("rig", "--quick", "--port", board.port, "garbage", "month", "--out", report)
        assert "ticlog sync" in run_ticlog(*arguments, fails=True).stderr
        with open_usb_board(board.port) as link:
            assert tic_total(take_batches(link)) > 0
        printed = run_ticlog(*arguments).stdout
        with open_usb_board(board.port) as link:
            assert tic_total(take_batches(link)) == 0
    assert printed == report.read_text("utf-8")
    assert "1 passed, 0 failed, 1 skipped" in printed
    assert "a virtual board on a serial port" in printed
    assert "Needs the virtual board" in printed


def test_an_unknown_scenario_is_refused_with_the_list():
    with pytest.raises(TiclogError, match="power-cuts"):
        command("rig", "powercuts")
