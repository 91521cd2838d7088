"""The messages between the host and the chip's process: a kind, a length, and a payload."""

import struct

HEADER_BYTES = 5
MESSAGES_DESCRIPTOR = 3  # where MicroPython writes them

# From the host.
START = 1  # JSON: the world to boot in, and the job to do
CALL = 2  # JSON: the call's number, a method of World, and its arguments
# From the chip.
REPLY = 3  # JSON: that number, the result, and whether the chip is running at full speed
DOWN = 4  # JSON: why the chip stopped, and the world it leaves
ARRIVED = 5  # the time that the host asked for has passed
ALIVE = 6  # still running at full speed
USB_ROOM = 7  # another USB_PACKET_BYTES of the receive buffer are free
# Both ways.
USB = 8
RADIO = 9

USB_BUFFER_BYTES = 512
USB_PACKET_BYTES = 64


def pack_message(kind: int, payload: bytes = b"") -> bytes:
    return struct.pack("<BI", kind, len(payload)) + payload


def unpack_header(header: bytes) -> "tuple[int, ...]":
    """The kind, and the payload's length."""
    return struct.unpack("<BI", header)
