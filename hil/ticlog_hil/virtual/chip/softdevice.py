"""The radio stack under `ubluepy`, with the nrf driver's faults, and the link's timing."""

import json

from .clock import ChipClock
from .link import SupervisorLink
from .messages import RADIO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

try:
    from micropython import mem_total as _allocated_bytes
except ImportError:  # CPython allocates at every step, so there is nothing to check
    _allocated_bytes = int

# The first byte of a RADIO message. From the computer:
SCAN = 1  # answered by ADVERTISEMENT, if the board is advertising
CONNECT = 2  # likewise, by CONNECTED
WRITE = 3  # handle, value; answered by WRITTEN
DISCONNECT = 4
# From the board:
ADVERTISEMENT = 5  # address (6 bytes), advertising data
CONNECTED = 6  # JSON: the attribute table
WRITTEN = 7  # the ATT error code, or 0
NOTIFICATION = 8  # handle, value
DISCONNECTED = 9  # JSON: how many intervals the link lasted

INTERVAL_US = 24_000
PACKETS_AN_INTERVAL = 2
VALUE_BYTES = 20
MAY_WRITE = 0x08
MAY_NOTIFY = 0x10
AD_SERVICES = 0x07
AD_NAME = 0x09

_DISCOVERY_INTERVALS = 24  # a dozen requests, to read the attribute table
_QUEUE_PACKETS = 10
_COLLECTION_US = 20_000  # 0.8 million instructions, as counted on the stock image
_BUSY_AFTER_MESSAGE_US = 250_000  # long enough for the firmware to notice one
_UNTIL_THE_WATCHDOG_US = 60_000_000
_FIRST_HANDLE = 11  # after the services that the stack always has
_EVENT_CONNECTED = 16
_EVENT_DISCONNECTED = 17
_EVENT_WRITTEN = 80
_ATT_WRITE_NOT_PERMITTED = 0x03
_ATT_INVALID_LENGTH = 0x0D


