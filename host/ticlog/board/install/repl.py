"""A board's raw REPL, through mpremote, with the watchdog kept fed."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from ticlog.errors import BoardError
from ticlog_fw.watchdog import WATCHDOG_FEED_ADDRESS, WATCHDOG_FEED_VALUE

CHUNK_BYTES = 1024

_SUPPORTED_MACHINE = "XIAO nRF52840"
_OLDEST_MICROPYTHON = (1, 26)  # before it, native code crashes on the nrf port
_READ_TIMEOUT_S = 10.0  # mpremote's default is to wait for ever
# The firmware's watchdog cannot be stopped, so every command begins with this.
_FEED = f"import machine\nmachine.mem32[{WATCHDOG_FEED_ADDRESS}] = {WATCHDOG_FEED_VALUE}\n"
_UNFINISHED = (
    "run `ticlog setup` again. The board's events are safe, but until then it may not be counting"
)
_IMAGE = "the SEEED_XIAO_NRF52 image of MicroPython 1.28"


@dataclass(frozen=True)
class Interpreter:
    machine: str
    version: tuple[int, ...]
    mpy_format: int

    @property
    def release(self) -> str:
        return ".".join(map(str, self.version))


class RawRepl(SerialTransport):
    """mpremote's transport, on a board that is known to be able to run the firmware."""

    def __init__(self, port: str) -> None:
        super().__init__(port, timeout=_READ_TIMEOUT_S)
        self._prefix = ""

    def begin(self) -> None:
        # Ctrl-C makes the firmware save its log. The soft reset then frees the heap and stops
        # the radio's interrupts, and does not run main.py.
        self.enter_raw_repl(soft_reset=True)
        self.exec("import os, sys\nabout = sys.implementation")
        self.interpreter = Interpreter(
            *self.eval(
                "(getattr(about, '_machine', sys.platform), about.version[:3],"
                " getattr(about, '_mpy', 0))"
            )
        )
        _check(self.interpreter)
        self._prefix = _FEED  # only now: on another chip that address means something else

    def exec_raw_no_follow(self, command: str) -> None:
        super().exec_raw_no_follow(self._prefix + command)

    def assign(self, name: str, data: bytes) -> None:
        """Set a bytearray on the board. One long literal would take several times its size."""
        self.exec(f"{name} = None\n{name} = bytearray({len(data)})")
        for start in range(0, len(data), CHUNK_BYTES):
            part = data[start : start + CHUNK_BYTES]
            self.exec(f"{name}[{start}:{start + len(part)}] = {part!r}")

    def restart(self) -> None:
        """A hard reset: after a soft one the radio stack stays off."""
        self.exec_raw_no_follow("import time\ntime.sleep_ms(100)\nmachine.reset()")
        self.in_raw_repl = False


def _check(interpreter: Interpreter) -> None:
    if _SUPPORTED_MACHINE not in interpreter.machine:
        raise BoardError(
            f"this board says that it is {interpreter.machine!r}; ticlog needs a Seeed XIAO"
            f" nRF52840 Sense with {_IMAGE}"
        )
    if interpreter.version < _OLDEST_MICROPYTHON:
        raise BoardError(
            f"the board has MicroPython {interpreter.release}, which is too old; put {_IMAGE} on"
            " it, as the build guide shows"
        )


@contextmanager
def open_repl(port: str) -> Iterator[RawRepl]:
    """Turns each of mpremote's failures into a BoardError."""
    repl = None
    try:
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            repl = RawRepl(port)
            repl.begin()
        yield repl
    except KeyboardInterrupt:
        raise BoardError(f"setup was interrupted; {_UNFINISHED}") from None
    except TransportExecError as error:
        last_line = error.error_output.strip().rpartition("\n")[2]
        raise BoardError(
            f"the board failed ({last_line!r}); press its reset button and run `ticlog setup`"
            " again, which keeps its events"
        ) from error
    except (TransportError, OSError, struct.error, SyntaxError, UnicodeError) as error:
        if repl is None or not repl.in_raw_repl:
            raise BoardError(
                f"no MicroPython answers on {port}; press the board's reset button once, and if"
                f" that does not help put {_IMAGE} on it, as the build guide shows"
            ) from error
        raise BoardError(
            f"setup lost the board on {port}; check the cable and {_UNFINISHED}"
        ) from error
    finally:
        if repl is not None:
            with suppress(OSError):
                if repl.in_raw_repl:
                    repl.exit_raw_repl()
            # mpremote's close() first sets the modem lines, which fails once the board has gone.
            repl.serial.close()
