"""The Bluetooth link: finds a wearer's board among those in range, by its key."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing

from bleak import BLEDevice
from filelock import BaseFileLock, FileLock, Timeout

from ticlog.errors import BoardError
from ticlog.link.base import Link, LinkLostError
from ticlog.link.ble_central import Central
from ticlog.link.ble_session import HostSession
from ticlog.link.keys import load_keys
from ticlog.wearer.profiles import data_home
from ticlog_fw.ble_frames import ADVERTISE_MS, ADVERTISE_PERIOD_MS

_SCAN_S = (2 * ADVERTISE_PERIOD_MS + ADVERTISE_MS) / 1000  # always spans two whole windows
_CONNECTIONS_A_BOARD = 3
_TURN_S = 300.0  # enough for a full log


class _BleLink(Link):
    description = "Bluetooth"

    def __init__(self, session: HostSession, held: ExitStack) -> None:
        self._session = session
        self._held = held

    def exchange(self, request: bytes) -> bytes:
        return self._session.exchange(request)

    def close(self) -> None:
        self._held.close()


def open_ble_link(
    profile: str, scan_s: float = _SCAN_S, keys: Sequence[bytes] | None = None
) -> Link:
    """A private link to this wearer's board, listening for it for up to `scan_s`.

    `keys` limits the search to the boards that have them.
    """
    keys = load_keys(profile) if keys is None else keys
    with ExitStack() as held:
        held.callback(_take_turn().release)
        central = held.enter_context(closing(Central()))
        return _BleLink(_first_session(central, keys, scan_s), held.pop_all())


def _take_turn() -> BaseFileLock:
    """Programs on one computer share its links, so two at once would cut each other off."""
    lock = FileLock(data_home() / "bluetooth.lock", thread_local=False)
    try:
        lock.acquire(timeout=_TURN_S, poll_interval=0.25)
    except Timeout as error:
        raise BoardError(
            "another ticlog command is still using Bluetooth; let it finish, or end it"
        ) from error
    return lock


def _first_session(central: Central, keys: Sequence[bytes], scan_s: float) -> HostSession:
    failure = BoardError(
        "no board is in Bluetooth range; bring it within a few metres and check that it is"
        " charged, or plug it in"
    )
    passed_over: set[str] = set()
    tried: list[str] = []
    for device in _boards_in_range(central, passed_over, scan_s):
        tried.append(device.address)
        try:
            central.connect(device)
            return HostSession(central, keys)
        except BoardError as error:  # it may be someone else's, so go on looking
            central.disconnect()
            failure = error
            is_worth_retrying = isinstance(error, LinkLostError)
            if not is_worth_retrying or tried.count(device.address) == _CONNECTIONS_A_BOARD:
                passed_over.add(device.address)
    raise failure


def _boards_in_range(
    central: Central, passed_over: set[str], scan_s: float
) -> Iterator[BLEDevice]:
    """Time that the caller spends on a board does not count as scanning."""
    yield from central.find_connected()
    while scan_s > 0:
        started_s = time.monotonic()
        device = central.find_advertising(passed_over, scan_s)
        if device is None:
            return
        scan_s -= time.monotonic() - started_s
        yield device
