"""What a format's reader hands over: sensors, each on its own clock, in ticlog's units."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings.block import ACCEL_CHANNELS, EMG_CHANNEL, GYRO_CHANNELS
from ticlog.recordings.tables import SampleTable
from ticlog.recordings.units import Quantity

APPLE_SIGN = -1.0  # Core Motion reads -1 g on the axis that points up
CHANNELS_OF = {
    Quantity.ACCELERATION: ACCEL_CHANNELS,
    Quantity.ROTATION: GYRO_CHANNELS,
    Quantity.EMG: (EMG_CHANNEL,),
}

_UNIX_TIMES_S = (946_684_800, 4_102_444_800)  # the years 2000 to 2099
_BREAK_S = 0.1  # between takes, whose true distance is not known: just enough for a gap
_BREAK_PERIODS = 2


def is_unix_time(time_s: float) -> bool:
    return _UNIX_TIMES_S[0] <= time_s < _UNIX_TIMES_S[1]


@dataclass(frozen=True)
class TimeColumn:
    """A column whose numbers are `scale` seconds each; with no column, each row is."""

    column: int | None
    scale: float = 1.0
    wraps_at: Sequence[float] = ()  # values at which it may start again from zero
    may_be_unix: bool = True
    is_rate_stated: bool = False  # so that stamps of whole seconds will do
    has_takes: bool = False  # parted by empty rows, in a table with no column of times
    adjust: Callable[[Floats], Floats] | None = None  # takes and gives seconds


@dataclass(frozen=True)
class Track:
    """Columns of a table that share a clock.

    Where a channel comes more than once, in one track or in several, its parts are added:
    that is how gravity is put back.
    """

    table: SampleTable
    clock: TimeColumn
    columns: Sequence[int]
    channels: Sequence[str]
    scales: Sequence[float]
    from_app: bool = False  # apps repeat some rows, and mix in rows of other things
    is_gravity: bool = False  # a filter's output, which may well stand still

    def only(self, channels: Collection[str]) -> "Track":
        """This track without its other channels."""
        kept = [index for index, channel in enumerate(self.channels) if channel in channels]
        return replace(
            self,
            columns=[self.columns[index] for index in kept],
            channels=[self.channels[index] for index in kept],
            scales=[self.scales[index] for index in kept],
        )

    def scaled(self, channels: Collection[str], factor: float) -> "Track":
        pairs = zip(self.channels, self.scales, strict=True)
        return replace(self, scales=[s * factor if c in channels else s for c, s in pairs])

    def joined(self, other: "Track") -> "Track":
        """With the channels of another track of the same rows."""
        return replace(
            self,
            columns=[*self.columns, *other.columns],
            channels=[*self.channels, *other.channels],
            scales=[*self.scales, *other.scales],
        )

    def rows(self) -> Iterator[Floats]:
        """Pieces whose first column is time in seconds; NaN where a cell is missing."""
        clock = self.clock
        if clock.column is None:
            pieces = self._counted()
        else:
            pieces = self.table.numbers([clock.column, *self.columns])
        for piece in _unwrapped(pieces, clock.wraps_at) if clock.wraps_at else pieces:
            if any(scale != 1 for scale in self.scales):
                piece[:, 1:] *= self.scales
            if clock.scale != 1:
                piece[:, 0] /= 1 / clock.scale  # a thousandth is not exact, and a thousand is
            if clock.adjust:
                piece[:, 0] = clock.adjust(piece[:, 0])
            yield piece

    def _counted(self) -> Iterator[Floats]:
        """Rows after their number. More empty rows than usual part two takes."""
        count, last_line, usual_lines = 0.0, None, None
        for lines, piece in self.table.numbered(self.columns):
            if not len(lines):
                continue
            apart = np.diff(lines, prepend=lines[0] if last_line is None else last_line)
            usual_lines = usual_lines or max(1.0, float(np.median(apart)))
            is_break = (apart > usual_lines) & self.clock.has_takes
            if is_break.any():
                self.table.warn("it has no times, so its empty rows are taken for gaps")
            break_periods = 1 + _BREAK_PERIODS + np.ceil(_BREAK_S / self.clock.scale)
            counts = count + np.cumsum(np.where(is_break, break_periods, 1))
            count, last_line = counts[-1], lines[-1]
            yield np.column_stack([counts - 1, piece])


def _unwrapped(pieces: Iterable[Floats], wraps_at: Sequence[float]) -> Iterator[Floats]:
    """Counts on where a clock starts again from zero, having all but reached a limit."""
    last, added = np.nan, 0.0
    for piece in pieces:
        stamped = np.flatnonzero(np.isfinite(piece[:, 0]))
        stamps = np.concatenate([[last], piece[stamped, 0]])
        jumps = np.zeros(len(stamped))
        for limit in wraps_at:
            onward = np.diff(stamps) + limit
            jumps[(stamps[:-1] < limit) & (onward > 0) & (onward < limit / 16)] = limit
        piece[stamped, 0] += added + np.cumsum(jumps)
        last, added = stamps[-1], added + jumps.sum()
        yield piece


@dataclass(frozen=True)
class Contents:
    """A recognised recording. Unix time is the tracks' time plus `unix_offset_s`, if known."""

    format_name: str
    tracks: Sequence[Track]
    unix_offset_s: float | None = 0.0
    is_from_watch: bool = False  # False also where the format does not tell
    without_unit: Collection[Quantity] = ()  # still as the file has them
    origin_s: float | None = None  # where times count from, if not the first complete row
    gravity_cure: str = "record acceleration with gravity, which reads 1 g at rest"

    def utc(self, time_s: float) -> datetime | None:
        if self.unix_offset_s is None or not is_unix_time(time_s + self.unix_offset_s):
            return None
        return datetime.fromtimestamp(time_s + self.unix_offset_s, UTC)
