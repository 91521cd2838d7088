"""One virtual board, as BlueZ shows it."""

import asyncio
import json
from collections.abc import Callable
from typing import Protocol
from uuid import UUID

from ticlog_hil.virtual.bluetooth.objects import ADAPTER_PATH, CallError, ObjectTree
from ticlog_hil.virtual.chip import softdevice

ADVERTISING_INTERVAL_S = 0.1

_FLAG_NAMES = {softdevice.MAY_WRITE: "write", softdevice.MAY_NOTIFY: "notify"}
_FAILED = "org.bluez.Error.Failed"


class Antenna(Protocol):
    """A virtual board's radio. It reports a reset as an empty message."""

    on_radio: Callable[[bytes], None]

    def send_radio(self, message: bytes) -> None: ...


class BluezDevice:
    """Lives on the stand-in's event loop.

    `interfere(packet, is_to_board)` gives the packets that arrive in place of each one, or None
    to drop the link there. `link_times_s` has the modelled length of each link that has ended.
    """

    def __init__(self, antenna: Antenna, tree: ObjectTree) -> None:
        self.path = ""  # until it is first heard
        self.interfere: Callable[[bytes, bool], list[bytes] | None] = lambda packet, _: [packet]
        self.link_times_s: list[float] = []
        self._antenna = antenna
        self._tree = tree
        self._paths: dict[int, str] = {}  # of characteristics, by their values' handles
        self._is_up = asyncio.Event()
        self._is_down = asyncio.Event()
        self._is_down.set()
        self._is_wanted = False
        self._written: asyncio.Future[int | None] | None = None

    def scan(self) -> None:
        self._send(softdevice.SCAN)

    def leave_range(self) -> None:
        """The board loses any link, and is heard no more."""
        self._antenna.on_radio = lambda message: None
        self._send(softdevice.DISCONNECT)

    async def connect(self) -> None:
        """Like BlueZ, this waits for the board to advertise, until it is cancelled."""
        self._is_wanted = True
        while not self._is_up.is_set():
            if not self._is_wanted:
                raise CallError(_FAILED, "br-connection-canceled")
            self._send(softdevice.CONNECT)
            await asyncio.sleep(ADVERTISING_INTERVAL_S)

    async def disconnect(self) -> None:
        self._is_wanted = False
        self._send(softdevice.DISCONNECT)
        await self._is_down.wait()

    async def subscribe(self, path: str) -> None:
        await self._write(self._handle_at(path) + 1, b"\x01\x00")

    async def write_value(self, path: str, value: bytes, kind: str) -> None:
        if kind != "request" or "write" not in self._tree[path]["Flags"]:
            raise CallError("org.bluez.Error.NotSupported", "Operation is not supported")
        handle = self._handle_at(path)
        for packet in self._arriving(value, True):
            await self._write(handle, packet)

    def hear(self, message: bytes) -> None:
        kind, body = (message[0], message[1:]) if message else (softdevice.DISCONNECTED, b"")
        if kind == softdevice.ADVERTISEMENT:
            self._on_advertisement(body[:6].hex(":").upper(), body[6:])
        elif kind == softdevice.CONNECTED:
            self._on_connected(json.loads(body))
        elif kind == softdevice.WRITTEN:
            self._finish_write(body[0])
        elif kind == softdevice.NOTIFICATION:
            for packet in self._arriving(body[1:], False):
                self._tree.change(self._paths[body[0]], Value=packet)
        elif kind == softdevice.DISCONNECTED:
            if body:
                self.link_times_s.append(json.loads(body) * softdevice.INTERVAL_US / 1e6)
            self._on_disconnected()

    def _send(self, kind: int, body: bytes = b"") -> None:
        self._antenna.send_radio(bytes((kind,)) + body)

    def _arriving(self, packet: bytes, is_to_board: bool) -> list[bytes]:
        packets = self.interfere(packet, is_to_board)
        if packets is None:
            self._send(softdevice.DISCONNECT)
        return packets or []

    def _handle_at(self, path: str) -> int:
        return int(path[-4:], 16) + 1

    async def _write(self, handle: int, value: bytes) -> None:
        if self._written:
            raise CallError("org.bluez.Error.InProgress", "In Progress")
        code = None
        if self._is_up.is_set():
            self._written = asyncio.get_running_loop().create_future()
            self._send(softdevice.WRITE, bytes((handle,)) + value)
            code = await self._written
        if code is None:
            raise CallError(_FAILED, "Not connected")
        if code:
            raise CallError(_FAILED, f"Operation failed with ATT error: {code:#04x}")

    def _finish_write(self, code: int | None) -> None:
        written, self._written = self._written, None
        if written and not written.done():
            written.set_result(code)

    def _on_advertisement(self, address: str, data: bytes) -> None:
        if self.path:
            self._tree.change(self.path, RSSI=-60)
            return
        fields = {}
        while data:
            fields[data[1]], data = data[2 : 1 + data[0]], data[1 + data[0] :]
        name = fields.get(softdevice.AD_NAME, b"").decode()
        uuid = fields.get(softdevice.AD_SERVICES)
        self.path = f"{ADAPTER_PATH}/dev_{address.replace(':', '_')}"
        self._tree.add(
            self.path,
            "Device1",
            Adapter=ADAPTER_PATH,
            Address=address,
            Name=name,
            Alias=name,
            UUIDs=[str(UUID(bytes=uuid[::-1]))] if uuid else [],
            RSSI=-60,
            Paired=False,
            Connected=False,
            ServicesResolved=False,
        )

    def _on_connected(self, services: list[dict]) -> None:
        self._tree.change(self.path, Connected=True)
        for service in services:
            parent = f"{self.path}/service{service['handle']:04x}"
            self._tree.add(parent, "GattService1", UUID=service["uuid"], Device=self.path)
            for entry in service["characteristics"]:
                path = self._paths[entry["handle"]] = f"{parent}/char{entry['handle'] - 1:04x}"
                flags = [name for bit, name in _FLAG_NAMES.items() if entry["props"] & bit]
                self._tree.add(
                    path, "GattCharacteristic1", UUID=entry["uuid"], Service=parent, Flags=flags
                )
        self._tree.change(self.path, ServicesResolved=True)
        self._is_down.clear()
        self._is_up.set()

    def _on_disconnected(self) -> None:
        if self._is_up.is_set():
            self._is_wanted = False
            self._is_up.clear()
            self._is_down.set()
            self._finish_write(None)
            self._tree.change(self.path, ServicesResolved=False, Connected=False)
            self._tree.remove_under(self.path)
