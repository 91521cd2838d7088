"""Reads the sets that were recorded on the head: boxing dodges, gestures, and SFU's activities."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ticlog.motion import STANDARD_GRAVITY, Label, resample
from ticlog.recordings.workbooks import Workbook
from ticlog_training.data.corpus import Clip
from ticlog_training.data.download_files import (
    FROM_SI,
    finite_numbers,
    named_cells,
    on_steady_clock,
    read_cells,
    read_columns,
    reading,
)

_BOXING_RATE_HZ = 50
_BOXING_COLUMNS = ["time", *(f"sensor_{s}{axis}" for s in ("acc", "gyro") for axis in "XYZ")]
_BOXING_SCALE = np.repeat([1 / STANDARD_GRAVITY, 16], 3)  # the gyroscope's unit is fitted
_BOXING_MARK_OF_DODGE = {
    "pull_back": "label_Boxing_pullback",
    "roll_left": "label_Boxing_roll_left",
    "roll_right": "label_Boxing_roll_right",
    "slip_left": "label_Boxing_slip_left",
    "slip_right": "label_Boxing_slip_right",
}

_GESTURES = ("nod", "shake", "tilt-left", "tilt-right", "look-up", "look-down", "idle")
_GESTURE_FILE = re.compile(r"([1-7])_\w+_([A-Z][a-z]+)_\d{8}_\d{6}\.csv")  # gesture, person
_GESTURE_COLUMNS = ["timestamp", "ax1", "ay1", "az1", "gx1", "gy1", "gz1"]
_GESTURE_RATE_HZ = 25
_GESTURE_LONGEST_STEP_S = 0.5
_GESTURE_SHORTEST_CLIP_S = 5

_SFU_FILES = "sub[0-9]/ADLs/*.xlsx"
_SFU_ACTIVITY = re.compile(r"_([A-Za-z]+)_trial")
_SFU_SET_OF_SENSOR = {"head": "head-sfu", "sternum": "chest-sfu"}
_SFU_CHANNELS = [
    *(f"Acceleration {axis} (m/s^2)" for axis in "XYZ"),
    *(f"Angular Velocity {axis} (rad/s)" for axis in "XYZ"),
]
_SFU_RATE_HZ, _SFU_KEPT_RATE_HZ = 128, 104


def read_boxing(downloads: Path) -> Iterator[Clip]:
    """Each sitting counts as a person. A dodge is a run of rows that its authors marked."""
    for dodge, mark in _BOXING_MARK_OF_DODGE.items():
        for path in sorted(downloads.rglob(f"Data/[0-9]/labeled_{dodge}.csv")):
            cells = read_cells(path, [*_BOXING_COLUMNS, mark])
            with reading(path):
                rows = finite_numbers([row[:-1] for row in cells])
            stamps_s = (rows[:, 0] - rows[0, 0]) / 1000
            marks = [row[-1].strip() == "x" for row in cells]
            edges = np.flatnonzero(np.diff([False, *marks, False]))
            activity = dodge.replace("_", "-")
            yield Clip(
                0,
                _BOXING_RATE_HZ,
                on_steady_clock(stamps_s, rows[:, 1:] * _BOXING_SCALE, _BOXING_RATE_HZ),
                set_name="head-boxing",
                person=f"{int(path.parent.name):03}",
                activity=activity,
                labels=tuple(
                    Label(stamps_s[first], stamps_s[after - 1], activity)
                    for first, after in edges.reshape(-1, 2)
                ),
            )


def read_gestures(downloads: Path) -> Iterator[Clip]:
    """The first of the two sensors. People are numbered as the files' names first show them."""
    paths = {path.name: path for path in downloads.rglob("imu_data/*.csv")}
    numbers: dict[str, int] = {}
    for name in filter(None, map(_GESTURE_FILE.fullmatch, sorted(paths))):
        number = numbers.setdefault(name[2], len(numbers) + 1)
        rows = read_columns(paths[name[0]], _GESTURE_COLUMNS)
        steps_s = np.diff(rows[:, 0]) / 1000
        breaks = np.flatnonzero((steps_s < 0) | (steps_s > _GESTURE_LONGEST_STEP_S)) + 1
        for part in np.split(rows, breaks):
            samples = on_steady_clock(part[:, 0] / 1000, part[:, 1:], _GESTURE_RATE_HZ)
            if len(samples) >= _GESTURE_SHORTEST_CLIP_S * _GESTURE_RATE_HZ:
                yield Clip(
                    0,
                    _GESTURE_RATE_HZ,
                    samples,
                    set_name="head-gestures",
                    person=f"{number:03}",
                    activity=_GESTURES[int(name[1]) - 1],
                )


def read_sfu(downloads: Path) -> Iterator[Clip]:
    """Head and sternum, clip for clip, in the daily activities. The falls are left out."""
    for path in sorted(downloads.rglob(_SFU_FILES)):
        if path.name.startswith((".", "~")):  # what macOS and Excel leave beside a file
            continue
        workbook = Workbook(path)
        with next(iter(workbook.sheets.values())).open(encoding="utf-8", newline="") as sheet:
            rows = list(csv.reader(sheet, delimiter="\t"))
        activity = _SFU_ACTIVITY.search(path.name)
        for sensor, set_name in _SFU_SET_OF_SENSOR.items():
            with reading(path):
                cells = named_cells(rows, [f"{sensor} {channel}" for channel in _SFU_CHANNELS])
                samples = finite_numbers(cells) * FROM_SI
            yield Clip(
                0,
                _SFU_KEPT_RATE_HZ,
                resample(samples, _SFU_RATE_HZ, _SFU_KEPT_RATE_HZ),
                set_name=set_name,
                person=f"{int(path.parents[1].name.removeprefix('sub')):03}",
                activity=(activity[1] if activity else path.stem).lower(),
            )
