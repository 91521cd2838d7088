"""The USB serial port, as `sys.stdin`, `sys.stdout` and `select.poll` show it."""

from .clock import ChipClock
from .link import SupervisorLink
from .messages import USB, USB_BUFFER_BYTES, USB_PACKET_BYTES, USB_ROOM

POLLIN = 1
POLLOUT = 4
CTRL_C = 3

_FOR_EVER_US = 1 << 50


class Usb:
    def __init__(self, clock: ChipClock, link: SupervisorLink) -> None:
        self.clock = clock
        self._link = link
        self._interrupt_byte = CTRL_C
        self._ring = bytearray(USB_BUFFER_BYTES)
        self._received = 0
        self._taken = 0
        link.handlers[USB] = self._receive

    def kbd_intr(self, byte: int) -> None:
        self._interrupt_byte = byte

    def _receive(self, data: bytes) -> None:
        for byte in data:
            self._ring[self._received % USB_BUFFER_BYTES] = byte
            self._received += 1
            if byte == self._interrupt_byte:
                self.clock.interrupted = True
                while self._taken < self._received:  # it clears what came before it
                    self._take()
        self.clock.input_waiting = self._taken < self._received

    def _take(self) -> int:
        byte = self._ring[self._taken % USB_BUFFER_BYTES]
        self._taken += 1
        self.clock.input_waiting = self._taken < self._received
        if self._taken % USB_PACKET_BYTES == 0:
            self._link.send(USB_ROOM)
        return byte

    def read_byte(self) -> int:
        if not self.clock.input_waiting:
            self.clock.wait(_FOR_EVER_US, True)
        return self._take()

    def write(self, data: "str | bytes") -> int:
        payload = data.encode() if isinstance(data, str) else bytes(data)
        self.clock.keep_pace()
        self._link.send(USB, payload)
        return len(payload)


class BinaryStream:
    """`sys.stdin.buffer` and `sys.stdout.buffer`. A read blocks until it has all it asked for."""

    def __init__(self, usb: Usb) -> None:
        self._usb = usb

    def _read_byte(self) -> int:
        return self._usb.read_byte()

    def readinto(self, buffer: bytearray, count: int = -1) -> int:
        count = len(buffer) if count < 0 else min(count, len(buffer))
        for index in range(count):
            buffer[index] = self._read_byte()
        return count

    def read(self, count: int) -> "str | bytes":
        return self._result(bytes([self._read_byte() for _ in range(count)]))

    def readline(self) -> "str | bytes":
        line = bytearray()
        while line[-1:] != b"\n":
            line.append(self._read_byte())
        return self._result(bytes(line))

    def _result(self, data: bytes) -> "str | bytes":
        return data

    def write(self, data: "str | bytes") -> int:
        return self._usb.write(data)


class TextStream(BinaryStream):
    """`sys.stdin` and `sys.stdout`, which translate line ends."""

    def __init__(self, usb: Usb) -> None:
        super().__init__(usb)
        self.buffer = BinaryStream(usb)

    def _read_byte(self) -> int:
        byte = self._usb.read_byte()
        return 10 if byte == 13 else byte

    def _result(self, data: bytes) -> str:
        return data.decode()

    def write(self, data: "str | bytes") -> int:
        payload = data.encode() if isinstance(data, str) else bytes(data)
        self._usb.write(payload.replace(b"\n", b"\r\n"))
        return len(payload)

    def print(self, *values: object, sep: str = " ", end: str = "\n", file: object = None) -> None:
        stream = self if file is None else file
        stream.write(sep.join([str(value) for value in values]) + end)  # type: ignore[attr-defined]


class Poll:
    """`select.poll()`, for the one stream that the board has."""

    def __init__(self, clock: ChipClock) -> None:
        self._clock = clock
        self._readable: tuple = ()

    def register(self, stream: object, events: int = POLLIN | POLLOUT) -> None:
        if not isinstance(stream, BinaryStream):
            raise OSError("stream operation not supported")
        if events & POLLOUT:
            self._clock.world.unmodelled("polling for POLLOUT, which is always ready")
        self._readable = ((stream, POLLIN),)

    def unregister(self, stream: object) -> None:
        self._readable = ()

    def _wait(self, timeout_ms: int) -> tuple:
        clock = self._clock
        timeout_us = _FOR_EVER_US if timeout_ms < 0 else clock.to_world_us(timeout_ms * 1000)
        clock.wait(timeout_us, bool(self._readable))
        return self._readable if clock.input_waiting else ()

    def poll(self, timeout_ms: int = -1) -> list:
        return list(self._wait(timeout_ms))

    def ipoll(self, timeout_ms: int = -1) -> tuple:
        """Unlike the board's iterator this is false when empty: loop over it, never test it."""
        return self._wait(timeout_ms)
