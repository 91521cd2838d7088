"""Loads a recording for tremor analysis, and refuses one that cannot show tremor."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings import (
    ACCEL_CHANNELS,
    EMG_CHANNEL,
    GYRO_CHANNELS,
    NO_OPTIONS,
    Block,
    ReadOptions,
    open_recording,
)
from ticlog.recordings.recording import CLOCK_TOLERANCE

ACCELEROMETER, GYROSCOPE = "accelerometer", "gyroscope"
SENSORS = {ACCELEROMETER: ACCEL_CHANNELS, GYROSCOPE: GYRO_CHANNELS}
SLOWEST_RATE_HZ = 20

_FLAT_RANGE = 1e-6

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Signals:
    """The gap-free stretches of one recording that are long enough to analyse."""

    name: str
    duration_s: float
    stretches: list[Block]
    start_utc: datetime | None = None

    @property
    def channels(self) -> tuple[str, ...]:
        """Those of motion."""
        return tuple(name for name in self.stretches[0].channels if name != EMG_CHANNEL)

    @property
    def has_emg(self) -> bool:
        return EMG_CHANNEL in self.stretches[0].channels

    @property
    def live_sensors(self) -> list[str]:
        """The names in `SENSORS` of those that it has, and whose readings ever change."""
        return [
            sensor
            for sensor, channels in SENSORS.items()
            if channels[0] in self.channels and not _is_flat(self.stretches, channels)
        ]

    @property
    def longest_stretch(self) -> Block:
        return max(self.stretches, key=lambda stretch: stretch.duration_s)

    @classmethod
    def of(cls, name: str, stretch: Block) -> "Signals":
        """A recording that is in memory already."""
        return cls(name, stretch.end_s, [stretch])


def axes_of(stretch: Block, sensor: str, rate_hz: float) -> Floats:
    """The three axes of one of `SENSORS`."""
    return stretch.only(SENSORS[sensor]).at_rate(rate_hz).samples


def emg_of(stretch: Block) -> Floats:
    return stretch.samples[:, stretch.channels.index(EMG_CHANNEL)]


def all_have_emg(recordings: Sequence[Signals]) -> bool:
    """Whether EMG can be used. Warns if only some recordings have it."""
    count = sum(signals.has_emg for signals in recordings)
    if 0 < count < len(recordings):
        _log.warning("EMG is left out, because not every recording has it")
    return count == len(recordings)


def load_signals(
    path: Path, shortest_s: float, needs_accel: bool = True, *, options: ReadOptions = NO_OPTIONS
) -> Signals:
    recording = open_recording(path, partial=True, options=options)
    channels = tuple(name for name in recording.channels if name != EMG_CHANNEL)
    if not channels or (needs_accel and ACCEL_CHANNELS[0] not in channels):
        cure = "record with it switched on"
        if channels:
            cure += ", or use `ticlog tremor detect` with its default method and model"
        raise RecordingError(f"{path} has no accelerometer readings; {cure}")
    if recording.rate_hz < SLOWEST_RATE_HZ * (1 - CLOCK_TOLERANCE):
        raise RecordingError(
            f"{path}: its rate of {recording.rate_hz:.3g} Hz is too slow to show tremor (under "
            f"{SLOWEST_RATE_HZ} Hz); record again at 50 Hz or more"
        )
    has_emg = EMG_CHANNEL in recording.channels
    blocks = recording.load(recording.fastest_hz if has_emg else None)
    longest_s = max(block.end_s - block.start_s for block in blocks)
    usable = [b for b in blocks if len(b.samples) + 0.5 >= shortest_s * b.rate_hz]
    if not usable:
        raise RecordingError(
            f"{path} is too short: it has {longest_s:.1f} s without a gap, and this needs "
            f"at least {shortest_s:g} s; record for longer"
        )
    if _is_flat(usable, ACCEL_CHANNELS if needs_accel else channels):
        raise RecordingError(
            f"{path} is flat: its readings never change, which even a still sensor's do; "
            "check the sensor and record again"
        )
    if has_emg and _is_flat(usable, [EMG_CHANNEL]):
        _log.warning("%s: its EMG is flat, and is left out; check the electrodes", path)
        usable = [block.only(channels) for block in usable]
    return Signals(str(path), blocks[-1].end_s, usable, recording.start_utc)


def _is_flat(stretches: list[Block], channels: Sequence[str]) -> bool:
    columns = (s.samples[:, s.channels.index(name)] for s in stretches for name in channels)
    return all(np.ptp(column) < _FLAT_RANGE for column in columns)
