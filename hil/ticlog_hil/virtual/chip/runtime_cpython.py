"""The stand-ins' footing inside CPython, for computers that MicroPython has no wheel for.

There is no littlefs here: a folder holds the board's files, and nothing wears or tears.
"""

import builtins
import errno
import gc
import os
import queue
import sys
import threading
import time
import traceback
import types
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .clock import ChipClock
from .link import SupervisorLink
from .world import BLOCK_BYTES, BLOCK_COUNT

_DIRECTORY = 0x4000
_FILE = 0x8000
_INLINE_BYTES = 128  # littlefs keeps smaller files in their directory's blocks


class CPythonRuntime:
    version = (1, 28, 0, "")
    mpy = 0  # no .mpy files, so setup installs source

    def __init__(self) -> None:
        self.loaded_modules: dict[str, types.ModuleType] = {}
        self.search_path = ["", "/flash"]
        self._builtins = dict(vars(builtins))
        self._root = Path()
        self._output = sys.stdout.buffer
        self._chunks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._pending: bytes | None = None
        # Windows cannot wait on a pipe with a time-out.
        threading.Thread(target=self._read_input, daemon=True).start()

    def _read_input(self) -> None:
        while chunk := os.read(sys.stdin.fileno(), 65536):
            self._chunks.put(chunk)
        os._exit(0)

    def can_read(self, timeout_ms: int) -> bool:
        if self._pending is None:
            try:
                self._pending = self._chunks.get(timeout=timeout_ms / 1000)
            except queue.Empty:
                return False
        return True

    def read(self, count: int) -> bytes:
        chunk = self._chunks.get() if self._pending is None else self._pending
        self._pending = chunk[count:] or None
        return chunk[:count]

    def write(self, data: bytes) -> None:
        self._output.write(data)
        self._output.flush()

    def real_us(self) -> int:
        return time.perf_counter_ns() // 1000

    def sleep_us(self, duration_us: int) -> None:
        time.sleep(duration_us / 1e6)

    def open_host_file(self, path: str, mode: str) -> IO[Any]:
        return open(path, mode)

    def read_into(self, file: Any, buffer: bytearray | memoryview, count: int) -> None:
        file.readinto(memoryview(buffer)[:count])

    def mount(self, path: str, clock: ChipClock, link: SupervisorLink) -> None:
        self._root = Path(path)

    def _locate(self, name: str = "") -> Path:
        return self._root / (PurePosixPath("/flash") / name).relative_to("/flash")

    def open(self, name: str, mode: str = "r") -> IO[Any]:
        return self._locate(name).open(mode, encoding=None if "b" in mode else "utf-8")

    def _stat(self, name: str) -> tuple[int, ...]:
        path = self._locate(name)
        return (
            _DIRECTORY if path.is_dir() else _FILE,
            0,
            0,
            0,
            0,
            0,
            path.stat().st_size,
            0,
            0,
            0,
        )

    def _list(self, name: str = "") -> list[str]:
        return sorted(os.listdir(self._locate(name)))

    def _entries(self, name: str = "") -> Iterator[tuple[str, int, int, int]]:
        for entry in self._list(name):
            status = self._stat(str(PurePosixPath(name, entry)))
            yield entry, status[0], 0, status[6]

    def _statvfs(self, name: str) -> tuple[int, ...]:
        used = 2
        for path in self._root.rglob("*"):
            if path.is_dir():
                used += 2
            elif path.stat().st_size > _INLINE_BYTES:
                used += -(-path.stat().st_size // BLOCK_BYTES)
        free = max(0, BLOCK_COUNT - used)
        return (BLOCK_BYTES, BLOCK_BYTES, BLOCK_COUNT, free, free, 0, 0, 0, 0, 255)

    def file_functions(self) -> dict[str, Callable[..., Any]]:
        return {
            "getcwd": lambda: "/flash",
            "ilistdir": self._entries,
            "listdir": self._list,
            "mkdir": lambda name: self._locate(name).mkdir(),
            "remove": lambda name: self._locate(name).unlink(),
            "rename": lambda old, new: os.replace(self._locate(old), self._locate(new)),
            "rmdir": lambda name: self._locate(name).rmdir(),
            "stat": self._stat,
            "statvfs": self._statvfs,
            "sync": lambda: None,
        }

    def gc_functions(self) -> dict[str, Callable[..., object]]:
        return {
            "collect": lambda: None,
            "disable": gc.disable,
            "enable": gc.enable,
            "mem_alloc": lambda: 0,
            "mem_free": lambda: 0,
            "threshold": lambda *_: None,
        }

    def micropython_functions(self) -> dict[str, Callable[..., object]]:
        return {"const": lambda value: value}

    def seal(self, modules: dict[str, object], print_: Callable) -> None:
        def board_import(name: str, *_: object) -> object:
            return modules.get(name) or self.loaded_modules.get(name) or self._load(name)

        self._builtins.update(__import__=board_import, open=self.open, print=print_)
        sys.displayhook = lambda value: value is None or print_(repr(value))

    def _load(self, name: str) -> types.ModuleType:
        path = self._locate(f"{name}.py")
        if not path.is_file():
            raise ImportError(f"no module named '{name}'")
        module = self.loaded_modules[name] = types.ModuleType(name)
        vars(module)["__builtins__"] = self._builtins
        exec(compile(path.read_bytes(), path.name, "exec"), vars(module))
        return module

    def main_globals(self) -> dict[str, object]:
        return {"__name__": "__main__", "__builtins__": self._builtins}

    def format_exception(self, error: BaseException) -> str:
        lines = ["Traceback (most recent call last):"]
        for frame in traceback.extract_tb(error.__traceback__):
            if Path(frame.filename).parent.name != "chip":
                lines.append(f'  File "{frame.filename}", line {frame.lineno}, in {frame.name}')
        summary = f"{type(error).__name__}: {error}"
        if isinstance(error, OSError) and error.errno:  # in the form that mpremote reads
            summary = f"OSError: [Errno {error.errno}] {errno.errorcode.get(error.errno)}"
        return "\n".join([*lines, summary, ""])

    def widen_heap(self) -> None:
        """There is no limit here."""

    def live_bytes(self) -> int:
        return 0

    def allocated_bytes(self) -> int:
        return 0
