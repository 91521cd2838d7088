"""Other people's files, and files shaped after their bug reports, with their right values."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from ticlog.cli import build_app
from ticlog.errors import RecordingError
from ticlog.recordings import ReadOptions, open_recording, read_labels


@pytest.fixture
def hard(corpus_dir):
    return corpus_dir / "hard-files"


def test_detect_finds_the_three_tics_in_each_and_goes_on_after_a_bad_one(hard):
    names = [
        *(f"arrival-stamps/{name}.csv" for name in ("even", "neck", "tight")),
        "zeros-and-frozen/frozen.csv",
        *(f"generic-csv/{name}.csv" for name in ("plain-ms", "units", "xio")),
        *("phyphox-headers/degrees", "phyphox-headers/no-units"),
        "powersense-late-rows/powersense.csv",
    ]
    arguments = ["detect", "--json", *(str(hard / "made" / name) for name in names)]
    done = CliRunner().invoke(build_app(), arguments)
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert (done.exit_code, len(results)) == (1, len(names) - 1)
    assert "frozen.csv is flat" in done.stderr
    even = results[0]["events"]
    for result in results:
        assert result["duration_s"] == pytest.approx(20, abs=0.05)
        assert [x["start_s"] for x in result["events"]] == pytest.approx([4, 9, 15], abs=0.3)
        for key in ("peak_g", "peak_dps"):
            expected = pytest.approx([x[key] for x in even], rel=0.03)
            assert [x[key] for x in result["events"]] == expected


@pytest.mark.parametrize(
    ("name", "recorded_s"),
    [
        ("arrival-stamps/wrist.csv", 12),
        ("zeros-and-frozen/zeros.csv", 40),
        ("sensor-logger-no-gravity/uncalibrated", 12),
    ],
)
def test_a_tremor_keeps_its_strength(hard, name, recorded_s):
    blocks = open_recording(hard / "made" / name, partial=True).load()
    assert sum(block.duration_s for block in blocks) == pytest.approx(recorded_s, abs=0.05)
    assert blocks[0].samples[:, 0].std() == pytest.approx(0.106, abs=0.002)


@pytest.mark.parametrize(
    ("name", "rate_hz", "duration_s", "peak_dps"),
    [
        ("ax6.cwa", 99, 114.3, 250),
        ("x-imu3.csv", 49.9, 10, 706),
        ("ngimu.csv", 49.9, 10, 160),
        ("xsens.txt", 50, 19.06, 264),
        ("arduino-no-time.csv", 119, 13, 747),
        ("actigraph.csv", 32, 60, None),
    ],
)
def test_real_sensors(hard, name, rate_hz, duration_s, peak_dps):
    options = ReadOptions(rate_hz=119 if "arduino" in name else None)
    recording = open_recording(hard / "real" / name, partial=not peak_dps, options=options)
    samples = np.vstack([block.samples for block in recording.load()])
    assert recording.rate_hz == pytest.approx(rate_hz, abs=0.1)
    assert len(samples) / recording.rate_hz == pytest.approx(duration_s, abs=0.1)
    assert np.median(np.linalg.norm(samples[:, :3], axis=1)) == pytest.approx(1, abs=0.3)
    if peak_dps:
        assert np.abs(samples[:, 3:]).max() == pytest.approx(peak_dps, rel=0.15)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("real/metamotion", "12.5 Hz is too low"),
        ("real/arduino-no-time.csv", "--rate"),
        ("real/physics-toolbox.csv", "no gyroscope.*g-Force"),
        ("real/bids_channels.tsv", "holds no samples"),
        ("made/zeros-and-frozen/held-10hz.csv", "10 Hz is too low"),
        ("made/sensor-logger-no-gravity/export", "turn on Gravity"),
        ("made/excel-files/export.xls", "is an Excel workbook.*save it as CSV"),
    ],
)
def test_refusals(hard, name, cause):
    with pytest.raises(RecordingError, match=cause):
        open_recording(hard / name)


def test_real_bids_sidecars_with_sixteen_sensors(hard, tmp_path):
    for name in ("bids_channels.tsv", "bids_motion.json"):
        (tmp_path / name).write_bytes((hard / "real" / name).read_bytes())
    names = [
        row.split("\t")[0] for row in (tmp_path / "bids_channels.tsv").read_text().splitlines()
    ]
    samples = np.random.default_rng(0).normal(0, 0.01, (100, len(names) - 1))
    samples[:, names.index("sternum_ACCEL_y") - 1] += 9.81
    np.savetxt(tmp_path / "bids_motion.tsv", samples, "%.5f", delimiter="\t")
    recording = open_recording(tmp_path, options=ReadOptions(sensor="sternum"))
    assert recording.rate_hz == pytest.approx(199.9, abs=0.1)
    assert recording.load()[0].samples[:, :3].mean(axis=0) == pytest.approx([0, 1, 0], abs=0.01)


@pytest.mark.parametrize(
    ("name", "tier", "starts_s"),
    [
        ("made/elan-time-origin/origin.eaf", None, [4, 9, 15]),
        ("made/label-forms/bids_events.tsv", None, [4, 9, 15]),
        ("made/label-forms/boris-modifiers.csv", None, [4, 4.1]),
        ("made/label-forms/elan-col.txt", None, [4, 9, 15]),
        ("made/label-forms/elan-tab.txt", None, [4, 9, 15]),
        ("made/label-forms/points.csv", None, [4.15, 9.15, 15.15]),
        ("made/label-forms/project.boris", None, [4, 9, 15]),
        ("made/label-tiers/boris-context.csv", "head jerk", [4, 9, 15]),
        ("made/label-tiers/child.eaf", "tics", [4, 9, 15]),
        ("made/label-tiers/raters.eaf", "rater1", [4, 9, 15]),
        ("real/boris.xlsx", "subject1", [3.3, 9.9, 18.35]),
    ],
)
def test_labels(hard, name, tier, starts_s):
    if tier:
        with pytest.raises(RecordingError, match=f"'{tier}'.*--tier"):
            read_labels(hard / name)
    labels = read_labels(hard / name, options=ReadOptions(tiers=(tier,) if tier else ()))
    assert [label.start_s for label in labels] == starts_s
