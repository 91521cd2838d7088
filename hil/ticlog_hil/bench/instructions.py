"""Counts what the firmware executes for a stretch of motion."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ticlog.model import Model
from ticlog.motion import Frames, to_frames
from ticlog_fw.sampling import FRAME_WORDS, RATE_HZ, SAMPLES_PER_STEP
from ticlog_hil.bench.cortex import CortexM4
from ticlog_hil.bench.interpreter import InterpreterWork
from ticlog_training.simulation import add_tics, everyday_motion

STEPS_PER_SECOND = RATE_HZ / SAMPLES_PER_STEP

BURST_FRAMES = 76  # about what the firmware reads from the FIFO at a time

# Instructions a second, counted on the stock image under an emulator. The main loop's are what
# firmware 1 ran beside its detector and the tick: mostly allocation, so they now err high.
TICK_PER_SECOND = 300_000  # the nrf port wakes every millisecond
MAIN_LOOP_MOVING_PER_SECOND = 220_000
MAIN_LOOP_STILL_PER_SECOND = 80_000

_TIC_EVERY_S = 1.5  # so that the wearer is never still


@dataclass(frozen=True)
class Cost:
    """Instructions a second, or a step. The kernels' are counted, the rest estimated."""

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
    """The detector's cost a second, fed as on the board. `warm_up` comes first, uncounted."""
    cpu = CortexM4(count_instructions=True)
    firmware = cpu.load("ticlog_fw.detector")
    detector = firmware.Detector(model.program(), lambda *event: None, use_thumb)

    def feed(frames: Frames) -> None:
        for burst in _bursts(frames):
            detector.feed(burst.tobytes(), len(burst))
            detector.take_motion()

    feed(frames[:SAMPLES_PER_STEP] if warm_up is None else warm_up)
    return _count(cpu, lambda: feed(frames), len(frames) / RATE_HZ)


def count_network_step(model: Model) -> Cost:
    """From features to outputs: the layers, the cell, and the interpreter's calls of them."""
    cpu = CortexM4(count_instructions=True)
    detector = cpu.load("ticlog_fw.detector").Detector(model.program(), None)
    return _count(cpu, detector.run_network, 1)  # the Thumb code has no branch on the data


def count_activity_meter(frames: Frames) -> Cost:
    """The cost a second of telling rest from moving about."""
    cpu = CortexM4(count_instructions=True)
    meter = cpu.load("ticlog_fw.activity").ActivityMeter(lambda *epoch: None)

    def feed() -> None:
        for burst in _bursts(frames):
            meter.feed(burst.tobytes(), len(burst))

    return _count(cpu, feed, len(frames) / RATE_HZ)


def _bursts(frames: Frames) -> list[Frames]:
    return [frames[start : start + BURST_FRAMES] for start in range(0, len(frames), BURST_FRAMES)]


def _count(cpu: CortexM4, run: Callable[[], None], divisor: float) -> Cost:
    cpu.clear_counts()
    work = InterpreterWork()
    with work.tracing():
        run()
    return Cost(
        kernels={name: count / divisor for name, count in cpu.instructions.items()},
        interpreter=work.instructions(cpu.calls, cpu.conversions) / divisor,
    )
