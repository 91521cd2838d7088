"""Lets viper code run as plain Python too.

MicroPython's compiler knows these names by their spelling and never looks them up. CPython does,
and finds them here. For a MicroPython without an emitter, the installer drops the decorator.

One body gives one answer in all forms if no result passes 31 bits and memory holds only values
from 0 up, because viper's loads are unsigned and its integers are 32 or 64 bits wide.
"""

from array import array

ptr8 = bytearray
ptr16 = array
ptr32 = array


def const(value: int) -> int:
    return value


class micropython:
    @staticmethod
    def viper(function):
        return function
