import os
import re

import pytest

from support.pages import html_text
from support.stores import build_store
from ticlog import TiclogError, Wearer
from ticlog_hil import micropython
from ticlog_hil.demo import run_demo


def test_the_demo_goes_from_motion_to_a_marked_report(run_ticlog, tmp_path, ticlog_home):
    if not micropython.is_available():
        pytest.skip("needs MicroPython")
    environment = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1", "TICLOG_DATA": "nowhere"}
    done = run_ticlog("demo", cwd=tmp_path, env=environment)
    assert "ticlog.report" in done.stderr and "tensorflow" not in done.stderr
    assert not list(ticlog_home.iterdir())
    counts = re.search(r"Simulated (\d+) tics.* found (\d+) .* (\d+) false", done.stdout)
    simulated, found, false = map(int, counts.groups())
    assert found > 0.6 * simulated > 300 and false < 0.2 * found

    wearer = Wearer(db=tmp_path / "ticlog-demo" / "demo.db")
    synced = [tic for tic in wearer.tics() if tic.source.startswith("simulated board")]
    assert len(synced) == found + false
    assert not any(tic.is_time_uncertain for tic in synced)
    days = ", ".join(dict.fromkeys(f"{tic.start.day} {tic.start:%b}" for tic in synced))
    text = html_text((tmp_path / "ticlog-demo" / "report.html").read_text("utf-8"))
    assert text.startswith("SIMULATED DATA") and "Valid days 12 of 14" in text
    assert f"From the firmware on a virtual board: {days};" in text
    assert re.search(r"Afterwards the rate at rest was \d+% lower", text)
    assert {tic.activity for tic in synced} <= {"rest", "moving"}
    for expected in [
        "Less active afterwards",
        "Intensity.",
        "YGTSS total",
        "against a watcher on",
    ]:
        assert expected in text
    assert "Trouble" not in text


def test_with_no_micropython_it_says_so_and_a_second_run_replaces_the_first(tmp_path, monkeypatch):
    monkeypatch.setattr(micropython, "is_available", lambda: False)
    runs = []
    for _ in range(2):
        lines = run_demo(tmp_path, lambda text: None, firmware_h=0.03)
        runs.append((lines[0], len(list(Wearer(db=tmp_path / "demo.db").tics()))))
    assert "under CPython" in lines[1]
    assert runs[0] == runs[1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["demo.db", "report.html"]


def test_a_real_store_of_the_same_name_is_left_alone(tmp_path):
    with build_store(tmp_path / "demo.db") as store:
        store.days("2026-05-01", [3])
    with pytest.raises(TiclogError, match="not the demo's own"):
        run_demo(tmp_path, print)
    assert len(list(Wearer(db=tmp_path / "demo.db").tics())) == 3
