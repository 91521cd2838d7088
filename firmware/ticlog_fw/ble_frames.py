"""Bluetooth advertisements, frames and their packets. See docs/engineering/protocol.md."""

from binascii import crc32
from struct import pack

from ticlog_fw.cipher import TAG_BYTES
from ticlog_fw.protocol import MAX_MESSAGE_BYTES

ADVERTISED_NAME = "sensor"  # with the service, at most 8 bytes fit
ADVERTISE_MS = 2000
ADVERTISE_PERIOD_MS = 10000

# The driver allows differences in digits 5 to 8 only. Computers cache these: never change them.
SERVICE_UUID = "c3f60001-8d4b-4e57-9a1c-6b2e07d9a5f4"
REQUEST_UUID = "c3f60002-8d4b-4e57-9a1c-6b2e07d9a5f4"
REPLY_UUID = "c3f60003-8d4b-4e57-9a1c-6b2e07d9a5f4"

# A frame's first byte. Every future version keeps these, and the version as the second byte.
FRAME_HELLO = 1  # version, the host's nonce
FRAME_WELCOME = 2  # version, the board's nonce, proof of its key
FRAME_SEALED = 3  # count, then a message of the protocol, encrypted, then its tag
FRAME_REFUSED = 4

SESSION_VERSION = 1
SESSION_NONCE_BYTES = 16
SESSION_INFO = b"ticlog ble 1"
SESSION_SECRET_BYTES = 80  # the key for requests, the key for replies, the proof
SEALED_HEAD_BYTES = 5

PACKET_BYTES = 20
_PACKET_DATA_BYTES = 19
_FIRST_PACKET = 0x80  # the rest of a packet's first byte counts the packets that follow it
_MAX_FRAME_BYTES = SEALED_HEAD_BYTES + MAX_MESSAGE_BYTES + TAG_BYTES
_MAX_PACKETS = (2 + _MAX_FRAME_BYTES + 4 + _PACKET_DATA_BYTES - 1) // _PACKET_DATA_BYTES


def split_secret(secret: bytes) -> tuple:
    """A session's key for requests, its key for replies, and the board's proof."""
    return secret[:32], secret[32:64], secret[64:]


def sealed_head(count: int) -> bytes:
    """How a session's request number `count`, and the reply to it, begin."""
    return pack("<BI", FRAME_SEALED, count)


def sealed_nonce(count: int) -> bytes:
    return pack("<IQ", 0, count)


def packets_of(frame: bytes) -> list:
    """A frame, between its length and its CRC-32, as packets of exactly PACKET_BYTES."""
    data = pack("<H", len(frame)) + frame + pack("<I", crc32(frame))
    data += bytes(-len(data) % _PACKET_DATA_BYTES)
    packets = []
    for start in range(0, len(data), _PACKET_DATA_BYTES):
        end = start + _PACKET_DATA_BYTES
        mark = ((len(data) - end) // _PACKET_DATA_BYTES) | (0 if start else _FIRST_PACKET)
        packets.append(bytes((mark,)) + data[start:end])
    return packets


class FrameAssembler:
    """Joins packets. It allocates nothing until a frame's last packet has come."""

    def __init__(self) -> None:
        self._data = bytearray(_MAX_PACKETS * _PACKET_DATA_BYTES)
        self._size = 0
        self._last_mark = 0

    def add(self, packet: bytes | bytearray) -> bytes | None:
        """The frame that this packet ends, empty if it is damaged. None if it ends none."""
        if len(packet) != PACKET_BYTES:
            return None
        mark = packet[0]
        if mark & _FIRST_PACKET:
            self._size = 0
        elif mark == self._last_mark:
            return None  # doubled
        self._last_mark = mark
        data, size = self._data, self._size
        if size < len(data):
            for i in range(_PACKET_DATA_BYTES):
                data[size + i] = packet[1 + i]
            self._size = size + _PACKET_DATA_BYTES
        return None if mark & ~_FIRST_PACKET else self._take_frame()

    def _take_frame(self) -> bytes:
        data = memoryview(self._data)[: self._size]
        self._size = self._last_mark = 0
        end = 2 + (data[0] | (data[1] << 8))
        frame = bytes(data[2:end])
        return frame if bytes(data[end : end + 4]) == pack("<I", crc32(frame)) else b""
