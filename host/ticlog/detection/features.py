"""Turns IMU frames into the model's int8 features, in the same integers as the board.

Each step, every *filter* runs along the three axes of one sensor and gives a vector. Each
*feature* is the dot product of two vectors, compressed to eight bits. A product of two filtered
vectors does not change when the board is turned, so a model made only of those works at any
mounting. A product with one of the sensor's own axes keeps direction, for taught models.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ticlog.model.front_end import FrontEndSettings
from ticlog.motion import Frames
from ticlog_fw.sampling import (
    BASELINE_MULTIPLIER,
    BASELINE_SAMPLES,
    BASELINE_SHIFT,
    FEATURE_LIMIT,
    FRAME_WORDS,
    SAMPLES_PER_STEP,
    STILL_ACCEL_COUNTS,
    STILL_GYRO_COUNTS,
    STILL_STEPS,
    VECTOR_LIMIT,
)

_BLOCK_FRAMES = 4096  # keeps the windows in the processor's cache


@dataclass(frozen=True)
class Steps:
    """A row per step. Peaks are the step's largest squared magnitude, in counts squared."""

    features: NDArray[np.int8]
    accel_peak_squared: NDArray[np.int64]  # with the baseline taken off
    gyro_peak_squared: NDArray[np.int64]
    still: NDArray[np.bool_]  # the features are then all zero


def compress(
    products: NDArray[np.integer], shift: NDArray[np.integer], octave_bits: NDArray[np.integer]
) -> NDArray[np.int8]:
    """A signed logarithm, straight within each octave and so linear near zero."""
    octave = 1 << octave_bits
    biased = (np.abs(products) >> shift) + octave
    exponent = np.frexp(biased)[1] - 1 - octave_bits
    code = (exponent << octave_bits) + (biased >> exponent) - octave
    return (np.sign(products) * np.minimum(code, FEATURE_LIMIT)).astype(np.int8)


def _step_peak_squared(vectors: NDArray[np.int32]) -> NDArray[np.int64]:
    limited = np.clip(vectors, -VECTOR_LIMIT, VECTOR_LIMIT)
    squares = (limited * limited).sum(axis=0)
    return np.maximum.reduce([squares[i::SAMPLES_PER_STEP] for i in range(SAMPLES_PER_STEP)])


class FrontEnd:
    """The front end of one unbroken stream. It starts as if the first frame had always been."""

    def __init__(self, settings: FrontEndSettings) -> None:
        self._settings = settings
        self._history_length = max(settings.window, BASELINE_SAMPLES)
        self._frames = np.empty((0, FRAME_WORDS), np.int16)
        self._quiet_steps = 0
        self._taps = np.array([f.taps for f in settings.filters], np.float64)
        self._filter_shift = np.array([f.shift for f in settings.filters], np.int32)[:, None]
        self._is_accel = np.array([f.sensor == "accel" for f in settings.filters])
        table = np.array([[f.left, f.right, f.shift, f.octave_bits] for f in settings.features])
        self._left, self._right, self._shift, self._octave_bits = table.T.astype(np.int32)

    def feed(self, frames: Frames) -> Steps:
        """The steps that these frames complete."""
        blocks = [
            self._feed_block(frames[start : start + _BLOCK_FRAMES])
            for start in range(0, max(len(frames), 1), _BLOCK_FRAMES)
        ]
        return Steps(*(np.concatenate(part) for part in zip(*blocks, strict=True)))

    def _feed_block(self, frames: Frames) -> tuple[NDArray[Any], ...]:
        past = self._history_length
        if not len(self._frames):
            self._frames = np.repeat(frames[:1], past, axis=0)
        joined = np.concatenate([self._frames, frames])
        new = max(len(joined) - past, 0) // SAMPLES_PER_STEP * SAMPLES_PER_STEP
        self._frames = joined[new:]
        if not new:
            none = np.empty(0, np.int64)
            return np.empty((0, len(self._left)), np.int8), none, none, np.empty(0, bool)

        axes = np.ascontiguousarray(joined[: past + new].T, np.int32)
        totals = np.cumsum(axes, axis=1, dtype=np.int32)
        sums = totals[:, past:] - totals[:, past - BASELINE_SAMPLES : -BASELINE_SAMPLES]
        moving = axes[:, past:] - (sums * BASELINE_MULTIPLIER >> BASELINE_SHIFT)
        accel_peak = _step_peak_squared(moving[3:])
        quiet = (accel_peak < STILL_ACCEL_COUNTS**2) & (
            _step_peak_squared(moving[:3]) < STILL_GYRO_COUNTS**2
        )
        still = self._count_quiet(quiet) >= STILL_STEPS
        features = self._features(axes[:, past + SAMPLES_PER_STEP - self._settings.window :])
        features[still] = 0
        return features, accel_peak, _step_peak_squared(axes[:3, past:]), still

    def _count_quiet(self, quiet: NDArray[np.bool_]) -> NDArray[np.int64]:
        """For each step, how many quiet steps in a row end with it."""
        index = np.arange(len(quiet))
        run = index - np.maximum.accumulate(np.where(quiet, -1 - self._quiet_steps, index))
        self._quiet_steps = int(run[-1])
        return run

    def _features(self, axes: NDArray[np.int32]) -> NDArray[np.int8]:
        # float64 holds these integer sums exactly, and multiplies far faster than integers do.
        windows = sliding_window_view(axes.astype(np.float64), self._settings.window, axis=1)
        windows = np.ascontiguousarray(windows[:, ::SAMPLES_PER_STEP]).transpose(0, 2, 1)
        sums = np.empty((3, len(self._taps), windows.shape[2]), np.int32)
        sums[:, ~self._is_accel] = self._taps[~self._is_accel] @ windows[:3]
        sums[:, self._is_accel] = self._taps[self._is_accel] @ windows[3:]
        filtered = np.clip(sums >> self._filter_shift, -VECTOR_LIMIT, VECTOR_LIMIT)
        unit = np.broadcast_to(np.eye(3, dtype=np.int32)[:, :, None], (3, 3, sums.shape[2]))
        vectors = np.concatenate([unit, filtered], axis=1)
        products = (vectors[:, self._left] * vectors[:, self._right]).sum(axis=0, dtype=np.int32)
        return compress(products, self._shift[:, None], self._octave_bits[:, None]).T
