"""Collects the board's raw motion, and puts it on the board's own clock."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from ticlog.errors import RecordingError
from ticlog.link.board import MotionBlock
from ticlog.motion import Floats, from_frames
from ticlog.present.files import write_output
from ticlog.recordings import Block, CsvWriter
from ticlog_fw.sampling import FRAME_BYTES, FRAME_WORDS, RATE_HZ

_SHORTEST_GAP_S = 0.1  # so that a reader never takes lost samples for a dropped one
_SHORTEST_RATE_SPAN_S = 5
_RATE_DOUBT_FRAMES = 2


def _samples(frames: bytes) -> Floats:
    return from_frames(np.frombuffer(frames, "<i2").reshape(-1, FRAME_WORDS))


@dataclass
class _Arrivals:
    """Frames that came without a gap, and how many had come by each time of the board's clock."""

    frames: bytearray = field(default_factory=bytearray)
    frames_by_uptime_ms: dict[int, int] = field(default_factory=dict)

    def start_uptime_s(self, rate_hz: float) -> float:
        # The lowest, since a drain that was cut short, or that left frames behind, seems late.
        return min(ms / 1000 - count / rate_hz for ms, count in self.frames_by_uptime_ms.items())


class MotionCollector:
    """Writes motion to a file as it comes, so that a crash loses none of it.

    The IMU's oscillator can be a few percent off. On closing, the file is written
    again at the rate that the board's crystal measured, so that it keeps time with a video.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stretches: list[_Arrivals] = []

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def open(self) -> None:
        self._draft = self._path.with_name(self._path.name + ".part")
        self._file = self._draft.open("w", encoding="utf-8", newline="")
        self._writer = CsvWriter(self._file, RATE_HZ)

    def close(self) -> None:
        self._file.close()
        self.save()
        self._draft.unlink(missing_ok=True)

    def save(self) -> None:
        """Writes all that has come, if any has, under the file's own name."""
        if not self._stretches:
            return
        with (
            write_output(self._path, RecordingError) as temporary,
            temporary.open("w", encoding="utf-8", newline="") as file,
        ):
            writer = CsvWriter(file, self.rate_hz())
            for block in self.blocks():
                writer.write(block.samples, block.start_s)
            file.flush()
            os.fsync(file.fileno())

    @property
    def recorded_s(self) -> float:
        """How much motion has come, by the IMU's nominal rate."""
        return sum(len(stretch.frames) for stretch in self._stretches) / FRAME_BYTES / RATE_HZ

    def add(self, block: MotionBlock) -> None:
        if not block.frames:
            return
        start_s = None
        if block.follows_gap or not self._stretches:
            start_s = self._writer.end_s + _SHORTEST_GAP_S if self._stretches else 0.0
            self._stretches.append(_Arrivals())
        stretch = self._stretches[-1]
        stretch.frames += block.frames
        stretch.frames_by_uptime_ms[block.uptime_ms] = len(stretch.frames) // FRAME_BYTES
        self._writer.write(_samples(block.frames), start_s)
        self._file.flush()

    def rate_hz(self) -> float:
        """The IMU's true rate, or its nominal one if the two cannot be told apart."""
        longest = max(self._stretches, key=lambda stretch: len(stretch.frames))
        drains = np.array(list(longest.frames_by_uptime_ms.items()))[:-1]  # the last may be cut
        span_s = np.ptp(drains[:, 0]) / 1000 if len(drains) else 0
        if span_s < _SHORTEST_RATE_SPAN_S:
            return RATE_HZ
        rate_hz = float(np.polyfit(drains[:, 0] / 1000, drains[:, 1], 1)[0])
        return RATE_HZ if abs(rate_hz - RATE_HZ) * span_s < _RATE_DOUBT_FRAMES else rate_hz

    def times_s(self, uptimes_ms: Iterable[int]) -> list[float]:
        """The times in the recording at which the board's clock read these."""
        rate_hz = self.rate_hz()
        # At the earliest drain the newest frame had just been taken, one period into its count.
        first_sample_s = self._stretches[0].start_uptime_s(rate_hz) + 1 / rate_hz
        return [uptime_ms / 1000 - first_sample_s for uptime_ms in uptimes_ms]

    def blocks(self) -> list[Block]:
        """All that has come: one block for each stretch between gaps."""
        blocks: list[Block] = []
        rate_hz = self.rate_hz() if self._stretches else RATE_HZ
        for stretch in self._stretches:
            start_s = stretch.start_uptime_s(rate_hz) - self._stretches[0].start_uptime_s(rate_hz)
            if blocks:
                start_s = max(start_s, blocks[-1].end_s + _SHORTEST_GAP_S)
            blocks.append(Block(start_s, rate_hz, _samples(bytes(stretch.frames)), bool(blocks)))
        return blocks
