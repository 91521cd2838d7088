"""The length and checksum that a model file carries of itself."""

import hashlib
import struct

_MARK = b"\0ticlog seal\0"  # JSON holds no NUL, so a user's text cannot imitate it
_FIELDS = struct.Struct("<I32s")
BLANK_SEAL = _MARK + bytes(_FIELDS.size)


def seal(content: bytes) -> bytes:
    """Fill in the blank seal that `content` holds."""
    fields = _FIELDS.pack(len(content), hashlib.sha256(content).digest())
    return content.replace(BLANK_SEAL, _MARK + fields, 1)


def check_seal(content: bytes) -> None:
    """Raise ValueError, saying what is wrong, unless `content` is as it was sealed."""
    head, mark, rest = content.partition(_MARK)
    if not mark or len(rest) < _FIELDS.size:
        raise ValueError("was not made by ticlog, or is badly damaged")
    length, digest = _FIELDS.unpack_from(rest)
    if len(content) < length:
        raise ValueError(f"is cut off ({len(content)} of {length} bytes)")
    blank = head + BLANK_SEAL + rest[_FIELDS.size :]
    if len(content) != length or hashlib.sha256(blank).digest() != digest:
        raise ValueError("is damaged (its checksum is wrong)")
