"""The public name of `ticlog.board.install.bundle`."""

from ticlog.board.install.bundle import merged_units

__all__ = ["merged_units"]
