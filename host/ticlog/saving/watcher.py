"""What a recording must tell the store, beside its tics."""

import hashlib

import numpy as np

from ticlog.measures.intervals import Intervals
from ticlog.motion import ACCEL, to_frames
from ticlog.recordings import Block
from ticlog_fw.wear import Wear


class RecordingWatcher:
    """Learns from a recording's blocks what it is, and when it was worn, by the board's rule."""

    def __init__(self) -> None:
        self._hash = hashlib.sha256()
        self._wear = Wear(0)
        self._changes_ms: list[int] = []  # put on, taken off, put on...

    def see(self, block: Block) -> None:
        self._hash.update(to_frames(block.samples).tobytes())
        per_second = round(block.rate_hz)
        accel_g = block.samples[:, ACCEL]
        firsts = np.arange(0, len(accel_g), per_second)
        swings_g = np.maximum.reduceat(accel_g, firsts) - np.minimum.reduceat(accel_g, firsts)
        motions_mg = np.rint(500 * np.linalg.norm(swings_g, axis=1)).astype(int).tolist()
        for first, motion_mg in zip(firsts.tolist(), motions_mg, strict=True):
            start_ms = round(1000 * (block.start_s + first / block.rate_hz))
            was_worn = self._wear.is_worn
            self._wear.note_motion(motion_mg, start_ms, start_ms + 1000)
            if self._wear.is_worn != was_worn:
                self._changes_ms.append(self._wear.since_ms)

    @property
    def identity(self) -> str:
        """The same for the same samples, whatever the file is called and however it is packed."""
        return f"recording {self._hash.hexdigest()}"

    def worn(self, end_ms: int) -> Intervals:
        changes_ms = [*self._changes_ms, end_ms] if self._wear.is_worn else self._changes_ms
        return Intervals.of(changes_ms[::2], changes_ms[1::2])
