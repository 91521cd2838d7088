"""Finds rows that hold no new reading: zeros, frozen values, and values repeated on faster rows.

A coarse sensor that lies still repeats its values too, but it enters and leaves each run by its
smallest step. A stalled one jumps.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ticlog.motion import Floats
from ticlog.recordings.block import ACCEL_CHANNELS, GYRO_CHANNELS
from ticlog.recordings.tracks import Track

_SHORTEST_FREEZE_S = 0.25
_SHORTEST_FREEZE_ROWS = 8
_SHORTEST_LONE_FREEZE_S = 1.0  # of one sensor, while the other goes on
_SHORTEST_SILENCE_S = 2.0  # of a gyroscope, while the accelerometer moves
_LIVELY_G = 0.2
_LEAST_GRAVITY_G = 0.6
_FLICKER_STEPS = 2.5
_LONGEST_HOLD_S = 0.5
_HOLD_WINDOW = 25  # readings
_LEAST_HELD_SHARE = 0.3
_ROUND_G = 0.01
_BOARD_COUNT_G = 0.00025
_SMALLEST_STEP = 1e-9  # below this lie the errors of adding gravity back

Mask = NDArray[np.bool_]
_Sensors = dict[tuple[str, ...], Floats]  # readings, by their channels


@dataclass(frozen=True)
class _Runs:
    """One sensor's rows, as runs of equal readings."""

    values: Floats
    starts: NDArray[np.intp]
    ends: NDArray[np.intp]

    @classmethod
    def of(cls, values: Floats) -> "_Runs":
        changes = np.flatnonzero((values[1:] != values[:-1]).any(axis=1)) + 1
        return cls(values, np.append(0, changes), np.append(changes, len(values)))

    @property
    def lengths(self) -> NDArray[np.intp]:
        return self.ends - self.starts

    def finest_step(self) -> float:
        steps = np.diff(np.sort(self.values[self.starts], axis=0), axis=0)
        return float(steps[steps > _SMALLEST_STEP].min(initial=np.inf))

    def jumps(self) -> Mask:
        """For each run but the last, whether it ends in more than a flicker."""
        steps = np.abs(np.diff(self.values[self.starts], axis=0)).max(axis=1)
        finest = self.finest_step()
        if len(self.starts) < 4:  # too few values to show the sensor's smallest step
            finest = min(finest, _ROUND_G if _is_round(self.values[self.starts]) else 0.0)
        jumps: Mask = steps > _FLICKER_STEPS * finest
        return jumps


def holds_values(track: Track, rows: Floats) -> bool:
    """Whether a sensor of this track is slower than its rows."""
    sensors = _sensors(track, rows).values()
    return any(_repeats(rows[:, 0], values).any() for values in sensors)


def without_repeats(track: Track, pieces: Iterable[Floats]) -> Iterator[Floats]:
    """Each reading of a slow sensor once, on the first row that has it."""
    for piece in pieces:
        repeats = np.zeros(len(piece), bool)
        sensors = _sensors(track, piece)
        if sensors:
            repeats = np.any([_repeats(piece[:, 0], values) for values in sensors.values()], 0)
            repeats[1:] &= (piece[1:, 1:] == piece[:-1, 1:]).all(axis=1)
        if repeats.any():
            track.table.warn("readings are repeated on several rows, and each is used once")
            piece = piece[~repeats]
        yield piece


def blank_stalls(track: Track, pieces: Iterable[Floats]) -> Iterator[Floats]:
    """The rows, with NaN for the readings of those that are zeros or frozen."""
    lost_s = {"only zeros": 0.0, "frozen values": 0.0}
    frozen_at: _Sensors = {}
    for piece in pieces:
        sensors = _sensors(track, piece)
        period_s = _period_s(piece[:, 0])
        stalled, is_zero = np.zeros((2, len(piece)), bool)
        for channels, values in sensors.items():
            frozen = _frozen(channels, sensors, period_s, frozen_at.pop(channels, None))
            if frozen[-1]:
                frozen_at[channels] = values[-1]
            if channels == ACCEL_CHANNELS:
                frozen |= _weightless(values)
            stalled |= frozen
            is_zero |= frozen & ~values.any(axis=1)
        if stalled.any():
            lost_s["only zeros"] += float(is_zero.sum()) * period_s
            lost_s["frozen values"] += float((stalled & ~is_zero).sum()) * period_s
            piece = piece.copy()
            piece[stalled, 1:] = np.nan
        yield piece
    for what, seconds in lost_s.items():
        if seconds:
            track.table.warn(f"{seconds:.2f} s of its rows hold {what}, and count as not recorded")


