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

    def poll(self, timeout_ms: int) -> bool:
        """Sleep until input comes, and answer at most one request. True if any input came."""
        line, byte = self._line, self._byte
        ready, read_into = self._poller.ipoll, self._source.readinto
        # Bounded, so that a flood on the port cannot starve the sensor.
        for taken in range(MAX_LINE_BYTES):
            # Only a read of one byte is sure not to block after a poll.
            if not (any(ready(0 if taken else timeout_ms)) and read_into(byte)):
                return taken > 0
            char = byte[0]
            if char == _LINE_END:
                self._answer()
                break
            if char == _LINE_START or self._length == MAX_LINE_BYTES:
                self._length = 0
            line[self._length] = char
            self._length += 1
        return True

    def _answer(self) -> None:
        length, self._length = self._length, 0
        request = decode_line(REQUEST_MARK, bytes(memoryview(self._line)[:length]))
        reply = self._server.handle(request, True)
        if reply:
            self._sink.write(encode_line(REPLY_MARK, reply))
