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
_TRUSTED_AFTER_REQUEST_MS = 60000
_WINDOWS_BETWEEN_COLLECTIONS = 30  # so that a link finds the heap nearly empty

# What a link may do before it shows the key, counted in writes. Its garbage then stays under half
# of the board's free heap, and a host still has six tries at its hello and at its first request.
_UNTRUSTED_WRITES = 300
_WRITES_FOR_A_FRAME = 16
_WRITES_FOR_A_WELCOME = 32  # on top, for deriving keys
_FRAME_BYTES_FOR_A_WRITE = 8

# The driver keeps its pointer to the peripheral where the collector does not look.
_peripherals: list = []


class Radio:
    """Advertises in short windows, and passes frames between one host and `session`.

    The driver allocates inside its interrupt, so a write that lands in a collection hangs the
    board. And it cannot drop a link. A stranger who stays connected keeps the real host out until
    one of them moves away, but gets nothing, does not speed up the polling, and is soon muted.
    """

    def __init__(self, ubluepy, ble, session: BoardSession) -> None:
        self._ble = ble
        self._session = session
        self._assembler = FrameAssembler()
        self._frame: bytes | None = None
        self._unsent: list[bytes] = []
        self._is_advertising = self._is_answering = self._is_muted = False
        self._window_ms: int | None = None  # when the last one opened; None opens one at once
        self._windows = 0
        self._served_ms: int | None = None  # the last accepted request, while it is recent
        self._allowed_writes = _UNTRUSTED_WRITES

        # The interrupt sets the first four, and the loop the others and a link's unheard end.
        self._is_connected = False
        self._disconnections = 0
        self._writes = 0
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

    def has_request(self) -> bool:
        """Whether the next `poll` will answer a frame."""
        return self._frame is not None

    def is_listening(self) -> bool:
        """Whether someone is connected, and could hang the board."""
        return self._is_connected and not self._is_muted

    def is_trusted(self) -> bool:
        """Whether that someone has lately shown the key."""
        return self._served_ms is not None

    def poll(self, now_ms: int) -> int:
        """Do what is due at these ticks. Returns the most milliseconds to wait until next time."""
        if self._disconnections_seen != self._disconnections:
            self._forget_host()
        if self._writes > self._allowed_writes and self.is_listening() and not self.is_trusted():
            self.mute()
        if not self.is_listening():
            return self._advertise(now_ms)
        if self._frame is None:
            self._receive()
            self._send()
        else:
            self._answer(self._frame, now_ms)
        return 0 if self.has_request() else self._pace(now_ms)

    def mute(self) -> None:
        """Hear no more of this link. With no handler, the driver does not allocate."""
        self._peripheral.setConnectionHandler(None)
        self._is_muted, self._frame = True, None

    def collect_garbage(self) -> None:
        """Only with no link, or while a host that has the key waits for its answer."""
        if self._is_answering or not self._is_connected:
            gc.collect()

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
            self._is_connected = True  # it may have connected just as the muting ended
            self._writes += 1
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
        self._allowed_writes = self._writes + _UNTRUSTED_WRITES
        self._ring_out = self._ring_in
        self._frame, self._unsent = None, []
        self._session.end()
        self.stop()
        self._window_ms = self._served_ms = None  # a host that was cut off tries again
        # The driver counts notifications that the lost link never sent, and with more than ten
        # it waits for ever. Only this call clears the count.
        self._ble.enable()
        self.collect_garbage()

    def _advertise(self, now_ms: int) -> int:
        since_ms = ADVERTISE_PERIOD_MS
        if self._window_ms is not None:
            since_ms = ticks_since(now_ms, self._window_ms)
        if since_ms >= ADVERTISE_PERIOD_MS and self._session.has_key():
            self._window_ms, since_ms = now_ms, 0
            self._open_window()
        if since_ms < ADVERTISE_MS:
            return min(_WAITING_POLL_MS, ADVERTISE_MS - since_ms)
        if self._is_advertising:
            self.stop()
            return _WAITING_POLL_MS  # a host may have got in at the last moment
        return ADVERTISE_PERIOD_MS - since_ms % ADVERTISE_PERIOD_MS

    def _open_window(self) -> None:
        self._windows = (self._windows + 1) % _WINDOWS_BETWEEN_COLLECTIONS
        if not self._windows:
            self.collect_garbage()
        if self._try_to_advertise() and self._is_muted:
            self._forget_unheard_host()

    def _try_to_advertise(self) -> bool:
        """It fails for as long as there is a link."""
        self._is_advertising = True
        try:
            self._peripheral.advertise(device_name=ADVERTISED_NAME, services=[self._service])
        except OSError:
            return False  # logging matters more; the next window tries again
        return True

    def _forget_unheard_host(self) -> None:
        """Its link ended while the driver had no handler."""
        self._is_muted = self._is_connected = False
        self._peripheral.setConnectionHandler(self._on_interrupt)
        self._forget_host()

    def _pace(self, now_ms: int) -> int:
        if self._served_ms is not None:
            since_ms = ticks_since(now_ms, self._served_ms)
            if since_ms < _SERVING_AFTER_REQUEST_MS:
                return _SERVING_POLL_MS
            if since_ms >= _TRUSTED_AFTER_REQUEST_MS:
                self._served_ms = None
        return _WAITING_POLL_MS

    def _receive(self) -> None:
        while self._frame is None and self._ring_out != self._ring_in:
            self._frame = self._assembler.add(self._ring[self._ring_out])
            self._ring_out = (self._ring_out + 1) % _RING_PACKETS

    def _answer(self, frame: bytes, now_ms: int) -> None:
        session, self._frame = self._session, None
        accepted, welcomed = session.accepted, session.welcomed
        # Answering allocates much, and so may collect by itself. A host waits, but may ask again.
        self._peripheral.setConnectionHandler(None)
        self._is_answering = True  # only a request sealed with the key gets as far as collecting
        try:
            self._unsent = packets_of(session.answer(frame))
            if session.accepted != accepted:
                self.collect_garbage()
        finally:
            self._is_answering = False
            self._peripheral.setConnectionHandler(self._on_interrupt)

        self._allowed_writes -= _WRITES_FOR_A_FRAME + len(frame) // _FRAME_BYTES_FOR_A_WRITE
        self._allowed_writes -= _WRITES_FOR_A_WELCOME * (session.welcomed - welcomed)
        if session.accepted != accepted:
            self._served_ms = now_ms
            self._allowed_writes = self._writes + _UNTRUSTED_WRITES
        packets = len(self._unsent)
        self._send()
        if len(self._unsent) == packets and self._try_to_advertise():
            self._forget_unheard_host()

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