def _sensors(track: Track, rows: Floats) -> _Sensors:
    """The accelerometer's and the gyroscope's readings, with their parts added."""
    sensors: _Sensors = {}
    for channels in () if track.is_gravity else (ACCEL_CHANNELS, GYRO_CHANNELS):
        columns = [1 + i for i, channel in enumerate(track.channels) if channel in channels]
        if columns:
            sensors[channels] = rows[:, columns].reshape(len(rows), -1, 3).sum(axis=1)
    return sensors


def _period_s(times_s: Floats) -> float:
    lag = max(1, min(len(times_s) // 4, 64))
    return float(np.median(times_s[lag:] - times_s[:-lag])) / lag if len(times_s) > 1 else 0.0


def _is_round(values: Floats) -> bool:
    return bool(np.abs(values - values.round(2)).max() < _BOARD_COUNT_G)


def _repeats(times_s: Floats, values: Floats) -> Mask:
    runs = _Runs.of(values)
    repeats = np.zeros(len(values), bool)
    if len(runs.starts) < _HOLD_WINDOW or runs.lengths.max() == 1:
        return repeats
    jumps = runs.jumps()
    is_repeated = (runs.lengths > 1) & (runs.lengths * _period_s(times_s) <= _LONGEST_HOLD_S)
    evidence = is_repeated & np.append(jumps, True) & np.append(True, jumps)
    window = np.full(_HOLD_WINDOW, 1 / _HOLD_WINDOW)
    share = np.convolve(np.pad(evidence, _HOLD_WINDOW // 2, "reflect"), window, "valid")
    is_held = np.convolve(share >= _LEAST_HELD_SHARE, window, "same") > 0
    if not is_held.any():
        return repeats
    # A run of several holds is as many readings that happen to be equal.
    hold = float(runs.lengths[evidence & is_held].mean())
    lengths = np.repeat(runs.lengths, runs.lengths)
    into_run = np.arange(len(values)) - np.repeat(runs.starts, runs.lengths)
    readings = np.where(lengths > 1.5 * hold + 1, np.rint(lengths / hold), 1)
    is_first = into_run * readings % lengths < readings
    repeats = np.repeat(is_held, runs.lengths) & ~is_first
    return repeats


def _weightless(accel_g: Floats) -> Mask:
    """Exact zeros from an accelerometer that otherwise feels gravity, however few."""
    is_zero: Mask = np.count_nonzero(accel_g, axis=1) == 0
    if is_zero.all() or not is_zero.any():
        return is_zero
    return is_zero & (np.median(np.linalg.norm(accel_g[~is_zero], axis=1)) > _LEAST_GRAVITY_G)


def _frozen(
    channels: tuple[str, ...],
    sensors: _Sensors,
    period_s: float,
    frozen_before: Floats | None,
) -> Mask:
    runs = _Runs.of(sensors[channels])
    frozen = np.zeros(len(runs.values), bool)
    if frozen_before is not None and (runs.values[0] == frozen_before).all():
        frozen[: runs.ends[0]] = True
    is_long = (runs.lengths >= _SHORTEST_FREEZE_ROWS) & (
        runs.lengths * period_s >= _SHORTEST_FREEZE_S
    )
    if not is_long.any():
        return frozen
    jumps = runs.jumps()
    is_coarse = _ROUND_G / 2 < runs.finest_step() < np.inf
    for run in np.flatnonzero(is_long & np.append(jumps, True) & np.append(True, jumps)):
        rows = slice(runs.starts[run], runs.ends[run])
        readings = {sensor: values[rows] for sensor, values in sensors.items()}
        duration_s = runs.lengths[run] * period_s
        if len(runs.starts) == 1:
            frozen[rows] |= not _is_idle(channels, readings)
        else:
            frozen[rows] |= not _is_rest(channels, readings, duration_s, is_coarse)
    return frozen


def _is_idle(channels: tuple[str, ...], readings: _Sensors) -> bool:
    """Whether a sensor that never changes may still be working."""
    if not any(values.any() for values in readings.values()):
        return False
    return _is_round(readings[channels]) or not readings.get(GYRO_CHANNELS, np.ones(1)).any()


def _is_rest(
    channels: tuple[str, ...], readings: _Sensors, duration_s: float, is_coarse: bool
) -> bool:
    """Whether a run between two jumps is rest all the same.

    A reading that froze has noise in it. An exact 1 g or 0 °/s is a filter's, or a model's.
    """
    if not any(values.any() for values in readings.values()):
        return False
    other_moves = max(np.ptp(values, axis=0).max() for values in readings.values())
    if other_moves and duration_s < _SHORTEST_LONE_FREEZE_S:
        return True
    if GYRO_CHANNELS in readings and not readings[GYRO_CHANNELS].any():
        return bool(other_moves < _LIVELY_G or duration_s < _SHORTEST_SILENCE_S)
    return channels == ACCEL_CHANNELS and not is_coarse and _is_round(readings[channels])
