"""Rest or moving about: the rule of `ticlog_fw.activity`, in the same integers, with numpy."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ticlog.motion import Activity, Frames
from ticlog_fw import activity as rule
from ticlog_fw.sampling import FRAME_WORDS, RATE_HZ, SAMPLES_PER_STEP

EPOCH_S = rule.EPOCH_SAMPLES / RATE_HZ

_FRAME_ACCEL = slice(3, 6)


@dataclass(frozen=True)
class StretchActivity:
    """What the wearer did during one unbroken stretch, timed from its first frame."""

    epochs: Sequence[bool]  # whether each whole epoch was on the move
    duration_s: float

    def at(self, time_s: float) -> Activity:
        """Time past the last whole epoch goes on as that one did."""
        if not self.epochs:
            return "rest"
        index = min(max(round(time_s * RATE_HZ), 0) // rule.EPOCH_SAMPLES, len(self.epochs) - 1)
        return "moving" if self.epochs[index] else "rest"

    @property
    def moving_s(self) -> list[tuple[float, float]]:
        """The start and end of each spell on the move."""
        spells, first = [], 0
        for is_moving, run in groupby(self.epochs):
            end = first + len(list(run))
            if is_moving:
                is_last = end == len(self.epochs)
                spells.append((first * EPOCH_S, self.duration_s if is_last else end * EPOCH_S))
            first = end
        return spells


class ActivityTracker:
    """Follows one unbroken stretch, given any number of frames at a time."""

    def __init__(self) -> None:
        self._waiting: Frames = np.empty((0, FRAME_WORDS), np.int16)
        self._loads = np.zeros(rule.CALM_STEPS, np.int64)  # of the newest steps
        self._run_steps = 0
        self._epochs: list[bool] = []

    def feed(self, frames: Frames) -> None:
        frames = np.concatenate([self._waiting, frames])
        whole = len(frames) - len(frames) % rule.EPOCH_SAMPLES
        self._waiting = frames[whole:]
        if whole:
            is_moving = self._runs(frames[:whole]) >= rule.RUN_STEPS
            self._epochs += [
                bool(steps.any()) for steps in is_moving.reshape(-1, rule.EPOCH_STEPS)
            ]

    def result(self) -> StretchActivity:
        frame_count = len(self._epochs) * rule.EPOCH_SAMPLES + len(self._waiting)
        return StretchActivity(tuple(self._epochs), frame_count / RATE_HZ)

    def _runs(self, frames: Frames) -> np.ndarray:
        """For each step, how many steps have passed since the last calm one."""
        steps = frames[:, _FRAME_ACCEL].reshape(-1, SAMPLES_PER_STEP, 3)
        sums = steps.sum(axis=1, dtype=np.int64) >> rule.SUM_SHIFT
        loads = np.append(self._loads, (sums * sums).sum(axis=1) >> rule.LOAD_SHIFT)
        self._loads = loads[-rule.CALM_STEPS :]
        windows = sliding_window_view(loads[1:] + loads[:-1], rule.CALM_STEPS)
        is_calm = np.ptp(windows, axis=1) < rule.CALM_SWING
        index = np.arange(len(steps))
        runs = index - np.maximum.accumulate(np.where(is_calm, index, -1 - self._run_steps))
        self._run_steps = int(runs[-1])
        return runs


def activity_of(frames: Frames) -> StretchActivity:
    """The activity of a whole stretch."""
    tracker = ActivityTracker()
    tracker.feed(frames)
    return tracker.result()
