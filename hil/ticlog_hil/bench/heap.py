"""The whole firmware's heap, measured on the virtual board."""

import struct
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ticlog.board.install.bundle import architecture
from ticlog.errors import BoardError
from ticlog.link import open_usb_board
from ticlog.model import Model
from ticlog.motion import Frames
from ticlog_fw.models import MODEL_FILE
from ticlog_fw.sampling import FRAME_BYTES, SAMPLES_PER_STEP
from ticlog_hil import micropython
from ticlog_hil.bench.instructions import BURST_FRAMES
from ticlog_hil.bench.machine_code import native_code_bytes
from ticlog_hil.micropython import HEAP_BUDGET_BYTES
from ticlog_hil.virtual import VirtualBoard

_ROOMY_HEAP_BYTES = 2 * HEAP_BUDGET_BYTES  # so that a miss is measured, and is no crash
_LOOKS = 8  # at the heap, in the course of the wear
# A locked heap would hide a frame that is too large, since MicroPython then uses the stack.
_COUNT_ALLOCATIONS = f"""
import micropython, struct, sys
from ticlog_fw.detector import Detector
read = sys.stdin.buffer.read
program, frames = [read(size) for size in struct.unpack("<II", read(8))]
detector = Detector(program, None)
size = {BURST_FRAMES * FRAME_BYTES}
bursts = [frames[at : at + size] for at in range(0, len(frames), size)]
def allocated():
    before = micropython.mem_total()
    for burst in bursts:
        detector.feed(burst, len(burst) // {FRAME_BYTES})
        detector.take_motion()
    return micropython.mem_total() - before
detector.feed(frames, {SAMPLES_PER_STEP})
print(allocated())
"""


@dataclass(frozen=True)
class Heap:
    """The board keeps machine code on its heap, and the 64-bit build does not."""

    object_bytes: int
    machine_code_bytes: int

    @property
    def total_bytes(self) -> int:
        return self.object_bytes + self.machine_code_bytes


def measure_heap(model: Model, frames: Frames) -> Heap:
    """The most that is alive through wearing `frames`, reading the log and changing the model."""
    with (
        tempfile.TemporaryDirectory() as folder,
        VirtualBoard(Path(folder), speed=0, heap_bytes=_ROOMY_HEAP_BYTES) as virtual,
    ):
        virtual.write_files({MODEL_FILE: model.program()})
        for _ in range(_LOOKS):
            virtual.wear(frames)
            virtual.figures()

        def look_once_staged(sent_bytes: int, total_bytes: int) -> None:
            if sent_bytes == total_bytes:
                virtual.figures()

        with open_usb_board(virtual.port) as board:
            if board.identity.model_id != model.model_id:
                raise BoardError("the firmware has no room for this model; make a smaller one")
            board.flush()
            board.read_log(0)
            board.upload_model(
                model.with_info(threshold=model.info.threshold + 1).program(),
                look_once_staged,
            )
        return Heap(virtual.figures().peak_heap_bytes, native_code_bytes())


def allocation_per_sample(model: Model, frames: Frames) -> float | None:
    """The bytes that the detector takes for each sample, tics aside. None with no viper here."""
    if not (micropython.is_available() and architecture(micropython.mpy_format())):
        return None
    program = model.with_info(threshold=1 + 128 * model.network.output_scale).program()
    given = struct.pack("<II", len(program), frames.nbytes) + program + frames.tobytes()
    return int(micropython.run(_COUNT_ALLOCATIONS, stdin=given)) / len(frames)
