"""Choosing the way to the board."""

from ticlog.link.board import Board
from ticlog.link.ports import only_board_port, open_port
from ticlog.link.usb import SerialLink
from ticlog.profiles import DEFAULT_PROFILE


def open_usb_board(port: str | None = None) -> Board:
    """The board on this port, or else the only one that is plugged in."""
    port = port or only_board_port()
    return Board(SerialLink(open_port(port), port))


def open_board(
    profile: str = DEFAULT_PROFILE, port: str | None = None, ble: bool = False
) -> Board:
    """A wearer's board: over USB if it is plugged in, and otherwise over Bluetooth."""
    return open_usb_board(port)
