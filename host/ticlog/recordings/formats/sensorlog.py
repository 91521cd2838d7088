"""SensorLog (iPhone, Apple Watch): CSV or JSON, each sensor with its own time since boot."""

import math
import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ticlog.errors import RecordingError
from ticlog.recordings.block import ACCEL_CHANNELS, GYRO_CHANNELS
from ticlog.recordings.cells import parse_number
from ticlog.recordings.json_tables import JsonTable, is_json
from ticlog.recordings.sources import SourceFile
from ticlog.recordings.tables import SampleTable, only_one, read_table
from ticlog.recordings.tracks import APPLE_SIGN, Contents, TimeColumn, Track
from ticlog.recordings.units import RADIANS_PER_S

_BOOT_S = 10  # no app runs sooner after a phone starts
_SENSOR_COLUMN = re.compile("(accelerometeracceleration|motionuseracceleration|gyrorotation)x.*")


def read(sources: Sequence[SourceFile]) -> Contents | None:
    table = only_one([_table(source) for source in sources])
    if table is None or table.column(".*timestampsincereboots?|loggingtime(txt)?") is None:
        return None
    # The raw accelerometer if it was on; the fused rotation, which has no bias, if that was.
    choices = [
        [
            _track(table, "accelerometer", movement="accelerometeracceleration"),
            _track(table, "motion", movement="motionuseracceleration", gravity="motiongravity"),
        ],
        [
            _track(table, "motion", rotation="motionrotationrate"),
            _track(table, "gyro", rotation="gyrorotation"),
        ],
    ]
    tracks = [track for choice in choices if (track := next(filter(None, choice), None))]
    if not tracks and table.column(".*timestampsincereboots?") is None:
        raise RecordingError(
            f"{table.source} has no Timestamp_sinceReboot column; give SensorLog's file unedited"
        )
    return Contents("SensorLog", tracks, _unix_offset_s(table, tracks[0]) if tracks else None)


def _is_header(names: Sequence[str]) -> bool:
    return any(map(_SENSOR_COLUMN.fullmatch, names))


def _table(source: SourceFile) -> SampleTable | None:
    if not is_json(source):
        return read_table(source, _is_header)
    table = JsonTable(source)
    return table if _is_header(table.names) else None


def _track(table: SampleTable, sensor: str, **stems: str) -> Track | None:
    """One sensor's columns, unless they are absent, or hold nothing because it was off."""
    clock = table.column(f"{sensor}timestampsincereboots?")
    movement, gravity, rotation = (
        table.axes(stems[part] + "{}(g|rads)?") if part in stems else []
        for part in ("movement", "gravity", "rotation")
    )
    if clock is None or not (movement or rotation):
        return None
    times_s = table.first_numbers([clock, *movement, *gravity, *rotation])[:, 0]
    if not len(times_s) or not np.any(times_s):
        return None
    # A sensor that has not started yet is logged at time zero.
    starts_late = times_s[0] == 0 and times_s[times_s != 0][0] > _BOOT_S
    acceleration = [*movement, *gravity]
    return Track(
        table,
        TimeColumn(clock, adjust=(lambda t: np.where(t > 0, t, np.nan)) if starts_late else None),
        [*acceleration, *rotation],
        ACCEL_CHANNELS * (len(acceleration) // 3) + GYRO_CHANNELS[: len(rotation)],
        [APPLE_SIGN] * len(acceleration) + [RADIANS_PER_S.scale] * len(rotation),
        from_app=True,
    )


def _unix_offset_s(table: SampleTable, track: Track) -> float | None:
    """From the first row that has both clocks. A date with no time zone fixes nothing."""
    date_column = table.column("loggingtime(txt)?")
    if date_column is None or track.clock.column is None:
        return None
    for row in table.first_rows():
        try:
            logged = datetime.fromisoformat(re.sub(r" (?=[+-]\d\d:?\d\d$)", "", row[date_column]))
            cell = row[track.clock.column]
            since_boot_s = parse_number(cell, decimal_comma="," in cell)
        except (ValueError, IndexError):
            continue
        if (
            logged.tzinfo
            and math.isfinite(since_boot_s)
            and (since_boot_s or not track.clock.adjust)
        ):
            return logged.timestamp() - since_boot_s
    return None
