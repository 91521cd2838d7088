"""On small files made here in each publisher's layout, from motion that is known."""

import json

import numpy as np
import openpyxl
import pytest

from ticlog.errors import RecordingError
from ticlog.motion import STANDARD_GRAVITY, Label
from ticlog_training.data.corpus import read_people
from ticlog_training.data.downloads import convert_downloads

ONE_COUNT = np.repeat([0.0005, 0.07], 3)


def motion(time_s):
    """A different slow wave in each channel, in g and degrees per second."""
    return np.sin(np.outer(time_s, np.arange(1, 7))) * np.repeat([0.5, 40], 3)


def write(path, header, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [",".join(map(str, row)) for row in rows]
    path.write_text("\n".join([header, *lines] if header else lines) + "\n")
    return path


def pdiot(folder, copy="updated_anonymized_dataset_2023"):
    raw = motion(np.arange(50) / 25) / np.repeat([1, -1.9], 3)
    header = ",timestamp,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z"
    rows = [(index, 40 * index, *row) for index, row in enumerate(raw)]
    write(folder / copy / "Respeck/s5/s5_respeck_running_breathingNormal.csv", header, rows)
    return write(folder / copy / "Respeck/s5/s5_respeck_lyingBack_coughing.csv", header, rows)


def boxing(folder):
    header = (
        "time,sensor_accX,sensor_accY,sensor_accZ,sensor_gyroX,sensor_gyroY,sensor_gyroZ,"
        "label_Boxing_slip_left,label_Boxing_pullback,label_Boxing_recording_cut"
    )
    stamps_ms = np.delete(np.arange(0, 2001, 20), [7, 30])
    raw = motion(stamps_ms / 1000) * np.repeat([STANDARD_GRAVITY, 1 / 16], 3)
    rows = [
        (9000 + ms, *row, "", "x" if 500 <= ms <= 900 or ms >= 1700 else "", "")
        for ms, row in zip(stamps_ms, raw, strict=True)
    ]
    return write(folder / "Data/2/labeled_pull_back.csv", header, rows)


def gestures(folder):
    header = "timestamp,ax1,ay1,az1,gx1,gy1,gz1,ax2,activity"
    stamps_ms = np.r_[0:6000:40, 8000:9000:40, 11000:18000:40]
    rows = [(700 + ms, *motion([ms / 1000])[0], 9, "any") for ms in stamps_ms]
    write(folder / "imu_data/test_20260409_191347.csv", "other", [])
    write(folder / "more/imu_data/1_Nod_Bo_20260410_163845.csv", header, rows)
    return write(folder / "imu_data/2_Head_Shake__Al_20260409_191347.csv", header, rows)


def sfu(folder):
    channels = [f"Acceleration {axis} (m/s^2)" for axis in "XYZ"]
    channels += [f"Angular Velocity {axis} (rad/s)" for axis in "XYZ"]
    book = openpyxl.Workbook()
    book.active.append(["Time", *(f"{s} {c}" for s in ("sternum", "head") for c in channels)])
    for row in motion(np.arange(128) / 128) * np.repeat([STANDARD_GRAVITY, np.pi / 180], 3):
        book.active.append([0, *(row / 2), *row])
    path = folder / "sub8/ADLs/AB_DSL_trial1.xlsx"
    path.parent.mkdir(parents=True)
    book.save(path)
    return path


def rated(folder, unit_per_g=1, ratings_letter="Y"):
    (folder / "Tim-Tremor").mkdir(parents=True)
    tremor = np.outer(0.17 * np.sin(2 * np.pi * 12 * np.arange(256) / 128), [1, 0, 0])
    for number in range(1, 22):
        windows = (tremor + np.array([0, 0, 1])).reshape(2, 128, 3) * unit_per_g
        np.save(folder / f"Tim-Tremor/{number}-X.npy", windows)
        ratings = [[1], [3]] if number == 21 else [0.0, 0.0]
        np.save(folder / f"Tim-Tremor/{number}-{ratings_letter}.npy", ratings)
    return folder / "Tim-Tremor/21-X.npy"


def pads(folder):
    (folder / "patients").mkdir(parents=True)
    (folder / "patients/patient_008.json").write_text(json.dumps({"condition": "Healthy"}))
    time_s = np.arange(1024) / 100
    rows = np.column_stack([time_s, motion(time_s - 0.48) * np.repeat([1, np.pi / 180], 3)])
    return write(folder / "movement/timeseries/008_TouchNose_LeftWrist.txt", "", rows)


@pytest.fixture
def convert(tmp_path):
    def people(set_name):
        if not (tmp_path / "corpus").exists():
            convert_downloads(tmp_path, tmp_path / "corpus")
        return read_people(tmp_path / "corpus", set_name)

    return people


def assert_is_the_motion(clip, start_s=0, share=1, columns=slice(None), counts=3):
    expected = share * motion(start_s + np.arange(len(clip.samples)) / clip.rate_hz)
    errors = np.abs(clip.samples - expected[:, columns]) / ONE_COUNT[columns]
    assert errors[12:-12].max() < counts  # resamplers ring at the ends


def test_pdiot_is_read_from_its_newest_copy_alone(tmp_path, convert):
    pdiot(tmp_path)
    pdiot(tmp_path, "anonymized_dataset_2023")
    (person,) = convert("chest-pdiot")
    assert (person.name, person.split, person.may_ship) == ("005", "test", False)
    coughing, running = person.clips()
    assert (coughing.activity, running.activity) == ("lyingback-coughing", "running")
    assert_is_the_motion(coughing)


def test_dodges_keep_their_times_over_lost_rows(tmp_path, convert):
    boxing(tmp_path)
    (person,) = convert("head-boxing")
    (clip,) = person.clips()
    assert (person.split, len(clip.samples)) == ("test", 101)
    assert clip.labels == (Label(0.5, 0.9, "pull-back"), Label(1.7, 2.0, "pull-back"))
    assert_is_the_motion(clip, counts=5)


def test_gestures_are_split_at_gaps_and_their_people_get_numbers(tmp_path, convert):
    gestures(tmp_path)
    nodding, shaking = convert("head-gestures")
    assert (nodding.name, shaking.name) == ("001", "002")
    assert [(c.activity, c.duration_s) for c in shaking.clips()] == [("shake", 6), ("shake", 7)]
    assert_is_the_motion(list(nodding.clips())[1], start_s=11)


def test_head_and_sternum_become_two_sets(tmp_path, convert):
    sfu(tmp_path)
    for set_name, share in ("head-sfu", 1), ("chest-sfu", 0.5):
        (person,) = convert(set_name)
        (clip,) = person.clips()
        assert (person.name, clip.activity, clip.rate_hz) == ("008", "dsl", 104)
        assert_is_the_motion(clip, share=share)


@pytest.mark.parametrize("unit_per_g, letter", [(1, "Y"), (STANDARD_GRAVITY, "W"), (1000, "Y")])
def test_rated_tremor_is_in_g_without_gravity(tmp_path, convert, unit_per_g, letter):
    rated(tmp_path, unit_per_g, letter)
    first, last = convert("hand-timtremor")
    assert [clip.duration_s for clip in first.clips()] == [5.12] * 20
    assert (first.split, last.split) == ("train", "test")
    assert [clip.activity for clip in last.clips()] == ["severity-1", "severity-3"]
    assert np.abs(next(last.clips()).samples).max(axis=0) == pytest.approx([0.17, 0, 0], abs=1e-3)


def test_rated_tremor_in_an_unknown_unit_is_refused(tmp_path, convert):
    rated(tmp_path, 100)
    with pytest.raises(RecordingError, match="the unit of Tim-Tremor"):
        convert("hand-timtremor")


def test_pads_keeps_the_gyroscope_and_the_diagnosis(tmp_path, convert):
    pads(tmp_path)
    (person,) = convert("wrist-pads")
    (clip,) = person.clips()
    assert (person.split, person.group, clip.activity) == ("test", "Healthy", "touch-nose/left")
    assert (clip.channels, len(clip.samples)) == (("gx_dps", "gy_dps", "gz_dps"), 488)
    assert_is_the_motion(clip, columns=slice(3, 6))


@pytest.mark.parametrize("make", [pdiot, boxing, gestures, sfu, rated, pads])
def test_a_cut_off_file_is_named_and_nothing_is_written(tmp_path, convert, make):
    path = make(tmp_path)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(RecordingError, match=path.name):
        convert(None)
    assert not (tmp_path / "corpus").exists()
