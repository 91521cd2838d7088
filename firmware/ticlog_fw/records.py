"""The log's format (docs/engineering/records.md). `ticlog.store.batches` decodes it."""

import struct
from binascii import crc32

# A batch is a header, 8-byte records, and a CRC-32 of both. It covers one unbroken stretch of
# one boot, with one model.
BATCH_MAGIC = b"\xb7L"
BATCH_VERSION = 1
# magic, version, flags, size, first state, its cause, sequence, boot, model, start, length
BATCH_HEADER = "<2sBBHBBIIIQI"
BATCH_HEADER_BYTES = 32
BATCH_CRC_BYTES = 4

# The low bits of the flags: how much detail the log had room for.
TIER_EVENTS = 0
TIER_COUNTS = 1
TIER_DAILY = 2
TIER_FULL = 3  # never in a batch: nothing more is written
TIER_MASK = 3
FLAG_INJECTED = 4  # test data from the rig, on a clock of its own
FLAG_ACTIVITY = 8  # the batch tells rest from moving
FLAG_STARTS_MOVING = 16

# type << 12 | value, time (low 16 bits, high 8), small, wide
RECORD_LAYOUT = "<HHBBH"
RECORD_BYTES = 8
RECORD_VALUE_BITS = 12
RECORD_VALUE_MAX = 0xFFF
RECORD_TICK_MS = 10
RECORD_LEAD_MS = 60000  # times count from this long before the batch: a tic is found after it

RECORD_KINDS = 8  # a lower type is a tic of that kind
RECORD_STATE = 8
RECORD_BATTERY = 9
RECORD_COUNTS = 10
RECORD_TOTAL = 11
RECORD_CRASH = 12  # this and later types are followed by `wide` bytes, padded to whole records
RECORD_MODEL = 13
RECORD_ACTIVITY = 14  # the ticks from each change to the next, in seven bits a byte

PEAK_MG_STEP = 4
PEAK_DPS_STEP = 2
CONFIDENCE_BITS = 6
COUNT_PERIOD_MS = 300000
COUNTS_PER_RECORD = 3

STATE_WORN = 0
STATE_NOT_WORN = 1
STATE_CHARGING = 2
STATE_GAP = 3  # switched on, but not detecting

GAP_STARTING = 1
GAP_BUS_ERROR = 2
GAP_OVERRUN = 3
GAP_SLIPPED_AXES = 4
GAP_STALLED = 5
GAP_NO_MODEL = 6
GAP_CRASH = 7
GAP_WAKING = 8  # no fault: the sleeping IMU has been moved, and is starting

ACTIVITY_REST = 0
ACTIVITY_MOVING = 1

MORE_BITS_FOLLOW = 0x80  # in each byte of a number of ticks but its last
BITS_IN_A_BYTE_OF_TICKS = 7


def pack_record(
    batch: bytearray, offset: int, kind: int, value: int, time_ms: int, small: int, wide: int
) -> None:
    """Write one record; `time_ms` counts from the batch's start."""
    ticks = (time_ms + RECORD_LEAD_MS) // RECORD_TICK_MS
    head = (kind << RECORD_VALUE_BITS) | min(value, RECORD_VALUE_MAX)
    struct.pack_into(RECORD_LAYOUT, batch, offset, head, ticks & 0xFFFF, ticks >> 16, small, wide)


def pack_text(
    batch: bytearray, offset: int, kind: int, time_ms: int, text: bytes | bytearray
) -> int:
    """Write one record and the bytes that follow it. Returns where they end."""
    pack_record(batch, offset, kind, 0, time_ms, 0, len(text))
    padded = bytes(text) + bytes(-len(text) % RECORD_BYTES)
    end = offset + RECORD_BYTES + len(padded)
    batch[offset + RECORD_BYTES : end] = padded
    return end


def finish_batch(batch: bytearray, records_end: int, flags: int, *fields: int) -> memoryview:
    """Add header and checksum. `fields` are the header's, from the first state on."""
    size = records_end + BATCH_CRC_BYTES
    struct.pack_into(BATCH_HEADER, batch, 0, BATCH_MAGIC, BATCH_VERSION, flags, size, *fields)
    view = memoryview(batch)
    struct.pack_into("<I", batch, records_end, crc32(view[:records_end]))
    return view[:size]
