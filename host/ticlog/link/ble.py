"""The Bluetooth link: finds a wearer's board among those in range, by its key."""

import time
from collections.abc import Iterator

from bleak import BLEDevice

from ticlog.errors import BoardError
from ticlog.keys import load_keys
from ticlog.link.base import Link, LinkLostError
from ticlog.link.ble_central import Central
from ticlog.link.ble_session import HostSession
from ticlog_fw.air import ADVERTISE_MS, ADVERTISE_PERIOD_MS

_SCAN_S = (2 * ADVERTISE_PERIOD_MS + ADVERTISE_MS) / 1000  # always spans two whole windows
_CONNECTIONS_A_BOARD = 3


class _BleLink(Link):
    description = "Bluetooth"

    def __init__(self, central: Central, session: HostSession) -> None:
        self._central = central
        self._session = session

    def exchange(self, request: bytes) -> bytes:
        return self._session.exchange(request)

    def close(self) -> None:
        self._central.close()


def open_ble_link(profile: str, scan_s: float = _SCAN_S) -> Link:
    """A private link to this wearer's board, listening for it for up to `scan_s`."""
    keys = load_keys(profile)
    central = Central()
    try:
        return _BleLink(central, _first_session(central, keys, scan_s))
    except BaseException:
        central.close()
        raise


def _first_session(central: Central, keys: list[bytes], scan_s: float) -> HostSession:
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
    while scan_s > 0:
        started_s = time.monotonic()
        device = central.find_advertising(passed_over, scan_s)
        if device is None:
            break
        scan_s -= time.monotonic() - started_s
        yield device
    # Last, because another sync may be using one of these.
    yield from (device for device in central.find_connected() if device.address not in passed_over)
