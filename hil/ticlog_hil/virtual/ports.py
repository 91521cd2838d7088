"""The host's side of the virtual USB cable: a pseudo-terminal, or a local socket."""

import os
import select
import socket
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ticlog_hil.virtual.chip.messages import USB_BUFFER_BYTES

_STALL_S = 2.0  # the board waits half a second for a reader; a busy computer gets longer


class _ServedPort(ABC):
    """Carries bytes both ways. `receive` may block, which holds the sender back as USB does."""

    name: str

    def __init__(self, receive: Callable[[bytes], None]) -> None:
        self._receive = receive
        self._is_stalled = False
        self._lock = threading.Lock()
        self._wake, self._woken = socket.socketpair()
        self._closing = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        while not self._closing:
            with self._lock:
                sources = self._sources()
            with suppress(OSError, ValueError):  # a hang-up can close a source under us
                for source in select.select([self._woken, *sources], [], [])[0]:
                    if source is self._woken:
                        self._woken.recv(64)
                        continue
                    with self._lock:
                        data = self._read(source) if source in self._sources() else b""
                    if data:
                        self._receive(data)

    def write(self, data: bytes) -> None:
        """Output that nobody reads is dropped."""
        with self._lock, suppress(OSError):
            while data and (sink := self._sink()) is not None:
                timeout_s = 0 if self._is_stalled else _STALL_S
                self._is_stalled = not select.select([], [sink], [], timeout_s)[1]
                if self._is_stalled:
                    return
                data = data[self._write(data) :]

    def hang_up(self) -> None:
        """Break every open connection, as when a board resets and USB finds it anew."""
        with self._lock:
            self._replug()
        self._wake.send(b".")

    def close(self) -> None:
        self._closing = True
        self._wake.send(b".")
        self._thread.join()
        with self._lock:
            self._release()
        self._wake.close()
        self._woken.close()

    @abstractmethod
    def _sources(self) -> list: ...

    @abstractmethod
    def _sink(self) -> int | socket.socket | None: ...

    @abstractmethod
    def _read(self, source: object) -> bytes: ...

    @abstractmethod
    def _write(self, data: bytes) -> int: ...

    @abstractmethod
    def _replug(self) -> None: ...

    @abstractmethod
    def _release(self) -> None: ...


class TerminalPort(_ServedPort):
    """A pseudo-terminal. It can hang up only behind `alias`, since a new one has a new name."""

    def __init__(self, receive: Callable[[bytes], None], alias: Path | None) -> None:
        self._alias = alias
        self._plug()
        super().__init__(receive)

    def _plug(self) -> None:
        import tty  # POSIX only

        # Holding the far end open keeps reads from failing between one user and the next.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.name = os.ttyname(self._far)
        if self._alias:
            new_alias = self._alias.with_suffix(".new")
            new_alias.symlink_to(self.name)
            self.name = str(new_alias.replace(self._alias))

    def _sources(self) -> list[int]:
        return [self._near]

    def _sink(self) -> int:
        return self._near

    def _read(self, source: object) -> bytes:
        return os.read(self._near, USB_BUFFER_BYTES)

    def _write(self, data: bytes) -> int:
        return os.write(self._near, data)

    def _replug(self) -> None:
        if self._alias:
            old = (self._near, self._far)
            self._plug()
            for descriptor in old:
                os.close(descriptor)

    def _release(self) -> None:
        os.close(self._near)
        os.close(self._far)


class SocketPort(_ServedPort):
    """For Windows, which has no pseudo-terminals. pyserial opens `name` with `serial_for_url`."""

    def __init__(self, receive: Callable[[bytes], None]) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        super().__init__(receive)

    def _sources(self) -> list[socket.socket]:
        return [self._client or self._listener]

    def _sink(self) -> socket.socket | None:
        return self._client

    def _read(self, source: object) -> bytes:
        if self._client is None:
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            return b""
        with suppress(ConnectionError):
            if data := self._client.recv(USB_BUFFER_BYTES):
                return data
        self._replug()
        return b""

    def _write(self, data: bytes) -> int:
        assert self._client
        return self._client.send(data)

    def _replug(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def _release(self) -> None:
        self._replug()
        self._listener.close()
