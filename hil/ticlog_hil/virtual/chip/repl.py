"""MicroPython's friendly and raw REPLs, rebuilt on the virtual USB port.

The interpreter's own REPL would block outside simulated time, where no watchdog could fire.
"""

from .link import SupervisorLink
from .usb import CTRL_C, TextStream, Usb

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .runtime import Runtime

_CTRL_A = 1
_CTRL_B = 2
_CTRL_D = 4
_CTRL_E = 5
_BACKSPACES = (8, 127)
_RETURN = 13
_PASTE_WINDOW_BYTES = 128
_LONGEST_LINE_BYTES = 4096


class Repl:
    def __init__(self, runtime: "Runtime", link: SupervisorLink, usb: Usb, banner: str) -> None:
        self._runtime = runtime
        self._link = link
        self._usb = usb
        self._text = TextStream(usb)
        self._banner = banner
        self._globals = runtime.main_globals()

    def run_file(self, name: str) -> None:
        try:
            with self._runtime.open(name, "rb") as file:
                source = file.read()
        except OSError:
            return
        self._execute(source, name, "exec", self._text.write)

    def serve(self) -> None:
        while True:
            self._usb.kbd_intr(-1)
            if self._link.world.raw_repl:
                self._serve_raw()
            else:
                self._serve_friendly()
            self._link.world.raw_repl = not self._link.world.raw_repl

    def _execute(
        self, source: bytes, name: str, mode: str, show: "Callable[[str], object]"
    ) -> None:
        self._usb.kbd_intr(CTRL_C)
        try:
            exec(compile(source, name, mode), self._globals)
        except SystemExit:
            if self._link.stopped:
                raise
            self._link.stop("soft reset")
        except BaseException as error:
            show(self._runtime.format_exception(error))
        finally:
            self._usb.kbd_intr(-1)
            self._usb.clock.interrupted = False

    def _serve_friendly(self) -> None:
        """One line at a time, with no history and no compound statements."""
        write = self._text.write
        write(self._banner + '\nType "help()" for more information.\n>>> ')
        line = bytearray()
        while True:
            byte = self._usb.read_byte()
            if not line and byte in (_CTRL_A, _CTRL_B, _CTRL_D):
                write("\n")
                if byte == _CTRL_A:
                    return
                if byte == _CTRL_D:
                    self._link.stop("soft reset")
                write(self._banner + "\n>>> ")
            elif byte == _RETURN or byte == CTRL_C:
                write("\n")
                if line and byte == _RETURN:
                    self._execute(bytes(line), "<stdin>", "single", write)
                line = bytearray()
                write(">>> ")
            elif byte in _BACKSPACES and line:
                line = line[:-1]
                write("\b\x1b[K")
            elif 32 <= byte < 127 and len(line) < _LONGEST_LINE_BYTES:
                line.append(byte)
                write(chr(byte))

    def _serve_raw(self) -> None:
        write = self._text.write
        write("raw REPL; CTRL-B to exit\n>")
        source = bytearray()
        while True:
            byte = self._usb.read_byte()
            if byte == _CTRL_A and source == bytes([_CTRL_E]) + b"A":
                self._execute_raw(self._read_paste())
            elif byte == _CTRL_A:
                write("raw REPL; CTRL-B to exit\n>")
            elif byte == _CTRL_B:
                write("\n")
                return
            elif byte == _CTRL_D:
                write("OK")
                if not source:
                    write("\n")
                    self._link.stop("soft reset")
                self._execute_raw(bytes(source))
            elif byte != CTRL_C:
                source.append(byte)
                continue
            source = bytearray()

    def _read_paste(self) -> "bytes | None":
        self._usb.write(b"R\x01" + bytes([_PASTE_WINDOW_BYTES, 0]) + b"\x01")
        source = bytearray()
        while True:
            byte = self._usb.read_byte()
            if byte == _CTRL_D or byte == CTRL_C:
                self._usb.write(b"\x04")
                return bytes(source) if byte == _CTRL_D else None
            source.append(byte)
            if len(source) % _PASTE_WINDOW_BYTES == 0:
                self._usb.write(b"\x01")

    def _execute_raw(self, source: "bytes | None") -> None:
        errors = ["KeyboardInterrupt: \n"] if source is None else []
        if source is not None:
            self._execute(source, "<stdin>", "exec", errors.append)
        self._text.write("\x04" + "".join(errors) + "\x04>")
