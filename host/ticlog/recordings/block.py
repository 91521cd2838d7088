"""Samples with no gap among them: the one form in which ticlog passes them around."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ticlog.motion import Floats, resample

ACCEL_CHANNELS = ("ax", "ay", "az")
GYRO_CHANNELS = ("gx", "gy", "gz")
MOTION_CHANNELS = ACCEL_CHANNELS + GYRO_CHANNELS
EMG_CHANNEL = "emg"


@dataclass(frozen=True)
class Block:
    """Evenly spaced samples, a column for each channel, in g, degrees per second and mV.

    `start_s` counts from the recording's first sample.
    """

    start_s: float
    rate_hz: float
    samples: Floats
    after_gap: bool = False
    channels: tuple[str, ...] = MOTION_CHANNELS

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    def only(self, channels: Sequence[str]) -> Self:
        """These channels alone, in this order. Raises ValueError if one is absent."""
        columns = [self.channels.index(channel) for channel in channels]
        return replace(self, samples=self.samples[:, columns], channels=tuple(channels))

    def at_rate(self, rate_hz: float) -> Self:
        """The same motion at another rate, band-limited to the slower one."""
        samples = resample(self.samples, self.rate_hz, rate_hz)
        return replace(self, rate_hz=rate_hz, samples=samples)


def join_blocks(blocks: Iterable[Block]) -> list[Block]:
    """One block for each stretch between gaps."""
    stretches: list[list[Block]] = []
    for block in blocks:
        if block.after_gap or not stretches:
            stretches.append([])
        stretches[-1].append(block)
    return [replace(s[0], samples=np.vstack([block.samples for block in s])) for s in stretches]
