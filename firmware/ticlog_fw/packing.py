"""Packs FIFO frames for Bluetooth, without loss (docs/engineering/protocol.md).

For each step and axis come four bits of width, and the four changes from the sample before.
"""

from array import array
from struct import pack

from ticlog_fw.sampling import FRAME_WORDS, SAMPLES_PER_STEP

MOST_PACKED_FRAMES = 76  # they fit in one message even if every change takes 16 bits

_STEP_WORDS = SAMPLES_PER_STEP * FRAME_WORDS
_WIDTH_BITS = 4
_WORD_MASK = 0xFFFF
_SIGN_BIT = 0x8000


def _folded_change(words: array, at: int) -> int:
    """Changes of 0, -1, 1, -2 and so on become 0, 1, 2, 3, so that small ones have few bits."""
    change = (words[at] - (words[at - FRAME_WORDS] if at >= FRAME_WORDS else 0)) & _WORD_MASK
    return 2 * (_WORD_MASK - change) + 1 if change & _SIGN_BIT else 2 * change


def pack_motion(frames: bytes) -> bytearray:
    """`frames` must be whole steps."""
    words, packed = array("H", frames), bytearray()
    changes = [0] * SAMPLES_PER_STEP
    bits = bit_count = 0
    for start in range(0, len(words), _STEP_WORDS):
        for first in range(start, start + FRAME_WORDS):
            for sample in range(SAMPLES_PER_STEP):
                changes[sample] = _folded_change(words, first + sample * FRAME_WORDS)
            largest, width = max(changes), 1
            while largest >> width:
                width += 1
            bits |= (width - 1) << bit_count
            bit_count += _WIDTH_BITS
            for change in changes:
                bits |= change << bit_count
                bit_count += width
                while bit_count >= 8:
                    packed.append(bits & 0xFF)
                    bits >>= 8
                    bit_count -= 8
    if bit_count:
        packed.append(bits)
    return packed


def unpack_motion(packed: bytes) -> bytes:
    """The frames again. Raises ValueError if `packed` ends inside a step."""
    bits, bit_count = int.from_bytes(packed, "little"), 8 * len(packed)
    words = [0] * FRAME_WORDS
    while bit_count >= 8:
        start = len(words)
        words += [0] * _STEP_WORDS
        for first in range(start, start + FRAME_WORDS):
            width = bits % (1 << _WIDTH_BITS) + 1
            bits >>= _WIDTH_BITS
            bit_count -= _WIDTH_BITS + SAMPLES_PER_STEP * width
            for at in range(first, start + _STEP_WORDS, FRAME_WORDS):
                bits, folded = divmod(bits, 1 << width)
                size, is_negative = divmod(folded, 2)
                change = -size - 1 if is_negative else size
                words[at] = (words[at - FRAME_WORDS] + change) & _WORD_MASK
    if bit_count < 0:
        raise ValueError("packed motion ends inside a step")
    return pack("<%dH" % (len(words) - FRAME_WORDS), *words[FRAME_WORDS:])
