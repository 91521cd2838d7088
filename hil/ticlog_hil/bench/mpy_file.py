"""Reads the functions out of an .mpy file, as MicroPython's `py/persistentcode.c` lays it out."""

import io
from dataclasses import dataclass
from enum import IntEnum

from ticlog.errors import TiclogError

_MPY_START = b"M\x06"
_HEADER_BYTES = 4
_TEXT, _BYTES, _TUPLE = 5, 6, 10  # kinds of constant; 0-4 have no content
_MORE = 0x80  # in each byte of a number but its last

_WORD_BYTES = 4
_HANDLER_WORDS = 3  # of each `try` that can be open at once


class CodeKind(IntEnum):
    BYTECODE = 0
    NATIVE = 1
    VIPER = 2
    ASSEMBLY = 3


_NUMBERS_AFTER_CODE = {CodeKind.NATIVE: 1, CodeKind.VIPER: 1, CodeKind.ASSEMBLY: 3}


@dataclass(frozen=True)
class Code:
    """A module, class body or function, with those that it defines, in their order."""

    kind: CodeKind
    content: bytes
    children: list["Code"]

    @property
    def frame_bytes(self) -> int:
        """A bytecode function's locals, stack and handlers on a 32-bit board."""
        # The prelude starts xSSSSEAA, and goes on xFSSKAED while x is set (`py/bc.h`).
        words, handlers = (self.content[0] >> 3) & 15, (self.content[0] >> 2) & 1
        at = 0
        while self.content[at] & _MORE:
            words |= (self.content[at + 1] & 0x30) << (2 * at)
            handlers |= (self.content[at + 1] & 0x02) << at
            at += 1
        return _WORD_BYTES * (words + 1 + _HANDLER_WORDS * handlers)


def read_mpy(mpy: bytes) -> Code:
    if not mpy.startswith(_MPY_START):
        raise TiclogError("mpy-cross writes an unknown format; install version 1.28 or 1.29")
    stream = io.BytesIO(mpy[_HEADER_BYTES:])
    name_count, constant_count = _read_number(stream), _read_number(stream)
    for _ in range(name_count):
        length, is_built_in = divmod(_read_number(stream), 2)
        stream.read(0 if is_built_in else length + 1)
    for _ in range(constant_count):
        _skip_constant(stream)
    return _read_code(stream)


def _read_number(stream: io.BytesIO) -> int:
    number = 0
    while (byte := stream.read(1)[0]) & _MORE:
        number = (number | (byte - _MORE)) << 7
    return number | byte


def _skip_constant(stream: io.BytesIO) -> None:
    kind = stream.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_read_number(stream)):
            _skip_constant(stream)
    elif kind >= _TEXT:
        closing_zero = 1 if kind in (_TEXT, _BYTES) else 0
        stream.read(_read_number(stream) + closing_zero)


def _read_code(stream: io.BytesIO) -> Code:
    head = _read_number(stream)
    kind, has_children, content = CodeKind(head & 3), head & 4, stream.read(head >> 3)
    for _ in range(_NUMBERS_AFTER_CODE.get(kind, 0)):  # flags and signature
        _read_number(stream)
    count = _read_number(stream) if has_children else 0
    return Code(kind, content, [_read_code(stream) for _ in range(count)])
