"""The messages between host and board, and their lines on USB (docs/engineering/protocol.md)."""

from binascii import a2b_base64, b2a_base64, crc32
from struct import pack

PROTOCOL_VERSION = 1

# A request is operation, tag (2 bytes), body. Its reply is the same three bytes, outcome, body.
REQUEST_HEAD_BYTES = 3
REPLY_HEAD_BYTES = 4
MAX_DATA_BYTES = 1008  # of model or motion in one message; a whole number of FIFO frames
MAX_READ_BYTES = 1024  # of log, so that a segment takes four reads
MAX_MESSAGE_BYTES = 1032

OP_HELLO = 1
OP_STATUS = 2
OP_CLOCK = 3
OP_FLUSH = 4
OP_READ = 5
OP_FREE = 6
OP_MODEL_INFO = 7
OP_MODEL_WRITE = 8
OP_MODEL_COMMIT = 9
OP_READ_KEPT = 10
OP_ERASE = 11
OP_STREAM_PACKED = 12
FIRST_USB_ONLY_OP = 32
OP_SET_KEY = 32
OP_SET_WEARER = 33
OP_STREAM = 34
OP_INJECT = 35
OP_GET_KEY = 36
OP_ALLOW_RADIO_MOTION = 37

OUTCOME_OK = 0
OUTCOME_UNKNOWN = 1
OUTCOME_INVALID = 2
OUTCOME_USB_ONLY = 3
OUTCOME_RESTARTED = 4
OUTCOME_FAILED = 5
OUTCOME_NO_ROOM = 6
OUTCOME_RADIO_MOTION_OFF = 7

# The version stays the first byte of this reply in every future protocol.
HELLO_REPLY = "<B8sIII4s"  # protocol version, board, log, boot, model, wearer
CLOCK_REPLY = "<IQ"  # boot, uptime in ms
FLUSH_REPLY = "<II"  # the position where the log ends, bytes not yet handed over
FLUSH_REPLY_KEPT = "<II"  # follows it: where the kept part starts, and where it ends
LOG_REQUEST = "<III"  # log, boot, position
POSITION = "<I"  # in the log, in a model, or in the stream of motion
MODEL_COMMIT_REQUEST = "<II"  # size, CRC-32
STREAM_REPLY = "<IQ"  # block number, uptime in ms when the block left the sensor
PACKED_STREAM_REPLY = "<IIQ"  # the first block's number, the last one's, and its uptime in ms
SWITCH = "<B"  # 1 for on, 0 for off

KEY_BYTES = 32
NO_WEARER = b"\0\0\0\0"

# `#` makes a line a comment, should it reach the REPL and not the firmware.
REQUEST_MARK = b"#>"
REPLY_MARK = b"#<"
MAX_LINE_BYTES = 3 + (MAX_MESSAGE_BYTES + 4 + 2) // 3 * 4


def encode_line(mark: bytes, message: bytes) -> bytes:
    """A message as one printable line, so that Ctrl-C keeps its meaning on the port."""
    return mark + b2a_base64(message + pack("<I", crc32(message)))


def decode_line(mark: bytes, line: bytes) -> bytes:
    """The message in a line. Empty if the line is damaged or is something else."""
    if not line.startswith(mark):
        return b""
    try:
        data = a2b_base64(line[len(mark) :])
    except ValueError:
        return b""
    message = data[:-4]
    return message if data[-4:] == pack("<I", crc32(message)) else b""
