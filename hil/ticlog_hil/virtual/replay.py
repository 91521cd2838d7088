"""A recording as the stretches of FIFO frames that a virtual board wears."""

from dataclasses import dataclass
from pathlib import Path

from ticlog.motion import Frames, to_frames
from ticlog.recordings import NO_OPTIONS, ReadOptions, open_recording
from ticlog_fw.sampling import RATE_HZ


@dataclass(frozen=True)
class Stretch:
    """Unbroken motion, from `start_s` after the recording's first sample."""

    start_s: float
    blocks: list[Frames]


def read_stretches(path: Path, options: ReadOptions = NO_OPTIONS) -> list[Stretch]:
    """All of it at once, so that a fault near its end shows before any is worn."""
    stretches: list[Stretch] = []
    for block in open_recording(path, options=options).blocks(RATE_HZ):
        if block.after_gap or not stretches:
            stretches.append(Stretch(block.start_s, []))
        stretches[-1].blocks.append(to_frames(block.samples))
    return stretches
