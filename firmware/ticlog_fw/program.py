"""A program: a model as the board stores and runs it. The host compiles it from the .tflite.

Numbers are little-endian. A header is followed by seven sections, each a multiple of 4 bytes but
for the last:

filters      count, window in steps, 0, 0. For each: its sensor's place in a step of history,
             shift, 0, 0, and int8 taps with the middle two of every four swapped.
features     count, 0, 0, 0. For each: the places of its two vectors, shift, codes in an octave.
layers       up to the cell's gates. For each, four uint16: rows, columns, and the places of its
             input and output in the work area. Then for every four rows: tiles of 4 x 4 weights
             with 128 added, four shifts, and four int32 of bias << 8 | mantissa. 0 rows ends it.
cell         units, a GRU's two candidate gains, 1 for an LSTM, then the sigmoid and tanh tables.
layers       after the cell.
events       EVENT_RULES, then two tables by output: duration in samples, confidence in 255ths.
description  JSON, for the host.
"""

from binascii import crc32
from struct import calcsize, unpack_from

PROGRAM_MAGIC = b"tic\1"  # the last byte is the format's version
PROGRAM_SEAL = "<4sI"  # the magic, and the CRC-32 of all that follows
# Model id; size of the work area, and where its state and outputs start; each section's size.
PROGRAM_HEADER = "<I3H7H"
# The logit that opens a run, the least that keeps it open, longest run, delay, number of kinds.
EVENT_RULES = "<hhBBH"


def open_program(program: bytes) -> tuple:
    """The header's first four numbers, and a view of each section. Raises ValueError."""
    view = memoryview(program)
    sealed = calcsize(PROGRAM_SEAL)
    at = sealed + calcsize(PROGRAM_HEADER)
    if len(view) < at or unpack_from(PROGRAM_SEAL, view) != (PROGRAM_MAGIC, crc32(view[sealed:])):
        raise ValueError("the model is damaged, or for other firmware")
    header = unpack_from(PROGRAM_HEADER, view, sealed)
    sections = []
    for size in header[4:]:
        sections.append(view[at : at + size])
        at += size
    return header[:4], sections
