"""Loads a recording for tremor analysis, and refuses one that cannot show tremor."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import ACCEL, Floats, resample
from ticlog.recordings import open_recording
from ticlog.recordings.recording import CLOCK_TOLERANCE
from ticlog.recordings.tracks import ACCEL_CHANNELS, EMG_CHANNEL

SLOWEST_RATE_HZ = 20

_FLAT_RANGE = 1e-6

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Stretch:
    """Samples with no gap. `motion` has the accelerometer's axes first, if there is one."""

    start_s: float
    rate_hz: float
    motion: Floats
    emg_mv: Floats | None = None

    @property
    def duration_s(self) -> float:
        return len(self.motion) / self.rate_hz

    def accel_g(self, rate_hz: float) -> Floats:
        return resample(self.motion[:, ACCEL], self.rate_hz, rate_hz)


@dataclass(frozen=True)
class Signals:
    """The stretches of one recording that are long enough to analyse."""

    name: str
    duration_s: float
    channels: tuple[str, ...]
    stretches: list[Stretch]

    @property
    def has_emg(self) -> bool:
        return self.stretches[0].emg_mv is not None

    @property
    def longest_stretch(self) -> Stretch:
        return max(self.stretches, key=lambda stretch: stretch.duration_s)

    @classmethod
    def of(cls, name: str, stretch: Stretch) -> "Signals":
        """An accelerometer's recording that is in memory already."""
        return cls(name, stretch.start_s + stretch.duration_s, ACCEL_CHANNELS, [stretch])


def all_have_emg(recordings: Sequence[Signals]) -> bool:
    """Whether EMG can be used. Warns if only some recordings have it."""
    count = sum(signals.has_emg for signals in recordings)
    if 0 < count < len(recordings):
        _log.warning("EMG is left out, because not every recording has it")
    return count == len(recordings)


def load_signals(path: Path, shortest_s: float, needs_accel: bool = True) -> Signals:
    recording = open_recording(path, partial=True)
    channels = tuple(name for name in recording.channels if name != EMG_CHANNEL)
    if not channels or (needs_accel and ACCEL_CHANNELS[0] not in channels):
        raise RecordingError(f"{path} has no accelerometer readings; record with it switched on")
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
    ranges = np.max([np.ptp(block.samples, axis=0) for block in usable], axis=0)
    if ranges[ACCEL if needs_accel else slice(len(channels))].max() < _FLAT_RANGE:
        raise RecordingError(
            f"{path} is flat: its readings never change, which even a still sensor's do; "
            "check the sensor and record again"
        )
    if has_emg and ranges[-1] < _FLAT_RANGE:
        _log.warning("%s: its EMG is flat, and is left out; check the electrodes", path)
        has_emg = False
    stretches = [
        Stretch(
            b.start_s,
            b.rate_hz,
            b.samples[:, : len(channels)],
            b.samples[:, -1] if has_emg else None,
        )
        for b in usable
    ]
    return Signals(str(path), blocks[-1].end_s, channels, stretches)
