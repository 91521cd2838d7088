"""A virtual XIAO nRF52840 Sense: the real firmware on real MicroPython, and simulated hardware."""

from ticlog_hil.virtual.board import Figures, VirtualBoard

__all__ = ["Figures", "VirtualBoard"]
