"""The Bluetooth adapter: all that knows the nrf port's `ubluepy`."""

import gc

from ticlog_fw.ble_frames import (
    ADVERTISE_MS,
    ADVERTISE_PERIOD_MS,
    ADVERTISED_NAME,
    PACKET_BYTES,
    REPLY_UUID,
    REQUEST_UUID,
    SERVICE_UUID,
    FrameAssembler,
    packets_of,
)
from ticlog_fw.secure_session import BoardSession
from ticlog_fw.ticks import ticks_since

_EVENT_CONNECTED = 16
_EVENT_DISCONNECTED = 17
_EVENT_WRITTEN = 80

_RING_PACKETS = 16  # a host writes one in 48 ms
_SERVING_POLL_MS = 10
_WAITING_POLL_MS = 200
_SERVING_AFTER_REQUEST_MS = 5000

# The driver keeps its pointer to the peripheral where the collector does not look.
_peripherals: list = []


class Radio:
    """Advertises in short windows, and passes frames between one host and `session`.

    The driver cannot drop a link. A stranger who stays connected keeps the real host out until
    one of them moves away, but gets nothing, and does not speed up the polling.
    """

    def __init__(self, ubluepy, ble, session: BoardSession) -> None:
        self._ble = ble
        self._session = session
        self._assembler = FrameAssembler()
        self._unsent: list[bytes] = []
        self._is_advertising = False
        self._window_ms: int | None = None  # when the last one opened; None opens one at once
        self._served_ms: int | None = None  # the last accepted request, while it is recent

        # The interrupt alone sets the first three; it and the loop never change the same one.
        self._is_connected = False
        self._disconnections = 0
        self._ring_in = 0
        self._ring_out = 0
        self._disconnections_seen = 0
        self._ring = [bytearray(PACKET_BYTES) for _ in range(_RING_PACKETS)]

        uuid, characteristic = ubluepy.UUID, ubluepy.Characteristic
        self._service = ubluepy.Service(uuid(SERVICE_UUID))
        self._requests = characteristic(uuid(REQUEST_UUID), props=characteristic.PROP_WRITE)
        self._replies = characteristic(
            uuid(REPLY_UUID), props=characteristic.PROP_NOTIFY, attrs=characteristic.ATTR_CCCD
        )
        self._service.addCharacteristic(self._requests)
        self._service.addCharacteristic(self._replies)
        self._peripheral = ubluepy.Peripheral()
        _peripherals.append(self._peripheral)
        self._peripheral.addService(self._service)
        self._peripheral.setConnectionHandler(self._on_interrupt)

    def poll(self, now_ms: int) -> int:
        """Do what is due at these ticks. Returns the most milliseconds to wait until next time."""
        if self._disconnections_seen != self._disconnections:
            self._forget_host()
        if not self._is_connected:
            return self._advertise(now_ms)
        self._receive(now_ms)
        self._send()
        if self._served_ms is not None:
            if ticks_since(now_ms, self._served_ms) < _SERVING_AFTER_REQUEST_MS:
                return _SERVING_POLL_MS
            self._served_ms = None
        return _WAITING_POLL_MS

    def stop(self) -> None:
        """Stop advertising."""
        self._is_advertising = False
        try:
            self._peripheral.advertise_stop()
        except OSError:
            pass  # a host connected at this very moment

    def _on_interrupt(self, event: int, _handle: int, data: bytearray) -> None:
        # The heap is not locked and nothing catches an exception, so neither allocate nor raise.
        # Keep these two functions small: MicroPython puts a large frame on the heap.
        if event == _EVENT_WRITTEN:
            if len(data) == PACKET_BYTES:  # subscribing writes two bytes
                self._keep(data)
        elif event == _EVENT_CONNECTED:
            self._is_connected = True
        elif event == _EVENT_DISCONNECTED:
            self._is_connected = False
            self._disconnections += 1

    def _keep(self, data: bytearray) -> None:
        slot = self._ring[self._ring_in]  # always free
        for i in range(PACKET_BYTES):
            slot[i] = data[i]
        if (self._ring_in + 1) % _RING_PACKETS != self._ring_out:
            self._ring_in = (self._ring_in + 1) % _RING_PACKETS

    def _forget_host(self) -> None:
        self._disconnections_seen = self._disconnections
        self._ring_out = self._ring_in
        self._unsent = []
        self._session.end()
        self.stop()
        self._window_ms = self._served_ms = None  # a host that was cut off tries again
        # The driver counts notifications that the lost link never sent, and with more than ten
        # it waits for ever. Only this call clears the count.
        self._ble.enable()

    def _advertise(self, now_ms: int) -> int:
        since_ms = ADVERTISE_PERIOD_MS
        if self._window_ms is not None:
            since_ms = ticks_since(now_ms, self._window_ms)
        if since_ms >= ADVERTISE_PERIOD_MS and self._session.has_key():
            self._window_ms, since_ms = now_ms, 0
            try:
                self._peripheral.advertise(device_name=ADVERTISED_NAME, services=[self._service])
            except OSError:
                pass  # logging matters more; the next window tries again
            self._is_advertising = True
        if since_ms < ADVERTISE_MS:
            return min(_WAITING_POLL_MS, ADVERTISE_MS - since_ms)
        if self._is_advertising:
            self.stop()
            return _WAITING_POLL_MS  # a host may have got in at the last moment
        return ADVERTISE_PERIOD_MS - since_ms % ADVERTISE_PERIOD_MS

    def _receive(self, now_ms: int) -> None:
        frame = None
        while frame is None and self._ring_out != self._ring_in:
            frame = self._assembler.add(self._ring[self._ring_out])
            self._ring_out = (self._ring_out + 1) % _RING_PACKETS
        if frame is None:
            return
        accepted = self._session.accepted
        self._unsent = packets_of(self._session.answer(frame))
        if self._session.accepted != accepted:
            self._served_ms = now_ms
        # A write that lands in a collection can crash the driver, so collect while a host waits.
        if frame:
            gc.collect()

    def _send(self) -> None:
        try:
            while self._unsent:
                self._replies.write(self._unsent[0])
                self._unsent.pop(0)
        except OSError:
            pass  # the queue is full, the host has not subscribed, or it has just gone


def start_radio(server) -> Radio:
    """The radio in front of `server`. It stays silent until the server has a key."""
    import ble
    import ubluepy

    return Radio(ubluepy, ble, BoardSession(server))
