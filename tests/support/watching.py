"""Watched recordings for tests, and a board that streams them in real time or faster."""

import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from support.acting import act, sitting
from ticlog.link.base import LinkLostError
from ticlog.link.board import Identity, MotionBlock
from ticlog.motion import Label, to_frames

# The first release's default model, which finds nods and not slow looks aside, whatever ships.
FIXED_MODEL = Path(__file__).parent.parent / "frozen" / "v1" / "model.tflite"


def ticcing(names, rng, duration_s=120, pause_s=(2.5, 4)):
    samples = sitting(duration_s, rng)
    return samples, act(samples, names, rng, pause_s)


def presses(tics, late_s=0.7):
    return [Label(tic.start_s + late_s, tic.start_s + late_s, tic.kind) for tic in tics]


def point(time_s, kind="tic"):
    return Label(time_s, time_s, kind)


class Clock:
    """Stands for the `time` module. It moves only when a StreamingBoard does something."""

    def __init__(self):
        self.now_s = 0.0

    def monotonic(self):
        return 500 + self.now_s

    def time(self):
        return 1_800_000_000 + self.now_s


class StreamingBoard:
    """Stands for a Board whose turn about x, in °/s, is ten times each sample's true time.

    `on_block(now_s)` is called before each block, and may raise.
    """

    def __init__(self, clock, on_block=lambda now_s: None, is_usb=False, boot=1, rate_hz=52):
        self.clock, self.on_block, self.rate_hz = clock, on_block, rate_hz
        self.identity = Identity(b"SIMU0001", 1, boot, 7, bytes(8))
        self.link = SimpleNamespace(is_usb=is_usb, close=lambda: None)
        self.booted_s = -90.0 if boot == 1 else clock.now_s - 2
        self.rng = np.random.default_rng(boot)

    def uptime_ms(self):
        """Most answers are held up on their way back, as on a busy radio."""
        self.clock.now_s += 0.01
        uptime_ms = round(1000 * (self.clock.now_s - self.booted_s))
        self.clock.now_s += self.rng.choice([0.02, 0.02, 0.25])
        return uptime_ms

    def stream(self):
        row = int(self.clock.now_s * self.rate_hz)
        while True:
            self.on_block(self.clock.now_s)
            self.clock.now_s += 0.3
            rows = np.arange(row, row := int(self.clock.now_s * self.rate_hz))
            samples = sitting(len(rows) / 52, self.rng)
            samples[:, 3] = rows / self.rate_hz * 10
            last_s = rows[-1] / self.rate_hz
            yield MotionBlock(
                to_frames(samples).tobytes(), round(1000 * (last_s - self.booted_s)), False
            )
            time.sleep(0)


def drop_at(at_s):
    def on_block(now_s):
        if now_s >= at_s:
            raise LinkLostError("the board stopped answering")

    return on_block
