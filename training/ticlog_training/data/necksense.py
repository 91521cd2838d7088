"""Reads NeckSense: a necklace's orientation and acceleration, with no gyroscope and no gravity.

The layout is that of the authors' code and sample file, in HAbitsLab/NecklacePeak: CSV files under
a folder for each person, with Time in ms, a quaternion, and acceleration in m/s².
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from ticlog.motion import GYRO, STANDARD_GRAVITY, Floats
from ticlog_training.data.corpus import Clip
from ticlog_training.data.download_files import reading

_COLUMNS = ("Time", "qX", "qY", "qZ", "qW", "aX", "aY", "aZ")
_PERSON = re.compile(r"(?<![A-Za-z0-9])P(\d{3})(?!\d)")
_HEAD_CHARACTERS = 1000
_RATE_HZ = 20
_LONGEST_STEP_S = 0.2
_QUATERNION_ERROR = 0.05  # of its length; a row further off is garbled
_SHORTEST_CLIP_S, _LONGEST_CLIP_S = 60, 600
_WORN_DPS = 1.0  # the median speed; a necklace on a table stays far under it
_ENOUGH_S = 1800  # of each person: all of the set would take hours to evaluate


def _read_rows(path: Path) -> Floats | None:
    """The rows in the order of _COLUMNS, or None for a file of another kind, such as labels."""
    with reading(path):
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            first_line = file.readline()
            header = [name.strip().strip('"') for name in first_line.split(",")]
            if not set(_COLUMNS) <= set(header):
                if "qw" in (first_line + file.read(_HEAD_CHARACTERS)).replace("\0", "").lower():
                    raise ValueError("it is not laid out as its authors wrote it")
                return None
            lines = [line for line in file if line.strip()]
        if not lines:
            return None
        columns = [header.index(name) for name in _COLUMNS]
        return np.loadtxt(lines, delimiter=",", quotechar='"', usecols=columns, ndmin=2)


def _unbroken(rows: Floats) -> Iterator[Floats]:
    is_whole = np.abs(np.linalg.norm(rows[:, 1:5], axis=1) - 1) < _QUATERNION_ERROR
    rows = rows[is_whole & np.isfinite(rows).all(axis=1)]
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    for part in np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > 1000 * _LONGEST_STEP_S) + 1):
        for start in range(0, len(part), _LONGEST_CLIP_S * _RATE_HZ):
            piece = part[start : start + _LONGEST_CLIP_S * _RATE_HZ]
            if piece[-1, 0] - piece[0, 0] >= 1000 * _SHORTEST_CLIP_S:
                yield piece


def _to_samples(rows: Floats) -> Floats:
    """On a steady clock. The orientation gives both gravity and, by its changes, the turning."""
    stamps_s = (rows[:, 0] - rows[0, 0]) / 1000
    time_s = np.arange(int(stamps_s[-1] * _RATE_HZ)) / _RATE_HZ
    pose = Slerp(stamps_s, Rotation.from_quat(rows[:, 1:5]))(time_s)
    turning_dps = (pose[:-1].inv() * pose[1:]).as_rotvec(degrees=True) * _RATE_HZ
    # A change belongs halfway between two poses, so the rest is read there too.
    halfway_s = time_s[:-1] + 0.5 / _RATE_HZ
    pushes = np.column_stack([np.interp(halfway_s, stamps_s, axis) for axis in rows[:, 5:].T])
    up = pose.inv().apply([0, 0, 1])
    return np.hstack([pushes / STANDARD_GRAVITY + (up[:-1] + up[1:]) / 2, turning_dps])


def read_necksense(downloads: Path) -> Iterator[Clip]:
    """The first half hour in which each person wore the necklace."""
    kept_s: dict[str, float] = defaultdict(float)
    for path in sorted(downloads.rglob("*.csv")):
        names = _PERSON.findall(f"{downloads.resolve().name}/{path.relative_to(downloads)}")
        if not names or kept_s[names[-1]] >= _ENOUGH_S or (rows := _read_rows(path)) is None:
            continue
        person = names[-1]
        for samples in map(_to_samples, _unbroken(rows)):
            is_worn = np.median(np.linalg.norm(samples[:, GYRO], axis=1)) > _WORN_DPS
            if is_worn and kept_s[person] < _ENOUGH_S:
                kept_s[person] += len(samples) / _RATE_HZ
                yield Clip(
                    0,
                    _RATE_HZ,
                    samples,
                    set_name="neck-necksense",
                    person=person,
                    activity="free-living",
                )
