"""Files as people save them, files that cannot be used, and the limits."""

import re
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import recordings as made
from support.recordings import HEADER, motion, own_csv, save, table
from ticlog.errors import RecordingError
from ticlog.recordings import open_recording, sources, write_csv

TIMES_S = np.arange(200) / 52
CLEAN = {
    "own": own_csv(TIMES_S),
    "powersense": made.powersense(TIMES_S),
    "sensorlog": made.sensorlog_csv(made.sensorlog_rows(TIMES_S)),
    "watch": made.sensor_logger_worn(TIMES_S, -1, -1),
}


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.split("\n", 1)[0]) + "\n" + text.split("\n", 1)[1]


def quoted(line):
    return ",".join(f'"{cell}"' for cell in line.replace(".", "#").split(",")).replace("#", ",")


CHANGES = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": each_line(quoted),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces around cells": lambda text: text.replace(",", " , "),
    "header case and spaces": header(lambda line: line.upper().replace("_", " ")),
    "a row of units": header(lambda line: line + "\ns,g,g,m/s^2,°/s"),
    "columns reversed": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "an extra column": each_line(lambda line: '"note, free",' + line),
    "a title": lambda text: ("Prüfung 3, Montag\n\n" + text).encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n", 50),
    "a cut-off last line": lambda text: text + text.splitlines()[-1][:25],
}


def samples_of(path):
    (block,) = open_recording(path).load(52)
    return block.samples


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("kind", CLEAN)
def test_saved_another_way_reads_the_same(tmp_path, kind, change):
    clean = CLEAN[kind].replace(",batteryLevel(Z)", "")
    changed = CHANGES[change](clean)
    (tmp_path / "b.csv").write_bytes(changed if isinstance(changed, bytes) else changed.encode())
    expected = samples_of(save(tmp_path / "a.csv", clean))
    np.testing.assert_array_equal(samples_of(tmp_path / "b.csv"), expected)


def test_a_last_number_that_is_cut_off_is_not_believed(tmp_path, caplog):
    assert len(samples_of(save(tmp_path / "a.csv", CLEAN["own"][:-8]))) == len(TIMES_S) - 1
    assert caplog.text.count("cut off") == 1


def test_a_row_with_a_missing_value_is_left_out_with_a_warning(tmp_path, caplog):
    lines = CLEAN["own"].splitlines()
    lines[100] = re.sub(",[^,]*", ",", lines[100], count=1)
    made.assert_reads_motion(save(tmp_path / "a.csv", "\n".join(lines)), [(0, 200 / 52)])
    assert "missing value" in caplog.text


def scaled(accel=1.0, gyro=1.0):
    """A sensor that rocks about its x axis."""
    times_s = np.arange(1000) / 52
    angle, zero = 0.5 * np.sin(times_s), np.zeros(1000)
    down = np.column_stack([zero, np.sin(angle), np.cos(angle)])
    return table(
        HEADER, times_s, accel * down, gyro * np.degrees(0.5 * np.cos(times_s)), zero, zero
    )


NO_GYRO = table(HEADER.split(",gx")[0], TIMES_S, motion(TIMES_S)[:, :3])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (scaled(accel=9.81), "m/s² under a header that says g"),
        (scaled(accel=1000), "milli-g"),
        (scaled(accel=0.1), "no gravity"),
        (scaled(gyro=np.pi / 180), "rad/s"),
        (scaled(gyro=1000), "raw counts"),
        (NO_GYRO, "no gyroscope"),
        (
            NO_GYRO.replace("\n", ",,,\n").replace(",,,", ",gx_dps,gy_dps,gz_dps", 1),
            "no gyroscope",
        ),
        (CLEAN["own"].replace("gz_dps", "other"), "no column gz_dps"),
        (CLEAN["own"].replace("ay_g", "ax_g"), "more than one column ax_g"),
        (CLEAN["own"].replace(".", ","), "commas mark both"),
        (CLEAN["own"].replace("\n1.000000,", "\noops,"), "line 54: cannot read 'oops'"),
        (HEADER + "\n", "fewer than two"),
        ("", "empty"),
        ("name,age\nAda,9\n", "not a recording"),
        ("PK\x03\x04 and no more", "cut-off zip"),
        (CLEAN["own"] + "7" * 2**22, "longer than the limit"),
    ],
    ids=lambda value: value if len(value) < 40 else "file",
)
def test_what_cannot_be_used_names_the_cause(tmp_path, content, cause):
    with pytest.raises(RecordingError, match=cause):
        open_recording(save(tmp_path / "a.csv", content)).load()


