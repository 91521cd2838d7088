"""Puts sensors with separate clocks on the clock of the fastest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings.timing import interpolate, longest_step_s, timed_rows, well_spaced
from ticlog.recordings.tracks import Track

_CONTEXT_ROWS = 8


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
    for rows in timed_rows(leader.track):
        merged = np.zeros((len(rows), 1 + len(channels)))
        merged[:, 0] = rows[:, 0]
        parts = [(leader, rows[:, 1:]), *((s, f.at(rows[:, 0])) for s, f in followers)]
        for sensor, values in parts:
            for channel, column in zip(sensor.track.channels, values.T, strict=True):
                if channel in channels:
                    merged[:, 1 + channels.index(channel)] += column
        merged = merged[np.isfinite(merged).all(axis=1)]
        if len(merged):
            yield merged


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
