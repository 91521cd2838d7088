"""Choosing the way to the board."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ticlog.errors import BoardError
from ticlog.link.board import Board, Identity
from ticlog.link.keys import has_key
from ticlog.link.ports import board_ports, only_board_port, open_port
from ticlog.link.usb import SerialLink
from ticlog.wearer.profiles import DEFAULT_PROFILE, wearer_mark
from ticlog_fw.protocol import NO_WEARER


@dataclass
class Plugged:
    """The boards that are plugged in."""

    identities: dict[str, Identity] = field(default_factory=dict)  # by port
    failures: list[BoardError] = field(default_factory=list)  # of those that did not answer

    @property
    def is_empty(self) -> bool:
        return not (self.identities or self.failures)

    def marked(self, mark: bytes) -> list[str]:
        return [port for port, who in self.identities.items() if who.wearer_mark == mark]


def find_plugged() -> Plugged:
    plugged = Plugged()
    for port in board_ports():
        try:
            with open_usb_board(port) as board:
                plugged.identities[port] = board.identity
        except BoardError as error:
            plugged.failures.append(error)
    return plugged


def check_one_way(port: str | None, ble: bool) -> None:
    if port and ble:
        raise BoardError("--port and --ble name different ways to the board; give only one")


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
    check_one_way(port, ble)
    if port:
        return open_usb_board(port)
    if ble:
        return open_ble_board(profile)
    plugged = find_plugged()
    if ports := own_ports(plugged, profile):
        return open_usb_board(ports[0])
    if has_key(profile) and not plugged.marked(NO_WEARER):
        try:
            return open_ble_board(profile)
        except BoardError:
            # What is plugged in may be a sibling's. If it is not, its fault is the one to report.
            if plugged.is_empty:
                raise
    return open_usb_board(last_resort_port(plugged))


def own_ports(plugged: Plugged, profile: str) -> list[str]:
    """Those of a wearer's boards, or else that of the only board that is nobody's."""
    unmarked = plugged.marked(NO_WEARER)
    return plugged.marked(wearer_mark(profile)) or (unmarked if len(unmarked) == 1 else [])


def last_resort_port(plugged: Plugged) -> str:
    """The only plugged-in board's, for when none of the wearer's was found. Else raises why."""
    if plugged.failures:
        raise plugged.failures[0]
    if not plugged.identities:
        raise BoardError(
            "no board is plugged in, and Bluetooth needs one sync over USB first; plug the board"
            " in with a cable that carries data, or name its port with --port"
        )
    return only_board_port()


def open_ble_board(profile: str, keys: Sequence[bytes] | None = None) -> Board:
    """The first of a wearer's boards to answer, or of those that have one of `keys`."""
    from ticlog.link.ble import open_ble_link  # bleak is slow to import

    return Board(open_ble_link(profile, keys=keys))
