"""The process that one life of the chip runs in."""

import json
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ticlog_hil import micropython
from ticlog_hil.virtual.chip.messages import HEADER_BYTES, START, pack_message, unpack_header

_STAND_IN_HEAP_BYTES = 192 * 1024  # what they do not use is blocked before the firmware starts
_PROGRAM = (
    "import sys; sys.path.insert(0, {folder!r}); from chip.boot import run; "
    "from chip.runtime_{module} import {runtime}Runtime; sys.path.pop(0); run({runtime}Runtime())"
)


class ChipProcess:
    def __init__(self, on_micropython: bool, job: dict[str, Any]) -> None:
        runtime = "MicroPython" if on_micropython else "CPython"
        folder = str(Path(__file__).parent)
        program = _PROGRAM.format(folder=folder, module=runtime.lower(), runtime=runtime)
        if on_micropython:
            heap_bytes = job["world"]["heap_bytes"] + _STAND_IN_HEAP_BYTES
            command = micropython.command("-c", program, heap_bytes=heap_bytes)
        else:
            command = [sys.executable, "-I", "-S", "-c", program]
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `end`)
        self._lock = threading.Lock()
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            start_new_session=True,  # Ctrl-C at the terminal is for the host alone
        )
        self.send(START, json.dumps(job, ensure_ascii=False).encode())

    def send(self, kind: int, payload: bytes) -> None:
        """A chip that has just gone down misses it."""
        assert self._process.stdin
        with self._lock, suppress(OSError, ValueError):
            self._process.stdin.write(pack_message(kind, payload))
            self._process.stdin.flush()

    def messages(self) -> Iterator[tuple[int, bytes]]:
        assert self._process.stdout
        while len(header := self._process.stdout.read(HEADER_BYTES)) == HEADER_BYTES:
            kind, length = unpack_header(header)
            yield kind, self._process.stdout.read(length)

    def kill(self) -> None:
        self._process.kill()

    def end(self) -> str:
        """Stop it and free all that it held. Returns its last words."""
        assert self._process.stdin and self._process.stdout
        self._process.kill()
        self._process.wait()
        self._process.stdout.close()
        with self._lock, suppress(OSError):
            self._process.stdin.close()
        with self._errors:
            self._errors.seek(0)
            return self._errors.read().decode(errors="replace").strip()
