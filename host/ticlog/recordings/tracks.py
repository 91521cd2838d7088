"""What a format's reader hands over: sensors, each on its own clock, in ticlog's units."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from ticlog.motion import STANDARD_GRAVITY, Floats
from ticlog.recordings.block import ACCEL_CHANNELS, EMG_CHANNEL, GYRO_CHANNELS, MOTION_CHANNELS
from ticlog.recordings.tables import Table

__all__ = ["ACCEL_CHANNELS", "EMG_CHANNEL", "GYRO_CHANNELS", "MOTION_CHANNELS"]

G_PER_MS2 = 1 / STANDARD_GRAVITY
DEGREES_PER_RADIAN = 180 / math.pi
APPLE_SIGN = -1.0  # Core Motion reads -1 g on the axis that points up

_UNIX_TIMES_S = (946_684_800, 4_102_444_800)  # the years 2000 to 2099


@dataclass(frozen=True)
class Track:
    """Columns of a table that share a clock.

    Where a channel comes more than once, in one track or in several, its parts are added:
    that is how gravity is put back.
    """

    table: Table
    time_column: int
    columns: Sequence[int]
    channels: Sequence[str]
    scales: Sequence[float]
    to_seconds: Callable[[Floats], Floats] | None = None
    from_app: bool = False  # apps repeat some rows, and write others a moment late

    def only(self, channels: Collection[str]) -> "Track":
        """This track without its other channels."""
        kept = [index for index, channel in enumerate(self.channels) if channel in channels]
        return replace(
            self,
            columns=[self.columns[index] for index in kept],
            channels=[self.channels[index] for index in kept],
            scales=[self.scales[index] for index in kept],
        )

    def rows(self) -> Iterator[Floats]:
        """Pieces whose first column is time in seconds; NaN where a cell is missing."""
        for piece in self.table.numbers([self.time_column, *self.columns]):
            if any(scale != 1 for scale in self.scales):
                piece[:, 1:] *= self.scales
            if self.to_seconds:
                piece[:, 0] = self.to_seconds(piece[:, 0])
            yield piece


def core_motion_track(
    table: Table,
    time_column: int,
    movement: Sequence[int],
    gravity: Sequence[int],
    rotation: Sequence[int],
) -> Track:
    """Apple's fused readings: movement and gravity in g, and rotation in rad/s."""
    return Track(
        table,
        time_column,
        [*movement, *gravity, *rotation],
        ACCEL_CHANNELS * (len([*movement, *gravity]) // 3) + GYRO_CHANNELS[: len(rotation)],
        [APPLE_SIGN] * len([*movement, *gravity]) + [DEGREES_PER_RADIAN] * len(rotation),
        from_app=True,
    )


@dataclass(frozen=True)
class Contents:
    """A recognised recording. Unix time is the tracks' time plus `unix_offset_s`, if known."""

    format_name: str
    tracks: Sequence[Track]
    unix_offset_s: float | None = 0.0
    is_from_watch: bool = False  # False also where the format does not tell

    def utc(self, time_s: float) -> datetime | None:
        if self.unix_offset_s is None:
            return None
        unix_s = time_s + self.unix_offset_s
        plausible = _UNIX_TIMES_S[0] <= unix_s < _UNIX_TIMES_S[1]
        return datetime.fromtimestamp(unix_s, UTC) if plausible else None
