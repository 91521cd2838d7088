"""Holds `ticlog bench`'s estimate of the interpreter's work against a count.

Real MicroPython runs the firmware's `Detector.feed` with empty kernels, and is single-stepped.
The count is of x86-64 instructions, so it needs Linux on that processor. The board's build is
optimised for size, on a load-store processor, so the estimate should be at least twice the count.
"""

import ctypes
import os
import select
import subprocess
import sys
from pathlib import Path

import ticlog_fw
from ticlog.model import load_model
from ticlog_hil import micropython
from ticlog_hil.bench.instructions import STEPS_PER_SECOND, count_instructions, violent_motion

MARGIN = 2
PTRACE_SINGLESTEP, PTRACE_ATTACH = 9, 16
SOURCE = """
import sys
sys.path[:] = [{folder!r}]
import ticlog_fw.detector as firmware

@micropython.viper
def take_step(a: ptr8, b: int, c: int, d: ptr16, e: ptr32, f: ptr32) -> int:
    return 1
@micropython.viper
def apply_filters(a: ptr8, b: ptr16, c: int, d: ptr16):
    pass
@micropython.viper
def make_features(a: ptr8, b: ptr16, c: ptr8, d: int):
    pass
@micropython.viper
def apply_layers(a: ptr8, b: ptr8):
    pass
@micropython.viper
def step_gru(a: ptr8, b: ptr8, c: int):
    pass
step_lstm = step_gru

for name in "take_step apply_filters make_features apply_layers step_gru step_lstm".split():
    setattr(firmware, name, globals()[name])
detector = firmware.Detector(sys.stdin.buffer.read({size}), None, False)
frames = bytes(48 * 100)
detector.feed(frames, 4)
print(end="?")
sys.stdin.read(1)
detector.feed(frames, 4 * {steps})
print(end="!")
"""


def count_steps(program: bytes, steps: int) -> int:
    """The instructions from the start signal until the answer."""
    folder = str(Path(ticlog_fw.__file__).parent.parent)
    source = SOURCE.format(folder=folder, size=len(program), steps=steps)
    ptrace = ctypes.CDLL(None).ptrace
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(micropython.command("-c", source), **pipes) as child:  # type: ignore[call-overload]
        try:
            child.stdin.write(program)
            if child.stdout.read(1) != b"?" or ptrace(PTRACE_ATTACH, child.pid, None, None):
                sys.exit("could not start and trace MicroPython")
            os.waitpid(child.pid, 0)
            child.stdin.write(b"\n")
            count = 0
            while not select.select([child.stdout], [], [], 0)[0]:
                ptrace(PTRACE_SINGLESTEP, child.pid, None, None)
                os.waitpid(child.pid, 0)
                count += 1
            if child.stdout.read(1) != b"!":
                sys.exit("MicroPython failed")
        finally:
            child.kill()
    return count


def main() -> None:
    model = load_model().with_info(threshold=100)
    counted = (count_steps(model.program(), 21) - count_steps(model.program(), 1)) / 20
    estimated = count_instructions(model, violent_motion(3)).interpreter / STEPS_PER_SECOND
    print(f"interpreter instructions a step: {counted:.0f} counted on x86-64")
    print(f"{estimated:.0f} estimated for the board, {estimated / counted:.1f} times as many")
    sys.exit(estimated < MARGIN * counted)


if __name__ == "__main__":
    main()
