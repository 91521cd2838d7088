"""Single key presses from the terminal, without Enter, on Windows and elsewhere."""

import os
import re
import select
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

ReadKeys = Callable[[float], str]  # waits up to so many seconds, and gives the keys pressed

_WINDOWS_POLL_S = 0.005
_WINDOWS_PREFIXES = "\x00\xe0"  # of an arrow or a function key, whose second half is a letter
_ESCAPE_SEQUENCE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|O?.)?")
_MOST_BYTES = 256


@contextmanager
def key_reader() -> Iterator[ReadKeys]:
    """Keys are not shown meanwhile, and those left unread do not reach the shell."""
    if sys.platform == "win32":
        yield read_windows_keys
    else:
        with _unbuffered(sys.stdin.fileno()):
            yield _read_posix_keys


def read_windows_keys(timeout_s: float) -> str:
    console = import_module("msvcrt")
    deadline_s = time.monotonic() + timeout_s
    while not console.kbhit() and time.monotonic() < deadline_s:
        time.sleep(_WINDOWS_POLL_S)
    keys = ""
    while console.kbhit():
        key = console.getwch()
        if key in _WINDOWS_PREFIXES:
            console.getwch()
        else:
            keys += key
    return keys


def _read_posix_keys(timeout_s: float) -> str:
    if not select.select([sys.stdin], [], [], timeout_s)[0]:
        return ""
    typed = os.read(sys.stdin.fileno(), _MOST_BYTES)
    if not typed:  # a pipe has ended
        time.sleep(timeout_s)
    return _ESCAPE_SEQUENCE.sub("", typed.decode(errors="ignore"))


@contextmanager
def _unbuffered(terminal: int) -> Iterator[None]:
    if sys.platform == "win32" or not os.isatty(terminal):
        yield
        return
    import termios
    import tty

    settings = termios.tcgetattr(terminal)
    tty.setcbreak(terminal)
    try:
        yield
    finally:
        with suppress(termios.error):  # its window may have been closed
            termios.tcsetattr(terminal, termios.TCSAFLUSH, settings)
