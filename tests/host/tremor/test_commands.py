import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from support.tremor import hand, saved
from ticlog.cli import build_app
from ticlog.errors import TiclogError


def tremor(*args):
    done = CliRunner().invoke(build_app(), ["tremor", *map(str, args)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture
def recording(tmp_path):
    return saved(tmp_path / "a&b.csv", hand(80, tremor_s=(40, 80)))


def test_detect_gives_a_line_a_recording_and_a_flag_a_second(run_ticlog, recording, tmp_path):
    calm = saved(tmp_path / "calm.csv", hand(12.7, 52), 52)
    lines = run_ticlog("tremor", "detect", recording, calm, "--json").stdout.splitlines()
    first, second = map(json.loads, lines)
    assert first["file"] == str(recording)
    assert first["tremor"][:39] + first["tremor"][41:] == [0] * 39 + [1] * 39
    assert second["tremor"] == [0] * 12
    assert second["frequency_hz"] is None


@pytest.mark.parametrize(
    ("command", "words"),
    [("detect", "static"), ("separate", "tremor RMS"), ("states", "2 states")],
)
def test_each_command_gives_a_table_and_a_page(command, words, recording, tmp_path):
    assert words in tremor(command, recording, "--page", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert words in page and "<svg" in page
    assert "a&amp;b.csv" in page


def test_the_written_parts_add_up_to_the_recording(recording, tmp_path):
    result = json.loads(tremor("separate", recording, "--out", tmp_path / "parts.csv", "--json"))
    parts = np.genfromtxt(tmp_path / "parts.csv", delimiter=",", names=True)
    total = parts["ax_voluntary_g"] + parts["ax_tremor_g"]
    assert total == pytest.approx(hand(80, tremor_s=(40, 80))[:, 0], abs=3e-5)
    assert result["channels"][0]["tremor_rms"] == pytest.approx(0.1, rel=0.05)


def test_output_never_replaces_the_recording(recording):
    with pytest.raises(TiclogError, match="would replace"):
        tremor("separate", recording, "--out", recording)


def test_analysis_runs_without_tensorflow(recording):
    script = (
        "import sys; sys.modules['tensorflow'] = sys.modules['keras'] = None\n"
        "from ticlog.cli import build_app\n"
        "for name in 'detect', 'separate', 'states':\n"
        "    build_app()(['tremor', name, sys.argv[1], '--json'], standalone_mode=False)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, recording], timeout=300)
    assert [json.loads(line)["duration_s"] for line in printed.splitlines()] == [80] * 3
