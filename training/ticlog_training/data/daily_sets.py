"""Reads the sets of everyday activity: FallAllD, DSADS, WISDM and PDIoT."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats, resample
from ticlog_training.data.corpus import Clip
from ticlog_training.data.download_files import FROM_SI, read_columns, read_numbers

_FALLALLD_FILE = re.compile(r"S(\d+)_D([12])_A(0\d\d)_T\d+_A\.dat")  # from A101 on are falls
_FALLALLD_RATE_HZ, _FALLALLD_KEPT_RATE_HZ = 238, 104
_FALLALLD_SCALE = np.array([0.000244, -0.000244, 0.000244, 0.07, -0.07, 0.07])  # to right-handed
_FALLALLD_ACTIVITY_UP_TO = {
    **{4: "clap", 7: "wave", 10: "raise-hand", 11: "handshake", 12: "beat-table"},
    **{13: "sit-down", 15: "stand-up", 18: "bed", 22: "walk", 23: "stumble", 25: "jog"},
    **{27: "jump", 28: "bend", 36: "stairs", 40: "lift", 42: "bus", 44: "jog"},
}

_DSADS_RATE_HZ = 25
_DSADS_COLUMNS = {"chest": slice(0, 6), "wrist": slice(9, 15)}
_DSADS_ACTIVITIES = (
    *("sit", "stand", "lie-back", "lie-side", "stairs-up", "stairs-down", "lift-still"),
    *("lift-moving", "walk", "treadmill", "treadmill-incline", "run", "stepper", "cross-trainer"),
    *("cycle-horizontal", "cycle-upright", "row", "jump", "basketball"),
)

_WISDM_RATE_HZ = 20
_WISDM_ACTIVITIES = {
    **{"A": "walk", "B": "jog", "C": "stairs", "D": "sit", "E": "stand", "F": "type"},
    **{"G": "brush-teeth", "H": "eat-soup", "I": "eat-chips", "J": "eat-pasta", "K": "drink"},
    **{"L": "eat-sandwich", "M": "kick", "O": "catch", "P": "dribble", "Q": "write"},
    **{"R": "clap", "S": "fold"},
}

# The repository also holds earlier copies of the same recordings.
_PDIOT_FILES = "updated_anonymized_dataset_2023/Respeck/s*/s*_respeck_*.csv"
_PDIOT_FILE = re.compile(r"s(\d+)_respeck_([A-Za-z]+)_([A-Za-z]+)\.csv")
_PDIOT_COLUMNS = [f"{sensor}_{axis}" for sensor in ("accel", "gyro") for axis in "xyz"]
_PDIOT_RATE_HZ = 25
_PDIOT_SCALE = np.repeat([1, -1.9], 3)  # the gyroscope's unit is not published, so it is fitted


def read_fallalld(downloads: Path) -> Iterator[Clip]:
    for path in sorted(downloads.rglob("S*_A.dat")):
        if not (name := _FALLALLD_FILE.fullmatch(path.name)):
            continue
        accel, gyro = (
            read_numbers(path),
            read_numbers(path.with_name(path.name.replace("_A.dat", "_G.dat"))),
        )
        if accel.shape != gyro.shape or accel.shape[1] != 3:
            raise RecordingError(f"{path} or its _G.dat file is cut off; unpack them again")
        samples = np.hstack([accel, gyro]) * _FALLALLD_SCALE
        yield Clip(
            0,
            _FALLALLD_KEPT_RATE_HZ,
            resample(samples, _FALLALLD_RATE_HZ, _FALLALLD_KEPT_RATE_HZ),
            set_name="neck-fallalld" if name[2] == "1" else "wrist-fallalld",
            person=f"{int(name[1]):03}",
            activity=next(
                (a for n, a in _FALLALLD_ACTIVITY_UP_TO.items() if int(name[3]) <= n), name[3]
            ),
        )


def read_dsads(downloads: Path) -> Iterator[Clip]:
    """The publisher cut each activity into files of five seconds; here they are joined again."""
    for folder in sorted(downloads.rglob("a[01][0-9]/p[0-9]")):
        parts = [read_numbers(path) for path in sorted(folder.glob("s[0-9][0-9].txt"))]
        if not parts or any(part.shape != (5 * _DSADS_RATE_HZ, 45) for part in parts):
            raise RecordingError(f"{folder} has a missing or cut-off file; unpack it again")
        activity = _DSADS_ACTIVITIES[int(folder.parent.name[1:]) - 1]
        for place, columns in _DSADS_COLUMNS.items():
            samples = np.vstack(parts)[:, columns] * FROM_SI
            person = f"{int(folder.name[1:]):03}"
            yield Clip(
                0,
                _DSADS_RATE_HZ,
                samples,
                set_name=f"{place}-dsads",
                person=person,
                activity=activity,
            )


def _wisdm_rows(path: Path) -> Floats:
    """Rows of activity code, seconds, x, y, z."""
    converters: dict[int | str, Callable[[str], float]] = {1: ord, 2: lambda text: int(text) / 1e9}
    return np.loadtxt(
        path, delimiter=",", comments=";", usecols=range(1, 6), converters=converters, ndmin=2
    )


def read_wisdm(downloads: Path) -> Iterator[Clip]:
    """The watch's two sensors have their own time stamps, and are put on one steady clock."""
    for path in sorted(downloads.rglob("accel/data_*_accel_watch.txt")):
        gyro_path = path.parent.with_name("gyro") / path.name.replace("accel", "gyro")
        sensors = read_numbers(path, _wisdm_rows), read_numbers(gyro_path, _wisdm_rows)
        for code, activity in _WISDM_ACTIVITIES.items():
            parts = [rows[rows[:, 0] == ord(code), 1:] for rows in sensors]
            if any(len(part) < 2 or np.any(np.diff(part[:, 0]) < 0) for part in parts):
                continue
            first_s, last_s = max(p[0, 0] for p in parts), min(p[-1, 0] for p in parts)
            time_s = np.arange(first_s, last_s, 1 / _WISDM_RATE_HZ)
            axes = [np.interp(time_s, p[:, 0], p[:, axis]) for p in parts for axis in (1, 2, 3)]
            samples = np.column_stack(axes) * FROM_SI
            person = path.name.split("_")[1]
            yield Clip(
                0,
                _WISDM_RATE_HZ,
                samples,
                set_name="wrist-wisdm",
                person=person,
                activity=activity,
            )


def read_pdiot(downloads: Path) -> Iterator[Clip]:
    for path in sorted(downloads.rglob(_PDIOT_FILES)):
        if name := _PDIOT_FILE.fullmatch(path.name):
            yield Clip(
                0,
                _PDIOT_RATE_HZ,
                read_columns(path, _PDIOT_COLUMNS) * _PDIOT_SCALE,
                set_name="chest-pdiot",
                person=f"{int(name[1]):03}",
                activity=f"{name[2]}-{name[3]}".removesuffix("-breathingNormal").lower(),
            )
