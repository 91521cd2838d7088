"""What a recording must tell the store, beside its tics."""

import hashlib
from collections.abc import Sequence

import numpy as np

from ticlog.measures.intervals import Intervals, Ints
from ticlog.motion import ACCEL, Event, to_frames
from ticlog.recordings import Block
from ticlog_fw.wear import Wear

_STEP_MS = 1000


class RecordingWear:
    """Learns from a recording's blocks what it is, and when it was worn."""

    def __init__(self) -> None:
        self._hash = hashlib.sha256()
        self._steps: list[Ints] = []  # rows of a step's start in ms, and its motion in mg

    def see(self, block: Block) -> None:
        self._hash.update(to_frames(block.samples).tobytes())
        accel_g = block.samples[:, ACCEL]
        firsts = np.arange(0, len(accel_g), round(block.rate_hz * _STEP_MS / 1000))
        swings_g = np.maximum.reduceat(accel_g, firsts) - np.minimum.reduceat(accel_g, firsts)
        peaks_g = np.linalg.norm(swings_g, axis=1) / 2
        starts_s = block.start_s + firsts / block.rate_hz
        self._steps.append(np.rint(1000 * np.column_stack([starts_s, peaks_g])).astype(np.int64))

    @property
    def identity(self) -> str:
        """The same for the same samples, whatever the file is called and however it is packed."""
        return f"recording {self._hash.hexdigest()}"

    def worn(self, events: Sequence[Event], end_ms: int) -> Intervals:
        """By the board's own rule, in ms from the first sample."""
        steps = np.vstack(self._steps)
        tics_ms = [1000 * event.start_s for event in events]
        steps_with_tic = set((steps[:, 0].searchsorted(tics_ms, "right") - 1).clip(0).tolist())
        wear = Wear(0)
        changes_ms = []  # put on, taken off, put on...
        for index, (start_ms, motion_mg) in enumerate(steps.tolist()):
            was_worn = wear.is_worn
            wear.note_motion(motion_mg, index in steps_with_tic, start_ms, start_ms + _STEP_MS)
            if wear.is_worn != was_worn:
                changes_ms.append(wear.since_ms)
        if wear.is_worn:
            changes_ms.append(end_ms)
        return Intervals.of(changes_ms[::2], changes_ms[1::2])
