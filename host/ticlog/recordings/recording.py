"""Opens a recording of any known format, and refuses one that cannot be used."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from os import PathLike
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.recordings.formats import recognise
from ticlog.recordings.merging import Sensor, merged_rows
from ticlog.recordings.options import NO_OPTIONS, ReadOptions
from ticlog.recordings.plausibility import check_rotation, has_gravity
from ticlog.recordings.resampling import Block, even_blocks, join_blocks
from ticlog.recordings.timing import estimate_rate_hz, timed_rows
from ticlog.recordings.tracks import (
    ACCEL_CHANNELS,
    EMG_CHANNEL,
    GYRO_CHANNELS,
    MOTION_CHANNELS,
    Contents,
)

MIN_RATE_HZ = 15
MAX_RATE_HZ = 20_000
CLOCK_TOLERANCE = 0.03  # a phone set to 15 Hz may give 14.9

_log = logging.getLogger(__name__)


def open_recording(
    path: str | PathLike[str], *, partial: bool = False, options: ReadOptions = NO_OPTIONS
) -> "Recording":
    """Open a file, zip or folder, recognised by its content. Only its start is read.

    Its channels are ax, ay, az in g with gravity, and gx, gy, gz in degrees per second.
    With `partial`, either sensor and gravity may be absent, and emg (in mV) comes last if
    there is one. Raises RecordingError, now or while reading, if it cannot be used.
    """
    return Recording(Path(path), recognise(Path(path)), partial)


class Recording:
    """A recording on disk. It holds no file open, and can be read any number of times."""

    path: Path
    format_name: str
    channels: tuple[str, ...]
    rate_hz: float  # of the slowest sensor
    fastest_hz: float
    has_gravity: bool
    is_from_watch: bool
    start_utc: datetime | None  # of the first sample

    def __init__(self, path: Path, contents: Contents, partial: bool) -> None:
        self.path = path
        self.format_name = contents.format_name
        self.is_from_watch = contents.is_from_watch
        wanted = (*MOTION_CHANNELS, EMG_CHANNEL) if partial else MOTION_CHANNELS
        self._sensors = _running_sensors(path, contents, wanted)
        present = {channel for sensor in self._sensors for channel in sensor.track.channels}
        self.channels = tuple(channel for channel in wanted if channel in present)
        self.rate_hz = min(sensor.rate_hz for sensor in self._sensors)
        self.fastest_hz = max(sensor.rate_hz for sensor in self._sensors)
        self._origin_s = min(sensor.first_s for sensor in self._sensors)
        self.start_utc = contents.utc(self._origin_s)
        self._warned_of_gaps = False
        self._check_rate()
        self._check_values(partial)

    def blocks(self, rate_hz: float | None = None) -> Iterator[Block]:
        """The samples in order, band-limited to `rate_hz`, in memory that does not grow."""
        rows = merged_rows(self._sensors, self.channels)
        gaps, missing_s, end_s = 0, 0.0, 0.0
        for block in even_blocks(rows, self.fastest_hz, rate_hz or self.rate_hz, self._origin_s):
            if block.after_gap:
                gaps += 1
                missing_s += max(0.0, block.start_s - end_s)
            end_s = block.end_s
            yield replace(block, channels=self.channels)
        if gaps and not self._warned_of_gaps:
            self._warned_of_gaps = True
            where = "one gap" if gaps == 1 else f"{gaps} gaps"
            _log.warning("%s: %.1f s are missing, in %s", self.path, missing_s, where)

    def load(self, rate_hz: float | None = None) -> list[Block]:
        """The whole recording in memory: one block for each stretch between gaps."""
        return join_blocks(self.blocks(rate_hz))

    def _check_rate(self) -> None:
        if self.rate_hz < MIN_RATE_HZ * (1 - CLOCK_TOLERANCE):
            hint = " (or, if its times are milliseconds, convert them to seconds)"
            raise RecordingError(
                f"{self.path}: its rate of {self.rate_hz:.3g} Hz is too low to show a tic or a "
                f"tremor (under {MIN_RATE_HZ} Hz); record again at 50 Hz or more"
                + (hint if self.rate_hz < 0.5 else "")
            )
        if self.fastest_hz > MAX_RATE_HZ:
            raise RecordingError(
                f"{self.path}: its rate of {self.fastest_hz:.0f} Hz is over the limit of "
                f"{MAX_RATE_HZ} Hz; check that its times are in seconds"
            )

    def _check_values(self, partial: bool) -> None:
        has_accel, has_gyro = ACCEL_CHANNELS[0] in self.channels, GYRO_CHANNELS[0] in self.channels
        if not partial and not (has_accel and has_gyro):
            absent = "gyroscope" if has_accel else "accelerometer"
            raise RecordingError(
                f"{self.path} has no {absent} readings; record with both the accelerometer "
                "and the gyroscope on, and give the whole export"
            )
        first_rows = next(merged_rows(self._sensors, self.channels), None)
        if first_rows is None:
            raise RecordingError(
                f"{self.path}: its sensors never ran at the same time; give one recording's files"
            )
        samples = first_rows[:, 1:]
        self.has_gravity = has_accel and has_gravity(self.path, samples[:, :3])
        if not partial and not self.has_gravity:
            raise RecordingError(
                f"{self.path}: acceleration has no gravity in it, or is in another unit than its "
                "header says; record acceleration with gravity, which reads 1 g at rest"
            )
        if self.has_gravity and has_gyro:
            check_rotation(self.path, samples, self.fastest_hz)


def _running_sensors(path: Path, contents: Contents, wanted: tuple[str, ...]) -> list[Sensor]:
    sensors = []
    for track in (track.only(wanted) for track in contents.tracks):
        rows = next(timed_rows(track), None) if track.columns else None
        if rows is not None and len(rows) > 1:
            sensors.append(Sensor(track, estimate_rate_hz(track, rows[:, 0]), float(rows[0, 0])))
    if not sensors:
        raise RecordingError(
            f"{path} has a header but fewer than two complete rows of motion; "
            "export or record it again"
        )
    return sensors
