"""phyphox: a CSV file for each sensor, with the units in the header, in five dialects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings.cells import plain_name
from ticlog.recordings.plausibility import typical_magnitude
from ticlog.recordings.sources import Source
from ticlog.recordings.tables import Table, only_one, read_table
from ticlog.recordings.tracks import (
    ACCEL_CHANNELS,
    DEGREES_PER_RADIAN,
    G_PER_MS2,
    GYRO_CHANNELS,
    Contents,
    Track,
)

_TIME = "(time|t)s"
_ACCELERATION = "(?!gravity|linear).*{}ms2"
_WITHOUT_GRAVITY = "linear.*{}ms2"
_ROTATION = ".*{}rads"


@dataclass(frozen=True)
class _Clock:
    """Experiment time stands still in a pause; each start adds the pause back."""

    starts_s: Floats
    paused_s: Floats

    def __call__(self, times_s: Floats) -> Floats:
        run = np.maximum(np.searchsorted(self.starts_s, times_s, side="right") - 1, 0)
        running_s: Floats = times_s + self.paused_s[run]
        return running_s


def read(sources: Sequence[Source]) -> Contents | None:
    tables = [table for source in sources if (table := read_table(source, _is_header))]
    if not tables:
        return None
    clock, unix_offset_s = _read_clock(sources)
    # On an iPhone, only the name tells the gravity sensor's file from the accelerometer's.
    moving = [table for table in tables if plain_name(table.source.stem) != "gravity"]
    choices = [
        (_ACCELERATION, [table for table in moving if _has_gravity(table)]),
        (_ACCELERATION, [table for table in moving if table.axes(_ACCELERATION)]),
        (_WITHOUT_GRAVITY, [table for table in moving if table.axes(_WITHOUT_GRAVITY)]),
    ]
    axes, accelerometers = next((choice for choice in choices if choice[1]), choices[0])
    gyroscopes = [table for table in tables if table.axes(_ROTATION)]
    sensors = [
        (only_one(accelerometers), axes, ACCEL_CHANNELS, G_PER_MS2),
        (only_one(gyroscopes), _ROTATION, GYRO_CHANNELS, DEGREES_PER_RADIAN),
    ]
    tracks = []
    for table, pattern, channels, scale in sensors:
        if table:
            columns = table.axes(pattern)
            time_column = _time_column(table, columns[0])
            tracks.append(Track(table, time_column, columns, channels, [scale] * 3, clock))
    return Contents("phyphox", tracks, unix_offset_s)


def _is_header(names: Sequence[str]) -> bool:
    has_time = any(re.fullmatch(_TIME, name) for name in names)
    return has_time and any(name.endswith(("xms2", "xrads")) for name in names)


def _time_column(table: Table, first_axis: int) -> int:
    """A table of several sensors repeats the time column before each."""
    clocks = [index for index, name in enumerate(table.names) if re.fullmatch(_TIME, name)]
    return max((clock for clock in clocks if clock < first_axis), default=clocks[0])


def _has_gravity(table: Table) -> bool:
    columns = table.axes(_ACCELERATION)
    if not columns or "linear" in plain_name(table.source.stem):
        return False
    return typical_magnitude(table.first_numbers(columns)) * G_PER_MS2 > 0.6


def _read_clock(sources: Sequence[Source]) -> tuple[_Clock | None, float | None]:
    """The pauses and the Unix time of zero, from meta/time.csv, which old versions lack."""
    headings = ("event", "experimenttime", "systemtime")
    table = only_one([read_table(s, lambda names: {*headings} <= {*names}) for s in sources])
    if table is None:
        return None, None
    times = table.first_numbers([table.names.index(heading) for heading in headings[1:]])
    starts = times[::2]  # START and PAUSE take turns
    if not len(starts):
        return None, None
    offsets_s = starts[:, 1] - starts[:, 0]
    paused_s = np.maximum.accumulate(offsets_s - offsets_s[0])
    return _Clock(starts[:, 0], paused_s), float(offsets_s[0])
