import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from support.tremor import hand, saved, turning
from ticlog.cli import build_app
from ticlog.errors import ModelError, TiclogError
from ticlog.recordings import ACCEL_CHANNELS, CsvWriter
from ticlog.tremor.weights import SHIPPED_DIR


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
    [("detect", "strength"), ("separate", "tremor RMS"), ("states", "2 states")],
)
def test_each_command_gives_a_table_and_a_page(command, words, recording, tmp_path):
    assert words in tremor(command, recording, "--page", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert words in page and "<svg" in page
    assert "a&amp;b.csv" in page


def test_the_method_is_named_or_comes_with_the_model(recording):
    cole = SHIPPED_DIR / "detector.npz"
    default, named, by_model = (
        json.loads(tremor("detect", recording, "--json", *options))
        for options in ([], ["--method", "cole"], ["--model", cole])
    )
    assert (default["method"], named["method"]) == ("spectral", "cole")
    assert named == by_model
    assert default.keys() == named.keys()
    assert default["tremor_static"] == named["tremor_static"]
    assert "static" in tremor("detect", recording, "--method", "cole")
    with pytest.raises(ModelError, match="drop --method"):
        tremor("detect", recording, "--method", "spectral", "--model", cole)


def test_a_gyroscope_alone_gets_its_table_and_page(tmp_path):
    path = saved(tmp_path / "g.csv", turning(20, 50, (5, 15)), channels=("gx", "gy", "gz"))
    assert "RMS deg/s" in tremor("detect", path, "--page", tmp_path / "page.html")
    assert "RMS deg/s" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["detect", "separate", "states", "states --together"])
def test_one_bad_file_does_not_stop_the_others(command, recording, tmp_path):
    short = saved(tmp_path / "short.csv", hand(1))
    files = [str(path) for path in (short, tmp_path / "missing.csv", recording)]
    done = CliRunner().invoke(build_app(), ["tremor", *command.split(), *files, "--json"])
    assert done.exit_code == 1
    assert json.loads(done.stdout)["file"] == str(recording)
    assert "short.csv is too short" in done.stderr and "missing.csv" in done.stderr


def test_a_clock_that_is_set_during_a_recording_does_not_fill_the_memory(tmp_path):
    path = tmp_path / "set.csv"
    with path.open("w") as file:
        writer = CsvWriter(file, 50, ACCEL_CHANNELS)
        for start_s in 0, 1e11:
            writer.write(hand(5), start_s)
    done = CliRunner().invoke(build_app(), ["tremor", "detect", str(path)], catch_exceptions=False)
    assert done.exit_code == 1 and "split the file" in done.stderr
    assert "tremor RMS" in tremor("separate", path, "--page", tmp_path / "page.html")


def test_the_written_parts_add_up_to_the_recording(recording, tmp_path):
    result = json.loads(tremor("separate", recording, "--out", tmp_path / "parts.csv", "--json"))
    parts = np.genfromtxt(tmp_path / "parts.csv", delimiter=",", names=True)
    total = parts["ax_voluntary_g"] + parts["ax_tremor_g"]
    assert total == pytest.approx(hand(80, tremor_s=(40, 80))[:, 0], abs=3e-5)
    assert result["channels"][0]["tremor_rms"] == pytest.approx(0.1, rel=0.05)


def test_output_never_replaces_the_recording(recording):
    with pytest.raises(TiclogError, match="would replace"):
        tremor("separate", recording, "--out", recording)


def test_the_page_never_replaces_the_output(recording, tmp_path):
    with pytest.raises(TiclogError, match="its own file"):
        tremor("separate", recording, "--out", tmp_path / "a.html", "--page", tmp_path / "a.html")


def test_analysis_runs_without_tensorflow_or_scikit_learn(recording):
    script = (
        "import sys; sys.modules.update(tensorflow=None, keras=None, sklearn=None)\n"
        "from ticlog.cli import build_app\n"
        "for name in 'detect', 'separate', 'states':\n"
        "    build_app()(['tremor', name, sys.argv[1], '--json'], standalone_mode=False)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, recording], timeout=300)
    assert [json.loads(line)["duration_s"] for line in printed.splitlines()] == [80] * 3
