"""A quick path for tables that hold nothing but plain numbers.

numpy reads integers four times as fast as floats. So this takes the decimal points out, reads
integers, and divides. Up to 15 digits, that gives the very same floats.
"""

import warnings

import numpy as np

from ticlog.motion import Floats

_POWERS_OF_TEN = 10.0 ** np.arange(23)  # the ones that a float holds exactly
_SAFE_INTEGER = 9 * 10**18
_POINT, _EXPONENT, _LINE_END, _ZERO = b".e\n0"


def parse_plain_table(text: str, delimiter: str) -> Floats | None:
    """The rows of `text`, or None if they hold anything else or differ in length."""
    content = (text + "\n").encode().replace(b"E", b"e")
    separators = f"{delimiter}e\n".encode()
    if content.translate(None, b"0123456789+-." + separators):
        return None
    characters = np.frombuffer(content, np.uint8)
    is_digit = characters - _ZERO < 10
    marks = np.flatnonzero(~is_digit & (characters != ord("-")) & (characters != ord("+")))
    is_point = characters[marks] == _POINT
    if not is_digit[marks - 1].all() or (is_point[1:] & is_point[:-1]).any():
        return None
    ends = np.flatnonzero(~is_point)
    integers = _read_integers(content.translate(bytes.maketrans(separators, b",,,"), b"."))
    if (
        len(integers) != len(ends)
        or not -_SAFE_INTEGER < integers.min() <= integers.max() < _SAFE_INTEGER
    ):
        return None

    places = (marks[ends] - marks[ends - 1] - 1) * is_point[ends - 1]
    endings = characters[marks[ends]]
    if len(mantissas := np.flatnonzero(endings == _EXPONENT)):
        exponents = mantissas + 1
        if places[exponents].any() or (endings[exponents] == _EXPONENT).any():
            return None
        places[mantissas] -= integers[exponents]
        endings[mantissas] = endings[exponents]
        integers, places, endings = (np.delete(a, exponents) for a in (integers, places, endings))

    widths = np.diff(np.flatnonzero(endings == _LINE_END), prepend=-1)
    if (widths != widths[0]).any() or places.min() < 0 or places.max() >= len(_POWERS_OF_TEN):
        return None
    values: Floats = integers / _POWERS_OF_TEN[places]
    return values.reshape(len(widths), -1)


def _read_integers(content: bytes) -> np.ndarray:
    with warnings.catch_warnings(action="error", category=DeprecationWarning):
        try:
            return np.fromstring(content[:-1], np.int64, sep=",")
        except (ValueError, DeprecationWarning):  # older numpy only warns of a malformed number
            return np.empty(0, np.int64)
