"""Choosing the way to the board."""

from contextlib import suppress

from ticlog.errors import BoardError
from ticlog.link.board import Board
from ticlog.link.keys import has_key
from ticlog.link.ports import board_ports, only_board_port, open_port
from ticlog.link.usb import SerialLink
from ticlog.wearer.profiles import DEFAULT_PROFILE, wearer_mark
from ticlog_fw.protocol import NO_WEARER


def open_usb_board(port: str | None = None) -> Board:
    """The board on this port, or else the only one that is plugged in."""
    port = port or only_board_port()
    return Board(SerialLink(open_port(port), port))


def open_board(
    profile: str = DEFAULT_PROFILE, port: str | None = None, ble: bool = False
) -> Board:
    """A wearer's board: over USB if it is plugged in, and otherwise over Bluetooth.

    If only another wearer's board is there, that is returned; the caller decides what to allow.
    """
    if port and ble:
        raise BoardError("--port and --ble name different ways to the board; give only one")
    if port:
        return open_usb_board(port)
    if ble:
        return _open_ble_board(profile)

    ports = board_ports()
    if not ports:
        if has_key(profile):
            return _open_ble_board(profile)
        raise BoardError(
            "no board is plugged in, and Bluetooth needs one sync over USB first; plug the board"
            " in with a cable that carries data, or name its port with --port"
        )
    unmarked = []
    failures = []
    for name in ports:
        try:
            board = open_usb_board(name)
        except BoardError as error:
            failures.append(error)
            continue
        if board.identity.wearer_mark == wearer_mark(profile):
            return board
        board.link.close()
        if board.identity.wearer_mark == NO_WEARER:
            unmarked.append(name)
    if len(unmarked) == 1:
        return open_usb_board(unmarked[0])
    if not unmarked and has_key(profile):
        # What is plugged in may be a sibling's. If it is not, its fault is the one to report.
        with suppress(BoardError):
            return _open_ble_board(profile)
    if failures:
        raise failures[0]
    return open_usb_board()


def _open_ble_board(profile: str) -> Board:
    from ticlog.link.ble import open_ble_link  # bleak is slow to import

    return Board(open_ble_link(profile))
