"""Puts sensors with separate clocks on the clock of the fastest."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings.readings import timed_rows
from ticlog.recordings.timing import interpolate, longest_step_s, well_spaced
from ticlog.recordings.tracks import Track

_CONTEXT_ROWS = 8
_NOTABLE_LOSS_S = 1.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sensor:
    """A track whose clock has been read."""

    track: Track
    rate_hz: float
    first_s: float


def merged_rows(sensors: Sequence[Sensor], channels: Sequence[str]) -> Iterator[Floats]:
    """Rows of time and `channels`, at the times when every sensor was running."""
    leader, *others = sorted(sensors, key=lambda sensor: -sensor.rate_hz)
    if not others and tuple(leader.track.channels) == tuple(channels):
        yield from timed_rows(leader.track)
        return
    followers = [(sensor, _Follower(sensor)) for sensor in others]
    last_merged_s = last_s = leader.first_s
    for rows in timed_rows(leader.track):
        last_s = rows[-1, 0]
        merged = np.zeros((len(rows), 1 + len(channels)))
        merged[:, 0] = rows[:, 0]
        parts = [(leader, rows[:, 1:]), *((s, f.at(rows[:, 0])) for s, f in followers)]
        for sensor, values in parts:
            for channel, column in zip(sensor.track.channels, values.T, strict=True):
                merged[:, 1 + channels.index(channel)] += column
        merged = merged[np.isfinite(merged).all(axis=1)]
        if len(merged):
            last_merged_s = merged[-1, 0]
            yield merged
    lost_s = max([last_s, *(follower.last_s() for _, follower in followers)]) - last_merged_s
    if lost_s > _NOTABLE_LOSS_S:
        _log.warning(
            "%s: one sensor stops %.0f s before another, and that time is left out",
            leader.track.table.source.path,
            lost_s,
        )


class _Follower:
    """Reads one sensor at another's times, which must come in order."""

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._pieces = timed_rows(sensor.track)
        self._held: Floats = np.empty((0, 1 + len(sensor.track.columns)))

    def at(self, times_s: Floats) -> Floats:
        """The values at these times; NaN where the sensor was not running."""
        values = np.full((len(times_s), self._held.shape[1] - 1), np.nan)
        self._fill(times_s, values)
        while not len(self._held) or self._held[-1, 0] < times_s[-1]:
            piece = next(self._pieces, None)
            if piece is None:
                break
            self._held = np.concatenate([self._held[-_CONTEXT_ROWS:], piece])
            self._fill(times_s, values)
        return values

    def last_s(self) -> float:
        """The time of the sensor's last sample. Reads all that is left."""
        for piece in self._pieces:
            self._held = piece
        return float(self._held[-1, 0]) if len(self._held) else self._sensor.first_s

    def _fill(self, times_s: Floats, values: Floats) -> None:
        if not len(self._held):
            return
        rate_hz = self._sensor.rate_hz
        rows = self._held[well_spaced((self._held[:, 0] - self._sensor.first_s) * rate_hz)]
        gaps = np.flatnonzero(np.diff(rows[:, 0]) > longest_step_s(rate_hz)) + 1
        for run in np.split(rows, gaps):
            start_s = run[0, 0]
            inside = slice(*np.searchsorted(times_s, [start_s - 1e-6, run[-1, 0] + 1e-6]))
            if inside.start < inside.stop:
                wanted = times_s[inside] - start_s
                values[inside] = interpolate(run[:, 0] - start_s, run[:, 1:], wanted)
