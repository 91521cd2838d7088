"""This computer's Bluetooth, through bleak, as blocking calls on one event loop."""

import asyncio
import logging
import sys
from collections.abc import Collection, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from bleak import BleakAdapter, BleakClient, BleakScanner, BLEDevice
from bleak.exc import (
    BleakBluetoothNotAvailableError,
    BleakBluetoothNotAvailableReason,
    BleakDBusError,
    BleakError,
)

from ticlog.errors import BoardError
from ticlog.link.base import LinkLostError
from ticlog_fw import ble_frames

# Long enough for the board's next window, should this one close first.
_CONNECT_TIMEOUT_S = 2 * ble_frames.ADVERTISE_PERIOD_MS / 1000
_CALL_TIMEOUT_S = 15.0
# bleak lets errors of the system's own Bluetooth library through. Time-outs are OSErrors.
_BLUETOOTH_ERRORS = (BleakError, OSError, EOFError)
# Its BlueZ back end asserts that it still has its bus, which a link that drops takes away.
_LINK_ERRORS = (*_BLUETOOTH_ERRORS, AssertionError)

_Reason = BleakBluetoothNotAvailableReason
_PERMISSION_CURES = {
    "darwin": "allow your terminal under System Settings > Privacy & Security > Bluetooth",
    "win32": "allow it under Settings > Privacy & security > Radios",
    "linux": "join the bluetooth group (`sudo usermod -aG bluetooth $USER`) and log in again",
}
_OFF = "Bluetooth is off on this computer; turn it on"
_ABSENT = "this computer has no Bluetooth LE adapter; add one"
_NO_SERVICE = "Bluetooth is not running on this computer; start it (`systemctl start bluetooth`)"
_NOT_PERMITTED = "ticlog is not permitted to use Bluetooth; " + _PERMISSION_CURES.get(
    sys.platform, "allow it in the system's settings"
)
_TROUBLE_OF_REASON = {
    _Reason.POWERED_OFF: _OFF,
    _Reason.NO_BLUETOOTH: _ABSENT,
    _Reason.NO_BLE_CENTRAL_ROLE: _ABSENT,
    _Reason.DENIED_BY_USER: _NOT_PERMITTED,
    _Reason.DENIED_BY_SYSTEM: _NOT_PERMITTED,
    _Reason.DENIED_BY_UNKNOWN: _NOT_PERMITTED,
}
_TROUBLE_OF_DBUS_ERROR = {
    "org.bluez.Error.NotReady": _OFF,
    "org.freedesktop.DBus.Error.AccessDenied": _NOT_PERMITTED,
    "org.freedesktop.DBus.Error.ServiceUnknown": _NO_SERVICE,
    "org.freedesktop.DBus.Error.TimedOut": _NO_SERVICE,
    "org.freedesktop.systemd1.NoSuchUnit": _NO_SERVICE,
}

_Result = TypeVar("_Result")

# Its warnings are for programmers, who can still see them by setting BLEAK_LOGGING=1.
logging.getLogger("bleak").propagate = False


class Central:
    """Finds boards, and is the packet pipe to one of them at a time."""

    def __init__(self) -> None:
        self._runner = asyncio.Runner()  # bleak fails on a second loop on some systems
        self._client: BleakClient | None = None
        self._packets: asyncio.Queue[bytes | None] = asyncio.Queue()  # None: the link is down

    def find_advertising(self, passed_over: Collection[str], timeout_s: float) -> BLEDevice | None:
        """The first board to advertise whose address is not in `passed_over`."""
        return self._search(
            BleakScanner.find_device_by_filter(
                lambda device, _: device.address not in passed_over,
                timeout=timeout_s,
                service_uuids=[ble_frames.SERVICE_UUID],
            )
        )

    def find_connected(self) -> list[BLEDevice]:
        """Boards whose link a killed program left open, which only BlueZ does."""

        async def ask() -> list[BLEDevice]:
            return await (await BleakAdapter.get()).get_connected_devices(
                [ble_frames.SERVICE_UUID]
            )

        return self._search(ask()) if sys.platform == "linux" else []

    def connect(self, device: BLEDevice) -> None:
        """Connect, and subscribe at once: a notification sent before that is lost."""

        def on_disconnection(client: BleakClient) -> None:
            if client is self._client:
                self._packets.put_nowait(None)

        async def open_link() -> None:
            self._client = BleakClient(
                device,
                disconnected_callback=on_disconnection,
                services=[ble_frames.SERVICE_UUID],
                timeout=_CONNECT_TIMEOUT_S,
            )
            await self._client.connect()
            # Only now, since bleak reports a disconnection for each attempt that BlueZ aborts.
            packets = self._packets = asyncio.Queue()
            await self._client.start_notify(
                ble_frames.REPLY_UUID, lambda _, data: packets.put_nowait(bytes(data))
            )

        self._on_link(open_link(), _CONNECT_TIMEOUT_S + _CALL_TIMEOUT_S)

    def send(self, packet: bytes) -> None:
        if self._client is None or not self._client.is_connected:
            raise _link_lost()
        self._on_link(self._client.write_gatt_char(ble_frames.REQUEST_UUID, packet, response=True))

    def receive(self, timeout_s: float) -> bytes | None:
        try:
            packet = self._runner.run(asyncio.wait_for(self._packets.get(), timeout_s))
        except TimeoutError:
            return None
        if packet is None:
            raise _link_lost()
        return packet

    def disconnect(self) -> None:
        """Never raises."""
        client, self._client = self._client, None
        if client:
            with suppress(LinkLostError):
                self._on_link(client.disconnect())

    def close(self) -> None:
        self.disconnect()
        self._runner.close()

    def _search(self, search: Coroutine[Any, Any, _Result]) -> _Result:
        try:
            return self._runner.run(search)
        except _BLUETOOTH_ERRORS as error:
            raise BoardError(f"{_trouble(error)}, or plug the board in") from error

    def _on_link(
        self, call: Coroutine[Any, Any, None], timeout_s: float = _CALL_TIMEOUT_S
    ) -> None:
        try:
            self._runner.run(asyncio.wait_for(call, timeout_s))
        except _LINK_ERRORS as error:
            raise _link_lost() from error


def _link_lost() -> LinkLostError:
    return LinkLostError("the Bluetooth link dropped; bring the board closer, or plug it in")


def _trouble(error: Exception) -> str:
    """Why this computer cannot scan, and the cure."""
    known = None
    if isinstance(error, BleakBluetoothNotAvailableError):
        known = _TROUBLE_OF_REASON.get(error.reason)
    elif isinstance(error, BleakDBusError):
        known = _TROUBLE_OF_DBUS_ERROR.get(error.dbus_error)
    elif isinstance(error, PermissionError):
        known = _NOT_PERMITTED
    elif isinstance(error, FileNotFoundError | ConnectionRefusedError):  # no D-Bus
        known = _NO_SERVICE
    return known or f"Bluetooth failed ({error}); turn it off and on again"
