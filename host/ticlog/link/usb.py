"""The link over a USB serial port."""

import time
from collections.abc import Callable
from typing import Protocol

from ticlog.errors import BoardError
from ticlog.link.base import Link, LinkLostError
from ticlog_fw.protocol import (
    MAX_LINE_BYTES,
    OP_MODEL_COMMIT,
    REPLY_MARK,
    REQUEST_HEAD_BYTES,
    REQUEST_MARK,
    decode_line,
    encode_line,
)

# How long to wait after each sending. The board may be busy with its model or flash.
_WAITS_S = (2.0, 2.0, 3.0, 5.0)
_MODEL_CHECK_WAITS_S = (20.0, 20.0)


class NoFirmwareError(BoardError):
    """MicroPython answered, and the firmware did not."""


class Port(Protocol):
    """The part of `serial.Serial` that the link uses. `read` must time out by itself."""

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


class SerialLink(Link):
    """Sends a request again until its own reply arrives, and skips every other line."""

    description = "USB"
    is_usb = True

    def __init__(
        self, port: Port, name: str, monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        self._monotonic = monotonic
        self._port = port
        self._name = name
        self._received = b""
        self._has_answered = False

    def exchange(self, request: bytes) -> bytes:
        line = encode_line(REQUEST_MARK, request)
        try:
            for wait_s in _MODEL_CHECK_WAITS_S if request[0] == OP_MODEL_COMMIT else _WAITS_S:
                self._port.write(line)
                if reply := self._await_reply(request, line, self._monotonic() + wait_s):
                    self._has_answered = True
                    return reply
        except OSError as error:  # pyserial's exceptions are OSErrors too
            raise LinkLostError(
                f"the connection to {self._name} broke; check the cable, close any other program"
                " that uses the port, and try again"
            ) from error
        if self._has_answered:
            raise LinkLostError(
                f"the board on {self._name} stopped answering; check the cable and try again"
            )
        raise BoardError(
            f"nothing answers on {self._name}; check that it is the board's port, press the"
            " board's reset button once, and if it is still silent run `ticlog setup`"
        )

    def close(self) -> None:
        self._port.close()

    def _await_reply(self, request: bytes, sent_line: bytes, deadline_s: float) -> bytes:
        while self._monotonic() < deadline_s:
            self._received += self._port.read(self._port.in_waiting or 1)
            if sent_line.rstrip() in self._received:
                raise NoFirmwareError(
                    f"the board on {self._name} is not running ticlog; press its reset button"
                    " once, and if that does not help run `ticlog setup`"
                )
            *lines, rest = self._received.split(b"\n")
            self._received = rest[-MAX_LINE_BYTES:]
            for line in lines:
                # Other output, or a line that lost its end, may stand before the mark.
                reply = decode_line(REPLY_MARK, line[max(line.rfind(REPLY_MARK), 0) :])
                if reply[:REQUEST_HEAD_BYTES] == request[:REQUEST_HEAD_BYTES]:
                    return reply
        return b""
