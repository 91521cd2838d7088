"""Counts what the firmware's detector executes for a stretch of motion."""

from dataclasses import dataclass

import numpy as np

from ticlog.model import Model
from ticlog.motion import Frames, to_frames
from ticlog_fw.sampling import FRAME_WORDS, RATE_HZ, SAMPLES_PER_STEP
from ticlog_hil.bench.cortex import CortexM4
from ticlog_hil.bench.interpreter import InterpreterWork
from ticlog_training.simulation import add_tics, everyday_motion

STEPS_PER_SECOND = RATE_HZ / SAMPLES_PER_STEP

_BURST_FRAMES = 76  # about what the firmware reads from the FIFO at a time
_TIC_EVERY_S = 1.5  # so that the wearer is never still


@dataclass(frozen=True)
class Cost:
    """Instructions a second. The kernels' are counted; the interpreter's are estimated."""

    kernels: dict[str, float]
    interpreter: float

    @property
    def total(self) -> float:
        return sum(self.kernels.values()) + self.interpreter


def busy_motion(duration_s: float) -> Frames:
    """Simulated everyday motion with an unbroken bout of tics."""
    rng = np.random.default_rng(0)
    starts_s = np.arange(0.5, duration_s - 1, _TIC_EVERY_S)
    return to_frames(add_tics(everyday_motion(duration_s, rng), RATE_HZ, starts_s, rng)[0])


def violent_motion(duration_s: float) -> Frames:
    """Noise over the IMU's whole range, which makes every loop of the front end run longest."""
    shape = round(duration_s * RATE_HZ), FRAME_WORDS
    return np.random.default_rng(0).integers(-32768, 32768, shape, np.int16)


def stillness(duration_s: float) -> Frames:
    return to_frames(np.tile([0.0, 0, 1, 0, 0, 0], (round(duration_s * RATE_HZ), 1)))


def count_instructions(
    model: Model, frames: Frames, *, use_thumb: bool = True, warm_up: Frames | None = None
) -> Cost:
    """The cost of `frames`, fed as the firmware feeds them. `warm_up` comes first, uncounted."""
    cpu = CortexM4(count_instructions=True)
    firmware = cpu.load("ticlog_fw.detector")
    detector = firmware.Detector(model.program(), lambda *event: None, use_thumb)

    def feed(frames: Frames) -> None:
        for start in range(0, len(frames), _BURST_FRAMES):
            burst = frames[start : start + _BURST_FRAMES]
            detector.feed(burst.tobytes(), len(burst))
            detector.take_motion()

    feed(frames[:SAMPLES_PER_STEP] if warm_up is None else warm_up)
    cpu.clear_counts()
    work = InterpreterWork()
    with work.tracing():
        feed(frames)
    duration_s = len(frames) / RATE_HZ
    return Cost(
        kernels={name: count / duration_s for name, count in cpu.instructions.items()},
        interpreter=work.instructions(cpu.calls, cpu.conversions) / duration_s,
    )
