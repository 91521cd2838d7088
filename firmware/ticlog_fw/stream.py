"""Raw motion for `ticlog record`: held in RAM, and only while the host keeps asking."""

from struct import pack

from ticlog_fw.packing import MOST_PACKED_FRAMES, pack_motion
from ticlog_fw.protocol import PACKED_STREAM_REPLY, STREAM_REPLY
from ticlog_fw.sampling import FRAME_BYTES, RATE_HZ

_BLOCK_BYTES = MOST_PACKED_FRAMES * FRAME_BYTES
_USB_LEASE_MS = 5000
_USB_BACKLOG_BYTES = 4096
# Over Bluetooth, a lost packet can cost four seconds of silence.
_RADIO_LEASE_MS = 10000
_RADIO_BACKLOG_BYTES = 8192


class MotionStream:
    """Numbered blocks of FIFO frames. A number is skipped wherever samples were lost."""

    def __init__(self, uptime_ms) -> None:
        self._uptime_ms = uptime_ms
        self._blocks: list[tuple[int, int, bytes]] = []  # number, uptime at its end, frames
        self._next_number = 1
        self._wanted_until_ms: int | None = None
        self._most_backlog_bytes = 0

    def is_wanted(self) -> bool:
        if self._wanted_until_ms is not None and self._uptime_ms() > self._wanted_until_ms:
            self.end()
        return self._wanted_until_ms is not None

    def end(self) -> None:
        self._wanted_until_ms = None
        self._blocks.clear()
        self.gap()

    def offer(self, buffer: bytearray, frame_count: int, unread_frames: int = 0) -> None:
        """Take frames fresh from the FIFO, if the host wants them."""
        if self.is_wanted():
            self._keep(memoryview(buffer)[: frame_count * FRAME_BYTES], unread_frames)

    def gap(self) -> None:
        """Note that samples were lost."""
        self._next_number += 1

    def take(self, number: int) -> bytes:
        """The first block from `number` on, or nothing yet. Number 0 begins a new stream."""
        self._renew(number, _USB_LEASE_MS, _USB_BACKLOG_BYTES)
        if not self._blocks:
            return b""
        first, uptime_ms, frames = self._blocks[0]
        return pack(STREAM_REPLY, first, uptime_ms) + frames

    def take_packed(self, number: int) -> bytes:
        """The same, packed, and joined with as many of the next blocks as fit in a message."""
        self._renew(number, _RADIO_LEASE_MS, _RADIO_BACKLOG_BYTES)
        if not self._blocks:
            return b""
        first, uptime_ms, frames = self._blocks[0]
        last = first
        for following, end_ms, more in self._blocks[1:]:
            if following != last + 1 or len(frames) + len(more) > _BLOCK_BYTES:
                break
            last, uptime_ms, frames = following, end_ms, frames + more
        return pack(PACKED_STREAM_REPLY, first, last, uptime_ms) + bytes(pack_motion(frames))

    def _renew(self, number: int, lease_ms: int, most_backlog_bytes: int) -> None:
        self._wanted_until_ms = self._uptime_ms() + lease_ms
        self._most_backlog_bytes = most_backlog_bytes
        while self._blocks and (number == 0 or self._blocks[0][0] < number):
            self._blocks.pop(0)

    def _keep(self, frames: memoryview, unread_frames: int) -> None:
        now_ms = self._uptime_ms()
        for start in range(0, len(frames), _BLOCK_BYTES):
            block = bytes(frames[start : start + _BLOCK_BYTES])
            later_frames = unread_frames + (len(frames) - start - len(block)) // FRAME_BYTES
            end_ms = max(0, now_ms - later_frames * 1000 // RATE_HZ)
            self._blocks.append((self._next_number, end_ms, block))
            self._next_number += 1
        while sum(len(block) for _, _, block in self._blocks) > self._most_backlog_bytes:
            self._blocks.pop(0)