class SoftDevice:
    def __init__(self, clock: ChipClock, link: SupervisorLink) -> None:
        self.world = clock.world
        self.handler: Callable | None = None
        self._clock = clock
        self._link = link
        self._services: list[dict] = []
        self._next_handle = _FIRST_HANDLE
        self._advertising_data = b""
        self._is_connectable = False
        self._is_connected = False
        self._is_leaving = False
        self._is_collecting = False
        self._intervals = 0
        self._due_us = 0
        self._subscribed: set[int] = set()
        self._writes: list[bytes] = []
        self._write_response = b""
        self._notifications: list[bytes] = []
        # The driver's own idea of these two can differ from the stack's.
        self._driver_is_advertising = False
        self._driver_unsent = 0
        link.handlers[RADIO] = self._hear

    def address(self) -> bytes:
        """Random but fixed for the chip's life, most significant byte first."""
        low, high = self.world.device_id
        return ((high << 16) | (low >> 16) | (0xC0 << 40)).to_bytes(6, "big")

    def enable(self) -> None:
        """The stack is on already, so this only makes the driver forget."""
        self._driver_is_advertising = False
        self._driver_unsent = 0

    def add_service(self, uuid: str) -> list:
        """Returns the list that `add_characteristic` adds to."""
        characteristics: list[dict] = []
        self._services.append(
            {"uuid": uuid, "handle": self._next_handle, "characteristics": characteristics}
        )
        self._next_handle += 1
        return characteristics

    def add_characteristic(self, service: list, uuid: str, props: int, has_cccd: bool) -> int:
        """Returns the value's handle. Its subscription descriptor, if any, has the next."""
        handle = self._next_handle + 1
        self._next_handle += 3 if has_cccd else 2
        service.append({"uuid": uuid, "handle": handle, "props": props, "cccd": has_cccd})
        return handle

    def advertise(self, data: bytes, is_connectable: bool) -> None:
        self.stop_advertising()
        if self._advertising_data or (self._is_connected and is_connectable):
            raise OSError("Can not start advertisement")
        self._advertising_data, self._is_connectable = data, is_connectable
        self._driver_is_advertising = True

    def stop_advertising(self) -> None:
        if self._driver_is_advertising:
            self._advertising_data = b""
        self._driver_is_advertising = False

    def notify(self, handle: int, value: bytes) -> None:
        while self._driver_unsent > _QUEUE_PACKETS:
            if not self._notifications:
                self._hang("the radio driver waited for notifications of a link that had gone")
            self._clock.wait(INTERVAL_US)
        if len(value) > VALUE_BYTES:
            self.world.violate("a Bluetooth value had more than 20 bytes")
        elif handle in self._subscribed and len(self._notifications) < _QUEUE_PACKETS:
            self._notifications.append(bytes((NOTIFICATION, handle)) + value)
            self._driver_unsent += 1
            self._clock.keep_running(2 * INTERVAL_US)
            return
        raise OSError("Can not notify attribute value")

    def collect_garbage(self) -> None:
        """Let a collection's time pass. The driver allocates for a write, which then hangs it."""
        if self._is_connected:
            self._is_collecting = True
            try:
                self._clock.wait(_COLLECTION_US)
            finally:
                self._is_collecting = False

    def _hang(self, cause: str = "") -> None:
        """With no cause, the hang was planned and is not the firmware's fault."""
        if cause:
            self.world.violate(cause)
        self.handler = None
        self._clock.keep_running(_UNTIL_THE_WATCHDOG_US)
        while True:
            self._clock.wait(1_000_000)

    def _hear(self, message: bytes) -> None:
        kind = message[0]
        self._clock.keep_running(_BUSY_AFTER_MESSAGE_US)
        if kind == SCAN and self._advertising_data:
            self._link.send(
                RADIO, bytes((ADVERTISEMENT,)) + self.address() + self._advertising_data
            )
        elif kind == CONNECT and self._advertising_data and self._is_connectable:
            self._advertising_data = b""
            self._driver_is_advertising = self._is_leaving = False
            self._is_connected = True
            self._intervals = 0
            self._clock.call_at(self.world.now_us, self._begin)
        elif kind == WRITE and self._is_connected:
            self._writes.append(message[1:])
        elif kind == DISCONNECT:
            self._is_leaving = True

    def _begin(self) -> None:
        self._due_us = self.world.now_us
        self._await_interval()
        self._interrupt(_EVENT_CONNECTED, 0, None)

    def _await_interval(self) -> None:
        # Intervals in which flash work halted the CPU carry nothing.
        passed = (self.world.now_us - self._due_us) // INTERVAL_US + 1
        self._intervals += passed
        self._due_us += passed * INTERVAL_US
        self._clock.call_at(self._due_us, self._run_interval)

    def _run_interval(self) -> None:
        if self._is_leaving:
            self._end()
            return
        was_discovering = self._intervals <= _DISCOVERY_INTERVALS
        self._await_interval()
        if was_discovering or self._writes or self._write_response or self._notifications:
            self._clock.keep_running(2 * INTERVAL_US)
        if was_discovering and self._intervals > _DISCOVERY_INTERVALS:
            self._link.send(RADIO, bytes((CONNECTED,)) + json.dumps(self._services).encode())

        for _ in range(PACKETS_AN_INTERVAL):
            if self._write_response:
                self._link.send(RADIO, self._write_response)
                self._write_response = b""
            elif self._notifications:
                self._link.send(RADIO, self._notifications.pop(0))
                self._driver_unsent = (self._driver_unsent - 1) % 256
        if self._writes:
            write = self._writes.pop(0)
            self._write_response = bytes((WRITTEN, self._take_write(write[0], write[1:])))

    def _take_write(self, handle: int, value: bytes) -> int:
        for service in self._services:
            for entry in service["characteristics"]:
                if entry["cccd"] and handle == entry["handle"] + 1:
                    if len(value) != 2:
                        return _ATT_INVALID_LENGTH
                    self._subscribed.discard(entry["handle"])
                    if value[0] & 1:
                        self._subscribed.add(entry["handle"])
                elif handle != entry["handle"] or not entry["props"] & MAY_WRITE:
                    continue
                elif len(value) > VALUE_BYTES:
                    return _ATT_INVALID_LENGTH
                self._interrupt(_EVENT_WRITTEN, handle, bytearray(value))
                return 0
        return _ATT_WRITE_NOT_PERMITTED

    def _end(self) -> None:
        self._is_connected = False
        self._subscribed.clear()
        self._writes, self._write_response, self._notifications = [], b"", []
        self._link.send(RADIO, bytes((DISCONNECTED,)) + json.dumps(self._intervals).encode())
        self._interrupt(_EVENT_DISCONNECTED, 0, None)

    def _interrupt(self, event: int, handle: int, data: "bytearray | None") -> None:
        handler = self.handler
        if handler is None:
            return
        if event == _EVENT_WRITTEN and self._is_collecting:
            self._hang("a Bluetooth write landed in a collection")
        if event == _EVENT_WRITTEN and self.world.radio_hang_due:
            self.world.radio_hang_due = False
            self._hang()
        before_bytes = _allocated_bytes()
        try:
            handler(event, handle, data)
        except Exception:
            self._hang("an exception left the Bluetooth interrupt")
        if _allocated_bytes() != before_bytes:
            self.world.violate("the Bluetooth interrupt allocated memory")
        if data:  # it points into the driver's one event buffer
            data[:] = b"\xee" * len(data)
