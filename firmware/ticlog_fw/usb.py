"""Requests and replies as lines on the USB serial port."""

from ticlog_fw.protocol import (
    MAX_LINE_BYTES,
    REPLY_MARK,
    REQUEST_MARK,
    decode_line,
    encode_line,
)

_LINE_START = REQUEST_MARK[0]
_LINE_END = 10


class UsbLink:
    """Serves requests from `source` to `sink`. `poller` is a `select.poll` watching `source`."""

    def __init__(self, server, source, sink, poller) -> None:
        self._server = server
        self._source = source
        self._sink = sink
        self._poller = poller
        self._line = bytearray(MAX_LINE_BYTES)
        self._length = 0
        self._byte = bytearray(1)
        self.has_request = False  # the next poll answers it

    def poll(self, timeout_ms: int) -> bool:
        """Answer the request that waits, or else sleep until input comes. False if neither."""
        if self.has_request:
            self._answer()
            return True
        if not self._read_byte(timeout_ms):
            return False
        # Bounded, so that a flood on the port cannot starve the sensor.
        for _ in range(MAX_LINE_BYTES):
            if self.has_request or not self._read_byte(0):
                break
        return True

    def _read_byte(self, timeout_ms: int) -> bool:
        # Only a read of one byte is sure not to block after a poll.
        if not (any(self._poller.ipoll(timeout_ms)) and self._source.readinto(self._byte)):
            return False
        char = self._byte[0]
        if char == _LINE_END:
            self.has_request = True
            return True
        if char == _LINE_START or self._length == MAX_LINE_BYTES:
            self._length = 0
        self._line[self._length] = char
        self._length += 1
        return True

    def _answer(self) -> None:
        length, self._length, self.has_request = self._length, 0, False
        request = decode_line(REQUEST_MARK, bytes(memoryview(self._line)[:length]))
        reply = self._server.handle(request, True)
        if reply:
            self._sink.write(encode_line(REPLY_MARK, reply))
