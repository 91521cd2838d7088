"""Talking to a board, over USB or Bluetooth."""

from ticlog.link.base import Link, LinkLostError
from ticlog.link.board import Board
from ticlog.link.connect import open_board, open_usb_board

__all__ = ["Board", "Link", "LinkLostError", "open_board", "open_usb_board"]
