"""The stand-ins' footing inside real MicroPython, with real littlefs."""

import io
import sys

from .clock import ChipClock
from .flash import Flash
from .link import SupervisorLink
from .messages import MESSAGES_DESCRIPTOR

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Imported by name, because a type checker knows only CPython's modules of these names.
builtins, gc, micropython, os, select, time, vfs = [
    __import__(name) for name in ("builtins", "gc", "micropython", "os", "select", "time", "vfs")
]

_FILE_FUNCTIONS = "chdir getcwd ilistdir listdir mkdir remove rename rmdir stat statvfs unlink"
_BALLAST_PIECE_WORDS = (1024, 64, 8, 0)


def _members(module: object, names: str) -> dict:
    return {name: getattr(module, name) for name in names.split()}


class MicroPythonRuntime:
    """`reserve` was allocated before all else, and becomes the firmware's heap."""

    def __init__(self, reserve: list) -> None:
        self._reserve = reserve
        self.version = sys.implementation.version
        self.mpy = sys.implementation._mpy
        self.loaded_modules = sys.modules
        self.search_path = sys.path
        self.open = builtins.open
        self.sleep_us = time.sleep_us
        self.real_us = time.ticks_us
        self._host_files = vfs.VfsPosix()
        self._input = builtins.open(0, "rb")
        self._output = builtins.open(MESSAGES_DESCRIPTOR, "wb")
        self._poll = select.poll()
        self._poll.register(self._input, select.POLLIN)
        self._ballast: tuple = ()
        self._own_bytes = 0

    def can_read(self, timeout_ms: int) -> bool:
        for _ in self._poll.ipoll(timeout_ms):
            return True
        return False

    def read(self, count: int) -> bytes:
        return self._input.read(count)

    def write(self, data: bytes) -> None:
        self._output.write(data)

    def open_host_file(self, path: str, mode: str) -> "Any":
        return self._host_files.open(path, mode)

    def read_into(self, file: "Any", buffer: "bytearray | memoryview", count: int) -> None:
        file.readinto(buffer, count)

    def mount(self, path: str, clock: ChipClock, link: SupervisorLink) -> None:
        """As the port's `_boot.py` does: any failure to mount formats the flash."""
        flash = Flash(self.open_host_file(path, "r+b"), clock, link)
        vfs.umount("/")
        # With its defaults too: a time stamp on each file makes the directory larger and busier.
        try:
            vfs.mount(flash, "/flash")
        except OSError:
            vfs.VfsLfs2.mkfs(flash)
            vfs.mount(flash, "/flash")
        os.chdir("/flash")
        sys.path[:] = ["", "/flash", "/flash/lib"]

    def file_functions(self) -> dict:
        return dict(_members(os, _FILE_FUNCTIONS), sync=lambda: None)

    def gc_functions(self) -> dict:
        functions = _members(gc, "collect disable enable isenabled mem_free threshold")
        return dict(functions, mem_alloc=lambda: gc.mem_alloc() - self._own_bytes)

    def micropython_functions(self) -> dict:
        return _members(micropython, "const heap_lock heap_unlock opt_level schedule stack_use")

    def seal(self, modules: dict, print_: "Callable") -> None:
        """From here on, code sees the board's modules and the board's share of the heap."""
        import_from_flash = builtins.__import__

        def board_import(name: str, *arguments: object) -> object:
            if name in modules:
                return modules[name]
            if not self._is_on_flash(name.split(".")[0]):
                raise ImportError("no module named '" + name + "'")
            return import_from_flash(name, *arguments)

        for name, function in (
            ("__import__", board_import),
            ("print", print_),
            ("__repl_print__", lambda value: value is None or print_(repr(value))),
        ):
            setattr(builtins, name, function)
        self._fill_heap()
        self._reserve.clear()
        gc.collect()
        self._own_bytes = gc.mem_alloc()

    def _fill_heap(self) -> None:
        for words in _BALLAST_PIECE_WORDS:
            try:
                while True:
                    self._ballast = (self._ballast,) * (words + 1)
            except MemoryError:
                pass

    def widen_heap(self) -> None:
        """Give up the limit, for the stand-ins' own sake."""
        self._reserve.clear()
        gc.collect()
        before_bytes = gc.mem_alloc()
        self._ballast = ()
        gc.collect()
        self._own_bytes -= before_bytes - gc.mem_alloc()

    def _is_on_flash(self, name: str) -> bool:
        for folder in sys.path:
            for suffix in (".mpy", ".py", ""):
                try:
                    os.stat((folder or ".") + "/" + name + suffix)
                    return True
                except OSError:
                    pass
        return False

    def main_globals(self) -> dict:
        return {"__name__": "__main__"}

    def format_exception(self, error: BaseException) -> str:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        lines = text.getvalue().split("\n")
        return "\n".join([line for line in lines if "/chip/" not in line])

    def live_bytes(self) -> int:
        gc.collect()
        return gc.mem_alloc() - self._own_bytes if self._own_bytes else 0

    def allocated_bytes(self) -> int:
        return micropython.mem_total()
