"""Reads the sets of tremor: the three rated ones that Wen et al. compiled, and PADS."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import STANDARD_GRAVITY, Floats, resample
from ticlog.recordings.block import ACCEL_CHANNELS, GYRO_CHANNELS
from ticlog_training.data.corpus import Clip
from ticlog_training.data.download_files import read_numbers, reading


@dataclass(frozen=True)
class RatedSet:
    name: str
    folder: str
    segments_a_file: int  # it names no people, so runs of segments stand in for them
    median_rms_g: float  # of its segments, in our copy


_RATED_SETS = (
    RatedSet("hand-pdassist", "PdAssist", 98, 0.026),
    RatedSet("hand-timtremor", "Tim-Tremor", 20, 0.12),
    RatedSet("hand-imuwild", "IMU-Wild", 100, 0.16),
)
_RATED_RATE_HZ = 50
_RATED_WINDOW = (128, 3)
_RATINGS = range(4)
_G_PER_UNIT = (1, 1 / STANDARD_GRAVITY, 0.001)
_LARGEST_SIZE_RATIO = 2.5  # under the square root of the least ratio between two units

_PADS_FILE = re.compile(r"(\d{3})_([A-Za-z]+)_(Left|Right)Wrist\.txt")
_PADS_TASKS = {
    **{"Relaxed": "rest", "RelaxedTask": "rest-counting", "StretchHold": "stretch-hold"},
    **{"LiftHold": "lift-hold", "HoldWeight": "hold-weight", "PointFinger": "point-finger"},
    **{"DrinkGlas": "drink", "CrossArms": "cross-arms", "TouchIndex": "touch-index"},
    **{"TouchNose": "touch-nose", "Entrainment": "entrainment"},
}
_PADS_ROWS = slice(48, 1024)  # the watch buzzes as a task starts; long tasks are cut to the rest's
_PADS_COLUMNS = 7  # time, acceleration, and turning in rad/s
_PADS_RATE_HZ, _PADS_KEPT_RATE_HZ = 100, 50


def _rated_windows(path: Path) -> list[tuple[int, Floats]]:
    """A segment's windows, each with its rating and less its mean."""
    ratings_path = path.with_name(path.name.replace("-X", "-Y"))
    earlier_path = path.with_name(path.name.replace("-X", "-W"))  # as first published
    if earlier_path.exists() and not ratings_path.exists():
        ratings_path = earlier_path
    with reading(path):
        windows = np.load(path).astype(float)
        if windows.shape[1:] != _RATED_WINDOW or not np.isfinite(windows).all():
            raise ValueError("it does not hold windows of 128 samples on three axes")
    with reading(ratings_path):
        ratings = np.load(ratings_path).ravel()
        if len(ratings) != len(windows) or not np.isin(ratings, _RATINGS).all():
            raise ValueError("it does not rate each window from 0 to 3")
    return list(zip(map(int, ratings), windows - windows.mean(axis=1, keepdims=True), strict=True))


def _g_per_unit(rated: RatedSet, segments: list[list[tuple[int, Floats]]]) -> float:
    """The units are not published, but only one of them gives the set a hand's size."""
    sizes = [np.sqrt(np.mean([w**2 for _, w in windows]) * 3) for windows in segments if windows]
    for g_per_unit in _G_PER_UNIT:
        ratio = np.median(sizes) * g_per_unit / rated.median_rms_g
        if 1 / _LARGEST_SIZE_RATIO < ratio < _LARGEST_SIZE_RATIO:
            return g_per_unit
    raise RecordingError(
        f"the unit of {rated.folder} cannot be told from its files; unpack all of them again"
    )


def read_rated_tremor(downloads: Path) -> Iterator[Clip]:
    for rated in _RATED_SETS:
        paths = {
            int(number): path
            for path in downloads.rglob(f"{rated.folder}/*-X.npy")
            if (number := path.name.removesuffix("-X.npy")).isdecimal()
        }
        if not paths:
            continue
        segments = [_rated_windows(paths[number]) for number in sorted(paths)]
        g_per_unit = _g_per_unit(rated, segments)
        for index, windows in enumerate(segments):
            for rating, run in groupby(windows, key=lambda window: window[0]):
                yield Clip(
                    0,
                    _RATED_RATE_HZ,
                    np.vstack([samples for _, samples in run]) * g_per_unit,
                    channels=ACCEL_CHANNELS,
                    set_name=rated.name,
                    person=f"{index // rated.segments_a_file + 1:03}",
                    activity=f"severity-{rating}",
                )


def _pads_diagnosis(path: Path) -> str:
    with reading(path):
        patient = json.loads(path.read_bytes())
        if not isinstance(patient, dict) or "condition" not in patient:
            raise ValueError("it names no condition")
    return str(patient["condition"])


def read_pads(downloads: Path) -> Iterator[Clip]:
    """The gyroscope alone, since the published acceleration has no gravity."""
    for path in sorted(downloads.rglob("movement/timeseries/*Wrist.txt")):
        name = _PADS_FILE.fullmatch(path.name)
        if not name or name[2] not in _PADS_TASKS:
            continue
        rows = read_numbers(path)
        if len(rows) < _PADS_ROWS.stop or rows.shape[1] != _PADS_COLUMNS:
            raise RecordingError(f"{path} is cut off; unpack it again")
        yield Clip(
            0,
            _PADS_KEPT_RATE_HZ,
            resample(np.degrees(rows[_PADS_ROWS, -3:]), _PADS_RATE_HZ, _PADS_KEPT_RATE_HZ),
            channels=GYRO_CHANNELS,
            set_name="wrist-pads",
            person=name[1],
            activity=f"{_PADS_TASKS[name[2]]}/{name[3].lower()}",
            group=_pads_diagnosis(path.parents[2] / "patients" / f"patient_{name[1]}.json"),
        )
