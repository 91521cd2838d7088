"""Each app's export gives the same motion, in ticlog's units, signs and time."""

import shutil

import numpy as np
import pytest

from support import recordings as made
from support.recordings import UNIX_S, G, assert_reads_motion, save
from ticlog.errors import RecordingError
from ticlog.recordings import open_recording

TIMES_S = np.arange(600) / 100
WHOLE = [(0, 6)]


def assert_whole(path, name):
    recording = assert_reads_motion(path, WHOLE)
    assert recording.format_name == name
    assert recording.start_utc.timestamp() == pytest.approx(UNIX_S, abs=0.01)


def test_powersense_with_gps_rows_and_rows_out_of_order(tmp_path):
    assert_whole(save(tmp_path / "a.txt", made.powersense(TIMES_S)), "PowerSense")


@pytest.mark.parametrize("rotation", ["gyro", "motion"])
@pytest.mark.parametrize("write", [made.sensorlog_csv, made.sensorlog_json])
def test_sensorlog(tmp_path, write, rotation):
    content = write(made.sensorlog_rows(TIMES_S, rotation))
    assert_whole(save(tmp_path / "a", content), "SensorLog")
    assert_whole(save(tmp_path / "a.zip", {"stream watch.csv": content}), "SensorLog")


def test_sensorlog_rows_from_before_a_sensor_started(tmp_path):
    rows = made.sensorlog_rows(TIMES_S)
    idle = {key: value if "logging" in key else "0" for key, value in rows[0].items()}
    assert_whole(save(tmp_path / "a.csv", made.sensorlog_csv([idle, *rows])), "SensorLog")


def test_sensorlog_json_may_be_cut_off_but_not_damaged(tmp_path):
    content = made.sensorlog_json(made.sensorlog_rows(TIMES_S))
    assert_whole(save(tmp_path / "cut.json", content[:-40]), "SensorLog")
    with pytest.raises(RecordingError, match="damaged"):
        open_recording(save(tmp_path / "bad.json", content[:5000] + '"{' + content[5000:])).load()


@pytest.mark.parametrize("name", ["a.zip", "folder", "a.json"])
@pytest.mark.parametrize("phone", [("ios", "false"), ("ios", "true"), ("android", "false")])
def test_sensor_logger(tmp_path, name, phone):
    files = made.sensor_logger(TIMES_S, *phone)
    content = made.sensor_logger_json(files) if name == "a.json" else files
    assert_whole(save(tmp_path / name, content), "Sensor Logger")


def test_sensor_logger_signs_are_not_guessed(tmp_path):
    files = made.sensor_logger(TIMES_S, "ios")
    del files["Metadata.csv"]
    with pytest.raises(RecordingError, match=r"Metadata\.csv"):
        open_recording(save(tmp_path / "a.zip", files))


@pytest.mark.parametrize("scale", [-1, G])
def test_sensor_logger_watch_file(tmp_path, scale):
    content = made.sensor_logger_worn(TIMES_S, scale, scale)
    assert_whole(save(tmp_path / "renamed.csv", content), "Sensor Logger")


@pytest.mark.parametrize(("standardised", "scales"), [("false", (-1, -G)), ("true", (G, G))])
def test_sensor_logger_headphones(tmp_path, standardised, scales):
    files = {
        "Metadata.csv": made.sensor_logger_metadata("ios", standardised),
        "Headphone.csv": made.sensor_logger_worn(TIMES_S, *scales),
    }
    assert_whole(save(tmp_path / "a.zip", files), "Sensor Logger")


def test_the_watch_is_preferred_and_the_phone_can_be_chosen(tmp_path, caplog):
    files = made.sensor_logger(TIMES_S, "ios")
    files["WristMotion.csv"] = made.sensor_logger_worn(TIMES_S[:400], -1, -1)
    folder = save(tmp_path / "both", files)
    assert_reads_motion(folder, [(0, 4)])
    assert "WristMotion.csv" in caplog.text
    assert_reads_motion(folder / "Accelerometer.csv", WHOLE)


@pytest.mark.parametrize("name", ["a.zip", "folder"])
@pytest.mark.parametrize("dialect", [",.", "\t.", ";.", "\t,", ";,"])
def test_phyphox(tmp_path, name, dialect):
    assert_whole(save(tmp_path / name, made.phyphox(TIMES_S, *dialect)), "phyphox")


def test_a_pause_in_phyphox_is_a_gap(tmp_path):
    path = save(tmp_path / "a.zip", made.phyphox(TIMES_S, pause=(3, 4.2)))
    assert_reads_motion(path, [(0, 3), (7.2, 10.2)])


def test_a_hole_in_one_sensor_is_a_gap(tmp_path):
    files = made.phyphox(TIMES_S)
    lines = files["Gyroscope.csv"].splitlines(keepends=True)
    files["Gyroscope.csv"] = "".join(lines[:126] + lines[151:])
    assert_reads_motion(save(tmp_path / "a.zip", files), [(0, 2.5), (3, 6)])


def test_separate_clocks_stay_aligned_through_a_long_recording(tmp_path):
    path = save(tmp_path / "long", made.phyphox(np.arange(40_000) / 100))
    assert_reads_motion(path, [(0, 400)])


@pytest.mark.parametrize(
    ("absent", "cause"), [("Gyroscope.csv", "no gyroscope"), ("Accelerometer.csv", "no gravity")]
)
def test_an_export_without_a_sensor_serves_only_those_who_allow_it(tmp_path, absent, cause):
    files = made.phyphox(TIMES_S)
    del files[absent]
    path = save(tmp_path / "a.zip", files)
    with pytest.raises(RecordingError, match=cause):
        open_recording(path)
    assert open_recording(path, partial=True).has_gravity == (cause == "no gyroscope")


def test_a_folder_of_several_recordings_is_refused(tmp_path):
    files = {f"{day}/{name}": text for day in "ab" for name, text in made.phyphox(TIMES_S).items()}
    with pytest.raises(RecordingError, match="separate recordings"):
        open_recording(save(tmp_path / "a.zip", files))


@pytest.mark.parametrize(
    ("name", "rate_hz", "start", "ends_s"),
    [
        ("powersense-50hz.csv", 50, "2017-09-19 17:08:54", [19.0]),
        ("sensor-logger-iphone.zip", 100, "2022-09-16 11:15:47", [20.6]),
        ("sensor-logger-WristMotion.csv", 100, "2024-06-23 00:31:21", [1.0, 29.5]),
        ("phyphox-semicolon.zip", 100, "2025-06-20 01:36:15", [3.1]),
    ],
)
def test_real_exports_lie_face_up_at_first(corpus_dir, tmp_path, name, rate_hz, start, ends_s):
    recording = open_recording(shutil.copy(corpus_dir / "app-exports" / name, tmp_path / "export"))
    blocks = recording.load(52)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert str(recording.start_utc).startswith(start)
    assert [block.end_s for block in blocks] == pytest.approx(ends_s, abs=0.1)
    assert 0.8 < blocks[0].samples[:26, 2].mean() < 1.1


@pytest.mark.parametrize("name", ["powersense-1hz-with-gps-rows.csv", "sensorlog-10hz.csv"])
def test_real_exports_that_are_too_slow(corpus_dir, name):
    with pytest.raises(RecordingError, match="too low"):
        open_recording(corpus_dir / "app-exports" / name)
