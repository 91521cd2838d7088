"""Estimates the interpreter's work between kernels, which cannot be run on the emulator.

The firmware's Python lines are traced, and each expression on them is priced as a bytecode.
The three prices are fitted to three counts of firmware 1 on the stock image, which
`tests/hil/test_bench.py` records.
"""

import ast
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

import ticlog_fw

INSTRUCTIONS_PER_BYTECODE = 45
INSTRUCTIONS_PER_CALL = 320  # on top of its bytecodes
INSTRUCTIONS_PER_CONVERSION = 60  # of an argument or result of machine code

_FIRMWARE_FOLDER = str(Path(ticlog_fw.__file__).parent)


class InterpreterWork:
    def __init__(self) -> None:
        self.bytecodes = 0
        self.calls = 0

    def instructions(self, native_calls: int, conversions: int) -> int:
        return (
            self.bytecodes * INSTRUCTIONS_PER_BYTECODE
            + (self.calls + native_calls) * INSTRUCTIONS_PER_CALL
            + conversions * INSTRUCTIONS_PER_CONVERSION
        )

    @contextmanager
    def tracing(self) -> Iterator[None]:
        """Add up all firmware bytecode that runs in this block."""
        previous = sys.gettrace()
        sys.settrace(self._on_call)
        try:
            yield
        finally:
            sys.settrace(previous)

    def _on_call(self, frame: FrameType, *_: object) -> Any:
        if not frame.f_code.co_filename.startswith(_FIRMWARE_FOLDER):
            return None
        self.calls += 1
        return self._on_line

    def _on_line(self, frame: FrameType, event: str, _: object) -> Any:
        if event == "line":
            self.bytecodes += _bytecodes_by_line(frame.f_code.co_filename)[frame.f_lineno]
        return self._on_line


@cache
def _bytecodes_by_line(file_name: str) -> Counter[int]:
    tree = ast.parse(Path(file_name).read_text("utf-8"))
    return Counter(node.lineno for node in ast.walk(tree) if isinstance(node, ast.expr | ast.stmt))