@pytest.mark.parametrize(("gyro", "warned"), [(1, False), (0, True)])
def test_a_silent_gyroscope_gets_a_warning(tmp_path, caplog, gyro, warned):
    open_recording(save(tmp_path / "a.csv", scaled(gyro=gyro)))
    assert ("next to nothing" in caplog.text) == warned


def test_a_missing_file(tmp_path):
    with pytest.raises(RecordingError, match="does not exist"):
        open_recording(tmp_path / "absent.csv")


def test_partial_recordings_keep_what_they_have(tmp_path):
    samples = np.random.default_rng(0).normal(0, 0.05, (3000, 4)).round(5)
    channels = ("ax", "ay", "az", "emg")
    write_csv(tmp_path / "a.csv", samples, 1000, channels=channels)
    recording = open_recording(tmp_path / "a.csv", partial=True)
    assert (recording.channels, recording.has_gravity) == (channels, False)
    np.testing.assert_array_equal(recording.load()[0].samples, samples)


def test_emg_is_no_part_of_a_tic_recording(tmp_path):
    path = save(tmp_path / "a.csv", table(HEADER + ",emg_mv", TIMES_S, motion(TIMES_S), TIMES_S))
    np.testing.assert_allclose(samples_of(path), motion(TIMES_S), atol=1e-6)


@pytest.mark.parametrize("name", ["a.csv", "a.zip", "folder"])
def test_the_size_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 10_000)
    content = CLEAN["own"] if name == "a.csv" else {"a.csv": CLEAN["own"]}
    with pytest.raises(RecordingError, match="larger than the limit"):
        open_recording(save(tmp_path / name, content))


def test_the_limit_on_files(tmp_path):
    files = {f"{index}.csv": "x" for index in range(sources.MAX_FILES + 1)}
    with pytest.raises(RecordingError, match="limit of 1000 files"):
        open_recording(save(tmp_path / "a.zip", files))


def test_the_limit_on_compression(tmp_path):
    with ZipFile(tmp_path / "a.zip", "w", ZIP_DEFLATED) as archive:
        archive.writestr("Accelerometer.csv", b"\n" * 70 * 2**20)
    with pytest.raises(RecordingError, match="200 times its size"):
        open_recording(tmp_path / "a.zip")


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    contents = {f"{kind}.csv": text for kind, text in CLEAN.items()}
    contents["a.json"] = made.sensorlog_json(made.sensorlog_rows(TIMES_S))
    contents["a.zip"] = made.phyphox(TIMES_S)
    contents["b.zip"] = made.sensor_logger(TIMES_S, "ios")
    return [save(folder / name, content) for name, content in contents.items()]


@settings(max_examples=150)
@given(st.data())
def test_a_damaged_file_is_read_or_refused(whole_files, data):
    whole = data.draw(st.sampled_from(whole_files))
    content = whole.read_bytes()
    at = data.draw(st.integers(-400, 400) | st.integers(0, len(content))) % len(content)
    patch = data.draw(
        st.binary(min_size=1, max_size=8) | st.sampled_from([b"e9", b"\n", b'"', b","])
    )
    damaged = whole.with_name("damaged")
    damaged.write_bytes(content[:at] + patch + content[at + len(patch) :])
    try:
        blocks = open_recording(damaged).load(52)
    except RecordingError as error:
        assert str(damaged) in str(error)
    else:
        assert blocks and all(np.isfinite(block.samples).all() for block in blocks)
