"""On files made here in the authors' layout, from motion that is known."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ticlog.errors import RecordingError
from ticlog_training.data.corpus import read_people
from ticlog_training.data.downloads import convert_downloads
from ticlog_training.data.necksense import read_necksense

HEADER = "Time,proximity,ambient,leanForward,qW,qX,qY,qZ,aX,aY,aZ,power,cal"
WORN = Rotation.from_euler("xz", (70, 30), degrees=True)


def write_hour(path, time_s, swing_deg=20):
    """A necklace that rocks about its own x axis at 0.5 Hz, and is pushed along its y axis."""
    rocking = np.outer(swing_deg * np.sin(np.pi * time_s), [1, 0, 0])
    rows = np.zeros((len(time_s), 13))
    rows[:, 0] = 1_500_000_000_000 + np.rint(1000 * time_s)
    rows[:, [5, 6, 7, 4]] = (WORN * Rotation.from_rotvec(rocking, degrees=True)).as_quat()
    rows[::2, 4:8] *= -1  # the same orientation
    rows[:, 9] = 0.980665
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, "%.14g", ",", header=HEADER, comments="")


def test_turning_and_gravity_come_from_the_orientation(tmp_path):
    write_hour(tmp_path / "P101/NECKLACE/01-02-18_09.csv", np.arange(0, 70, 0.05))
    (clip,) = read_necksense(tmp_path)
    time_s = (np.arange(len(clip.samples)) + 0.5) / 20
    assert np.abs(clip.samples[:, 3] - 20 * np.pi * np.cos(np.pi * time_s)).max() < 0.2
    assert np.abs(clip.samples[:, 4:]).max() < 0.01
    tilt = np.radians(70 + 20 * np.sin(np.pi * time_s))
    felt = np.column_stack([0 * tilt, np.sin(tilt) + 0.1, np.cos(tilt)])
    assert np.abs(clip.samples[:, :3] - felt).max() < 0.003


def test_gaps_split_clips_and_what_is_not_wear_is_left_out(tmp_path):
    downloads = tmp_path / "downloads"
    time_s = np.arange(0, 160, 0.05)
    write_hour(downloads / "P104/a.csv", time_s[(time_s < 70) | (time_s > 80)])
    write_hour(downloads / "P104/b.csv", time_s, swing_deg=0)
    (downloads / "P104/chewing.csv").write_text("start,end\n1,2\n")
    convert_downloads(downloads, tmp_path / "corpus")
    (person,) = read_people(tmp_path / "corpus")
    assert (person.name, person.split, person.may_ship) == ("104", "test", False)
    assert [round(clip.duration_s) for clip in person.clips()] == [70, 80]


def test_a_cut_off_file_is_named(tmp_path):
    path = tmp_path / "P101/a.csv"
    write_hour(path, np.arange(0, 70, 0.05))
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(RecordingError, match=r"a\.csv cannot be read"):
        list(read_necksense(tmp_path))


def test_a_file_that_a_spreadsheet_saved_again_is_not_passed_over_in_silence(tmp_path):
    path = tmp_path / "P101/a.csv"
    write_hour(path, np.arange(0, 70, 0.05))
    path.write_text(path.read_text().replace(",", ";"), "utf-16")
    with pytest.raises(RecordingError, match="as its authors wrote it"):
        list(read_necksense(tmp_path))
