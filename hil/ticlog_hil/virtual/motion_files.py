"""Writes motion in the form that the virtual IMU reads."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ticlog.motion import G_PER_COUNT, Frames
from ticlog_fw.sampling import (
    ACCEL_NOISE_UG,
    ACCEL_UG_PER_COUNT,
    FRAME_WORDS,
    GYRO_MDPS_PER_COUNT,
    GYRO_NOISE_MDPS,
)
from ticlog_hil.virtual.chip.world import REST_FRAMES

FLAT = np.array([[0, 0, 0, 0, 0, round(1 / G_PER_COUNT)]], np.int16)

_GYRO_HIGH_PERFORMANCE_NOISE_MDPS = 21  # the data sheet's 5 mdps per root hertz, over 17 Hz
_POSE_FRAMES = 4
_PICK_UP_G = 0.25


def _noise(gyro_mdps: float) -> np.ndarray:
    rms_counts = np.repeat(
        [gyro_mdps / GYRO_MDPS_PER_COUNT, ACCEL_NOISE_UG / ACCEL_UG_PER_COUNT], 3
    )
    return np.tile(
        np.random.default_rng(0).normal(0, rms_counts, (REST_FRAMES, FRAME_WORDS)), (2, 1)
    )


_NOISE = np.vstack([_noise(_GYRO_HIGH_PERFORMANCE_NOISE_MDPS), _noise(GYRO_NOISE_MDPS)])


def write_noise(path: Path) -> None:
    """The IMU's noise alone, in each mode of its gyro."""
    path.write_bytes(_to_counts(_NOISE).tobytes())


def pick_up_frames(pose: Frames) -> Frames:
    """A jolt that wakes the IMU, and is over before it can be sampling again."""
    frames = np.repeat(pose[-1:], 3 * _POSE_FRAMES, axis=0).astype(float)
    frames[:, :3] = 0
    frames[: 2 * _POSE_FRAMES, 3:] -= np.copysign(_PICK_UP_G / G_PER_COUNT, frames[0, 3:])
    return _to_counts(frames)


def write_motion(path: Path, blocks: Iterable[Frames], rate_error: float, pose: Frames) -> int:
    """Write 52 Hz blocks as an IMU with that clock error samples them. Returns their frames.

    Then comes rest: sensor noise around the last pose, or around `pose` if there was no motion.
    """
    count = 0
    with path.open("wb") as file:
        for block in resampled(blocks, 1 + rate_error) if rate_error else blocks:
            if block.shape[1:] != (FRAME_WORDS,) or block.dtype != np.int16:
                raise ValueError("a board wears int16 FIFO frames; see ticlog.motion.to_frames")
            file.write(block.astype("<i2").tobytes())
            count += len(block)
            pose = block[-_POSE_FRAMES:] if len(block) else pose
        gravity = np.concatenate([np.zeros(3), pose[:, 3:].mean(axis=0)])
        file.write(_to_counts(gravity + _NOISE).tobytes())
    return count


def _to_counts(values: np.ndarray) -> Frames:
    return np.clip(np.rint(values), -32768, 32767).astype("<i2")


def resampled(blocks: Iterable[Frames], ratio: float) -> Iterator[Frames]:
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    taken = given = 0
    last = np.empty((0, FRAME_WORDS), np.int16)
    for block in blocks:
        block = np.vstack([last, block])
        first, taken = taken - len(last), taken - len(last) + len(block)
        last = block[-1:]
        if len(block) > 1:
            times = np.arange(given, int((taken - 1) * ratio) + 1) / ratio
            given += len(times)
            yield _to_counts(CubicSpline(np.arange(first, taken), block)(times))
