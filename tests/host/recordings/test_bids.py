"""BIDS motion, in and out."""

import json
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from support.recordings import UNIX_S, G, assert_reads_motion, motion, own_csv, save, table
from ticlog.errors import RecordingError, TiclogError
from ticlog.motion import Label
from ticlog.recordings import ReadOptions, open_recording, read_labels
from ticlog.recordings.bids_export import export_bids

TIMES_S = np.r_[0:300, 400:600] / 52
MARKS = "time_s,label\n1.5,Ada's nod\n2,looked away\n3,looked back\n9,=blink\n10,Ada's nod\n"


@pytest.fixture
def watched(tmp_path):
    files = {
        "Ada 2025-06-15 F00DFACE.csv": "Ada Lovelace\n" + own_csv(TIMES_S, UNIX_S + TIMES_S),
        "Ada 2025-06-15 F00DFACE.marks.csv": MARKS,
        "b.csv": "damaged",
        "b.marks.csv": MARKS,
        "c.csv": own_csv(TIMES_S[:300]),
        "c.marks.csv": "time_s,label\n",
    }
    return save(tmp_path / "watched", files)


def test_an_export_reads_back_and_names_nobody(watched, tmp_path):
    done = export_bids(watched, tmp_path / "out")
    assert (done.recordings, done.marks, len(done.skipped)) == (2, 3, 1)
    assert done.kinds == {"Ada's nod": "tic 1", "=blink": "tic 2"}
    first, second = sorted(done.folder.rglob("*_motion.tsv"))
    recording = assert_reads_motion(first, [(0, 300 / 52), (400 / 52, 600 / 52)])
    assert (recording.rate_hz, recording.start_utc) == (52, None)
    assert_reads_motion(second, [(0, 300 / 52)])
    kinds = {1.5: "tic 1", 2: "looked away", 3: "looked back", 9: "tic 2", 10: "tic 1"}
    events = read_labels(str(first).replace("_motion", "_events"))
    assert events == [Label(time_s, time_s, kind) for time_s, kind in kinds.items()]
    for file in (path for path in done.folder.rglob("*") if path.is_file()):
        text = f"{file.relative_to(done.folder)}\n{file.read_text()}"
        assert not re.search(r"Ada|blink|F00D|(?<![\d.])(2025|\d{9})", text), file


def test_an_export_passes_the_official_validator(watched, tmp_path):
    pytest.importorskip("bids_validator_deno")
    folder = export_bids(watched, tmp_path / "out").folder
    command = [Path(sysconfig.get_path("scripts"), "bids-validator-deno"), folder, "--json"]
    environment = {**os.environ, "DENO_NO_UPDATE_CHECK": "1"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    result = json.loads(done.stdout)
    assert [x for x in result["issues"]["issues"] if x["severity"] == "error"] == []
    assert (done.returncode, result["summary"]["dataTypes"]) == (0, ["motion"])


def test_an_export_overwrites_nothing_and_leaves_no_half(watched, tmp_path):
    with pytest.raises(TiclogError, match="exists already"):
        export_bids(watched, watched)
    with pytest.raises(TiclogError, match="no watched recordings"):
        export_bids(tmp_path / "absent", tmp_path / "out")

    def cancel(done, _):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        export_bids(watched, tmp_path / "out", cancel)
    assert list(tmp_path.iterdir()) == [watched]


def lab_set():
    """Two sensors, a row of n/a, and the rate in a file at the top of the data set."""
    samples = motion(np.arange(600) / 100) * ([G] * 3 + [np.pi / 180] * 3)
    rows = table("", samples, -samples, delimiter="\t").splitlines()[1:]
    rows[300] = "\t".join(["n/a"] * 12)
    channels = ["name\tcomponent\ttype\ttracked_point\tunits"] + [
        f"{point}{kind}{axis}\t{axis}\t{kind}\t{point}\t{unit}"
        for point in ("head", "leftHand")
        for kind, unit in (("ACCEL", "m/s^2"), ("GYRO", "rad/s"))
        for axis in "xyz"
    ]
    stem = "sub-1/ses-1/motion/sub-1_ses-1_task-a_tracksys-imu"
    return {
        "dataset_description.json": "{}",
        "task-a_motion.json": '{"SamplingFrequency": 100}',
        "task-b_motion.json": '{"SamplingFrequency": 30}',
        f"{stem}_motion.tsv": "\n".join(rows) + "\n",
        f"{stem}_channels.tsv": "\n".join(channels),
    }


def test_a_labs_data_set_with_several_tracked_points(tmp_path):
    folder = save(tmp_path / "set", lab_set())
    with pytest.raises(RecordingError, match=r"'head', 'leftHand'.*--sensor"):
        open_recording(folder)
    (block,) = open_recording(folder, options=ReadOptions(sensor="lefthand")).load()
    np.testing.assert_allclose(block.samples, -motion(np.arange(600) / 100), atol=0.05)


@pytest.mark.parametrize(
    ("ending", "content", "cause"),
    [
        ("_channels.tsv", None, "not beside it"),
        ("_channels.tsv", "name\tcomponent\ttype\na\tx\tACCEL\n", "belong together"),
        ("a_motion.json", "{", "damaged"),
        ("a_motion.json", "{}", "--rate"),
        ("a_motion.json", " " * 2**20 + "{}", "larger than the limit"),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_data_set_that_is_not_whole(tmp_path, ending, content, cause):
    files = {name: content if name.endswith(ending) else text for name, text in lab_set().items()}
    folder = save(tmp_path / "set", {name: text for name, text in files.items() if text})
    with pytest.raises(RecordingError, match=cause):
        open_recording(folder, options=ReadOptions(sensor="head"))


def test_times_count_from_the_first_row_even_if_it_is_empty(tmp_path):
    empty = ("\t".join(["n/a"] * 12) + "\n") * 150 + "\n"
    files = {n: empty + text if n.endswith("n.tsv") else text for n, text in lab_set().items()}
    recording = open_recording(save(tmp_path / "set", files), options=ReadOptions(sensor="head"))
    assert [(block.start_s, block.end_s) for block in recording.load()] == [(1.5, 7.5)]
