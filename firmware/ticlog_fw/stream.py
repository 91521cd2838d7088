"""Raw motion for `ticlog record`: held in RAM, and only while the host keeps asking."""

from struct import pack

from ticlog_fw.protocol import MAX_DATA_BYTES, STREAM_REPLY
from ticlog_fw.sampling import FRAME_BYTES

_STREAM_LEASE_MS = 5000
_STREAM_BACKLOG_BYTES = 4096


class MotionStream:
    """Numbered blocks of FIFO frames. A number is skipped wherever samples were lost."""

    def __init__(self, uptime_ms) -> None:
        self._uptime_ms = uptime_ms
        self._blocks: list[tuple[int, bytes]] = []
        self._next_number = 1
        self._asked_ms: int | None = None

    def offer(self, buffer: bytearray, frame_count: int) -> None:
        """Take frames fresh from the FIFO, if the host wants them."""
        if self._asked_ms is None:
            return
        now_ms = self._uptime_ms()
        if now_ms - self._asked_ms > _STREAM_LEASE_MS:
            self._asked_ms = None
            self._blocks.clear()
            self.gap()
            return
        frames = memoryview(buffer)[: frame_count * FRAME_BYTES]
        for start in range(0, len(frames), MAX_DATA_BYTES):
            head = pack(STREAM_REPLY, self._next_number, now_ms)
            block = head + bytes(frames[start : start + MAX_DATA_BYTES])
            self._blocks.append((self._next_number, block))
            self._next_number += 1
        while sum(len(block) for _, block in self._blocks) > _STREAM_BACKLOG_BYTES:
            self._blocks.pop(0)

    def gap(self) -> None:
        """Note that samples were lost."""
        self._next_number += 1

    def take(self, number: int) -> bytes:
        """The first block from `number` on, or nothing yet. Number 0 begins a new stream."""
        self._asked_ms = self._uptime_ms()
        while self._blocks and (number == 0 or self._blocks[0][0] < number):
            self._blocks.pop(0)
        return self._blocks[0][1] if self._blocks else b""
