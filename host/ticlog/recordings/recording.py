"""Opens a recording of any known format, and refuses one that cannot be used."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import ACCEL, Floats
from ticlog.recordings.block import (
    ACCEL_CHANNELS,
    EMG_CHANNEL,
    GYRO_CHANNELS,
    MOTION_CHANNELS,
    Block,
    join_blocks,
)
from ticlog.recordings.formats import recognise
from ticlog.recordings.inference import acceleration_unit, rotation_unit
from ticlog.recordings.merging import Sensor, merged_rows
from ticlog.recordings.options import NO_OPTIONS, ReadOptions
from ticlog.recordings.plausibility import check_rotation, has_gravity, typical_magnitude
from ticlog.recordings.readings import clocked_rows, timed_rows, written_rows
from ticlog.recordings.resampling import even_blocks
from ticlog.recordings.stalls import holds_values
from ticlog.recordings.timing import estimate_rate_hz
from ticlog.recordings.tracks import CHANNELS_OF, Contents, Track
from ticlog.recordings.units import Quantity, Unit

MIN_RATE_HZ = 15
MAX_RATE_HZ = 20_000
CLOCK_TOLERANCE = 0.03  # a phone set to 15 Hz may give 14.9
_MOST_PIECES_FOR_A_UNIT = 20  # an hour at 100 Hz

_log = logging.getLogger(__name__)


def open_recording(
    path: str | PathLike[str], *, partial: bool = False, options: ReadOptions = NO_OPTIONS
) -> "Recording":
    """Open a file, zip or folder, recognised by its content. Only its start is read.

    Its channels are ax, ay, az in g with gravity, and gx, gy, gz in degrees per second.
    With `partial`, either sensor and gravity may be absent, and emg (in mV) comes last if
    there is one. `options` says what the file does not. Raises RecordingError, now or while
    reading, if it cannot be used.
    """
    return Recording(Path(path), recognise(Path(path), options, partial), partial)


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
        if contents.origin_s is not None:
            self._origin_s = min(self._origin_s, contents.origin_s)
        self.start_utc = contents.utc(self._origin_s)
        self._warned_of_gaps = False
        self._check_rate()
        self._check_values(contents, partial)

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
        if not end_s:
            raise RecordingError(
                f"{self.path} has no two readings in a row without a gap; record it again"
            )
        if gaps and not self._warned_of_gaps:
            self._warned_of_gaps = True
            where = "one gap" if gaps == 1 else f"{gaps} gaps"
            _log.warning("%s: %.1f s are missing, in %s", self.path, missing_s, where)

    def load(self, rate_hz: float | None = None) -> list[Block]:
        """The whole recording in memory: one block for each stretch between gaps."""
        return join_blocks(self.blocks(rate_hz))

    def _check_rate(self) -> None:
        if self.rate_hz < MIN_RATE_HZ * (1 - CLOCK_TOLERANCE):
            hint = " (or, if its times are milliseconds, give --units ms)"
            raise RecordingError(
                f"{self.path}: its rate of {self.rate_hz:.3g} Hz is too low to show a tic or a "
                f"tremor (under {MIN_RATE_HZ} Hz); record again at 50 Hz or more"
                + (hint if self.rate_hz < 0.5 else "")
            )
        if self.fastest_hz > MAX_RATE_HZ:
            raise RecordingError(
                f"{self.path}: its rate of {self.fastest_hz:.0f} Hz is over the limit of "
                f"{MAX_RATE_HZ} Hz; check the unit of its times, and give it with --units"
            )

    def _check_values(self, contents: Contents, partial: bool) -> None:
        has_accel, has_gyro = ACCEL_CHANNELS[0] in self.channels, GYRO_CHANNELS[0] in self.channels
        if has_accel and Quantity.ACCELERATION in contents.without_unit:
            self._assume_acceleration_unit(partial)
        samples = self._first_samples()
        self.has_gravity = has_accel and has_gravity(self.path, samples[:, ACCEL])
        if not partial and not (has_accel and has_gyro):
            absent = "gyroscope" if has_accel else "accelerometer"
            raise RecordingError(
                f"{self.path} has no {absent} readings; record with both the accelerometer "
                "and the gyroscope on, and give the whole export"
                + (
                    f" (it lacks gravity too: {contents.gravity_cure})"
                    if has_accel and not self.has_gravity
                    else ""
                )
            )
        if not partial and not self.has_gravity:
            raise RecordingError(
                f"{self.path}: acceleration has no gravity in it, or is in another unit than its "
                f"header says; {contents.gravity_cure}"
            )
        if has_gyro and Quantity.ROTATION in contents.without_unit:
            self._assume_rotation_unit()
            samples = self._first_samples()
        if self.has_gravity and has_gyro:
            check_rotation(self.path, samples, self.fastest_hz)

    def _first_samples(self) -> Floats:
        rows = next(merged_rows(self._sensors, self.channels), None)
        if rows is not None:
            return rows[:, 1:]
        if any(next(timed_rows(sensor.track), None) is None for sensor in self._sensors):
            raise RecordingError(
                f"{self.path} is flat: a sensor's readings are all zeros or frozen, as even a "
                "still sensor's are not; check the sensor and record again"
            )
        raise RecordingError(
            f"{self.path}: its sensors never ran at the same time; give one recording's files"
        )

    def _assume_acceleration_unit(self, partial: bool) -> None:
        accel = self._first_samples()[:, ACCEL]
        unit = acceleration_unit(accel, self.fastest_hz)
        if unit is None:
            raise RecordingError(
                f"{self.path}: acceleration has no unit, and is typically "
                f"{typical_magnitude(accel):.3g}, which is not gravity in any; "
                + ("" if partial else "it must include gravity; ")
                + "give --units g or m/s2, or for raw counts such as --units 16384/g,131/dps"
            )
        self._assume(Quantity.ACCELERATION, unit, "gravity")

    def _assume_rotation_unit(self) -> None:
        gyro = [1 + self.channels.index(channel) for channel in GYRO_CHANNELS]
        for rows in islice(merged_rows(self._sensors, self.channels), _MOST_PIECES_FOR_A_UNIT):
            accel_g = rows[:, 1:][:, ACCEL] if self.has_gravity else None
            if found := rotation_unit(rows[:, gyro], accel_g, self.fastest_hz):
                self._assume(Quantity.ROTATION, *found)
                return
        raise RecordingError(
            f"{self.path}: rotation has no unit, and how the sensor turns does not show one; "
            "give --units deg/s or rad/s, or for raw counts such as --units 131/dps"
        )

    def _assume(self, quantity: Quantity, unit: Unit, evidence: str) -> None:
        _log.warning(
            "%s: %s has no unit, and is taken to be in %s, going by %s; if not, give --units",
            *(self.path, quantity, unit.name, evidence),
        )
        self._sensors = [
            replace(sensor, track=sensor.track.scaled(CHANNELS_OF[quantity], unit.scale))
            for sensor in self._sensors
        ]


def _running_sensors(path: Path, contents: Contents, wanted: Sequence[str]) -> list[Sensor]:
    sensors = []
    tracks = (track.only(wanted) for track in contents.tracks)
    for track in (part for whole in tracks if whole.columns for part in _by_rate(whole)):
        rows = next(clocked_rows(track), np.empty((0, 1)))
        if len(rows) > 1:
            sensors.append(Sensor(track, estimate_rate_hz(track, rows[:, 0]), float(rows[0, 0])))
    if not sensors:
        raise RecordingError(
            f"{path} has a header but fewer than two complete rows of motion; "
            "export or record it again"
        )
    return sensors


def _by_rate(track: Track) -> list[Track]:
    """The track; or a track for each of its sensors, if one is slower than the rows."""
    parts = [part for channels in CHANNELS_OF.values() if (part := track.only(channels)).columns]
    rows = next(written_rows(track), None) if len(parts) > 1 else None
    return parts if rows is not None and holds_values(track, rows) else [track]
