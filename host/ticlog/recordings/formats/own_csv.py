"""Writes ticlog's own recordings: CSV in seconds, g and degrees per second."""

from collections.abc import Sequence
from os import PathLike
from typing import IO

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings.block import ACCEL_CHANNELS, EMG_CHANNEL, GYRO_CHANNELS, MOTION_CHANNELS

_TIME_HEADING = "time_s"
HEADINGS = {
    **{channel: f"{channel}_g" for channel in ACCEL_CHANNELS},
    **{channel: f"{channel}_dps" for channel in GYRO_CHANNELS},
    EMG_CHANNEL: "emg_mv",
}
# Fine enough that the board's counts come back exactly.
_NUMBER_FORMATS = {"g": "%.5f", "dps": "%.3f", "mv": "%.6f"}
_ROWS_PER_WRITE = 4096


def _header(channels: Sequence[str]) -> str:
    return ",".join([_TIME_HEADING, *(HEADINGS[channel] for channel in channels)])


MOTION_HEADER = _header(MOTION_CHANNELS)


class CsvWriter:
    """Writes a recording to an open text file, as its samples come."""

    def __init__(
        self, file: IO[str], rate_hz: float, channels: Sequence[str] = MOTION_CHANNELS
    ) -> None:
        self._file = file
        self._rate_hz = rate_hz
        self._stretch_start_s = 0.0
        self._stretch_rows = 0
        units = (HEADINGS[channel].rpartition("_")[2] for channel in channels)
        self._row_format = ",".join(["%.6f", *(_NUMBER_FORMATS[unit] for unit in units)]) + "\n"
        file.write(_header(channels) + "\n")

    @property
    def end_s(self) -> float:
        """The time that the next sample will have."""
        return self._stretch_start_s + self._stretch_rows / self._rate_hz

    def write(self, samples: Floats, start_s: float | None = None) -> None:
        """Append samples: straight after the last ones, or from `start_s`."""
        if start_s is not None:
            self._stretch_start_s, self._stretch_rows = start_s, 0
        for first in range(0, len(samples), _ROWS_PER_WRITE):
            part = samples[first : first + _ROWS_PER_WRITE]
            rows = np.column_stack([self.end_s + np.arange(len(part)) / self._rate_hz, part])
            self._file.write(self._row_format * len(rows) % tuple(rows.ravel().tolist()))
            self._stretch_rows += len(rows)


def write_csv(
    path: str | PathLike[str],
    samples: Floats,
    rate_hz: float,
    *,
    channels: Sequence[str] = MOTION_CHANNELS,
    start_s: float = 0.0,
) -> None:
    """Write one unbroken stretch, whose columns are `channels`, as a ticlog CSV file."""
    with open(path, "w", encoding="utf-8", newline="") as file:
        CsvWriter(file, rate_hz, channels).write(samples, start_s)
