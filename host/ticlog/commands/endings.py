"""The signals by which a user, or a window that is closed, ends a command."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def held_signals(*, first_interrupts: bool = False) -> Iterator[list[int]]:
    """Lists them, so that none cuts the saving short: a window that is closed sends two."""
    received: list[int] = []

    def receive(number: int, _: object) -> None:
        received.append(number)
        if first_interrupts and len(received) == 1:
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    # One that is ignored stays so, or `nohup` would no longer outlast its window.
    numbers = [number for number in numbers if signal.getsignal(number) is not signal.SIG_IGN]
    handlers = [signal.signal(number, receive) for number in numbers]
    try:
        yield received
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
