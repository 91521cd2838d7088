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
from ticlog_hil.virtual.chip.messages import (
    HEADER_BYTES,
    MESSAGES_DESCRIPTOR,
    START,
    pack_message,
    unpack_header,
)

_STAND_IN_HEAP_BYTES = 192 * 1024  # what they leave unused is filled before the firmware starts
_STAND_IN_GARBAGE_BYTES = 4096
_WORD_BYTES = 8
_IMPORTS = (
    f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); from chip.boot import run; "
)


def _command(on_micropython: bool, heap_bytes: int) -> list[str]:
    if not on_micropython:
        program = (
            _IMPORTS + "from chip.runtime_cpython import CPythonRuntime; run(CPythonRuntime())"
        )
        return [sys.executable, "-I", "-S", "-c", program]
    program = (
        f"reserve = [None] * {(heap_bytes + _STAND_IN_GARBAGE_BYTES) // _WORD_BYTES}; {_IMPORTS}"
        "from chip.runtime_micropython import MicroPythonRuntime; run(MicroPythonRuntime(reserve))"
    )
    total_bytes = heap_bytes * 21 // 20 + _STAND_IN_HEAP_BYTES  # the collector's tables take 2%
    # MicroPython prints its own errors to standard output, so the messages get another descriptor.
    redirect = ["/bin/sh", "-c", f'exec "$@" {MESSAGES_DESCRIPTOR}>&1 1>&2', "sh"]
    return redirect + micropython.command("-c", program, heap_bytes=total_bytes)


class ChipProcess:
    def __init__(self, on_micropython: bool, job: dict[str, Any]) -> None:
        command = _command(on_micropython, job["world"]["heap_bytes"])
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
            last_words = self._errors.read().decode(errors="replace").strip()
        return last_words or f"its exit status was {self._process.returncode}"
