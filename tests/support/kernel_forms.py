"""The firmware's detector in each form in which it can run, behind one call."""

import ast
import struct
import tempfile
from pathlib import Path

import pytest

import ticlog_fw
from ticlog.board.install.trimming import as_bytecode
from ticlog_hil import micropython

FORMS = ["plain CPython", "plain MicroPython", "viper x86-64", "viper ARM", "Thumb"]

_MODULES = ["__init__", "detector", "emitter", "events", "kernels", "program", "sampling"]
_ON_MICROPYTHON = """
import struct, sys
from ticlog_fw.detector import Detector
read = sys.stdin.buffer.read
program, frames = [read(size) if size else b"" for size in struct.unpack("<II", read(8))]
{job}
print(repr(result))
"""


def run_job(form, job, program, frames):
    """Run source that sets `result`, given `Detector`, `program` and `frames` (bytes)."""
    if form in ("plain MicroPython", "viper x86-64"):
        return _run_on_micropython(form, job, program, frames.tobytes())
    if form == "plain CPython":
        from ticlog_fw.detector import Detector as detector_class
    else:
        pytest.importorskip("unicorn")
        from ticlog_hil.bench.cortex import CortexM4

        detector_class = CortexM4().load("ticlog_fw.detector").Detector

    def make_detector(program, on_event):
        detector = detector_class(program, on_event, use_thumb=form == "Thumb")
        assert detector.uses_thumb == (form == "Thumb")
        return detector

    names = {"Detector": make_detector, "program": program, "frames": frames.tobytes()}
    exec(job, names)
    return names["result"]


def _run_on_micropython(form, job, program, frames):
    if not micropython.is_available() or (form != "plain MicroPython" and not _has_viper()):
        pytest.skip(f"this computer cannot run {form}")
    with tempfile.TemporaryDirectory() as folder:
        if form == "plain MicroPython":
            Path(folder, "ticlog_fw").mkdir()
            for name in _MODULES:
                source = Path(ticlog_fw.__file__).with_name(f"{name}.py").read_text("utf-8")
                Path(folder, "ticlog_fw", f"{name}.py").write_text(as_bytecode(source), "utf-8")
        sizes = struct.pack("<II", len(program), len(frames))
        printed = micropython.run(
            _ON_MICROPYTHON.format(job=job), paths=[Path(folder)], stdin=sizes + program + frames
        )
    return ast.literal_eval(printed)


def _has_viper():
    return micropython.mpy_format() >> 10 != 0
