"""The firmware's radio on the virtual board's `ubluepy`, in this process and in no real time."""

import heapq
from collections import deque
from itertools import count

from ticlog.link import Board, LinkLostError
from ticlog.link.base import Link
from ticlog.link.ble_session import HostSession
from ticlog_fw import ble_frames, radio
from ticlog_fw.secure_session import BoardSession
from ticlog_hil.virtual.chip import softdevice
from ticlog_hil.virtual.chip.messages import RADIO
from ticlog_hil.virtual.chip.radio import radio_modules
from ticlog_hil.virtual.chip.world import World

KEY = bytes(range(32))
REQUEST_HANDLE, SUBSCRIPTION_HANDLE = 13, 16


class Hung(BaseException):
    """The watchdog would have reset the board."""


class EchoServer:
    def __init__(self, key=KEY):
        self.key = key
        self.requests = []

    def handle(self, request, over_usb):
        assert not over_usb
        self.requests.append(request)
        return request[::-1]


class Chip:
    """The clock and the pipe that the stand-ins need, with a computer's side of the air."""

    def __init__(self):
        self.world = World()
        self.handlers = {}
        self.heard = deque()
        self.collections = 0
        self._timers, self._order = [], count()
        modules = radio_modules(self, self, {"collect": self._count_collection})
        self.ubluepy, self.ble, self.gc = modules["ubluepy"], modules["ble"], modules["gc"]

    def _count_collection(self):
        self.collections += 1

    def keep_running(self, duration_us):
        pass

    def call_at(self, time_us, action):
        heapq.heappush(self._timers, (time_us, next(self._order), action))

    def send(self, kind, message):
        self.heard.append(message)

    def wait(self, duration_us):
        if duration_us >= 1_000_000:
            raise Hung
        self.run(duration_us / 1e6)

    def run(self, duration_s, until=lambda: False):
        end_us = self.world.now_us + round(duration_s * 1e6)
        while self._timers and self._timers[0][0] <= end_us:
            if until():
                return
            self.world.now_us, _, action = heapq.heappop(self._timers)
            action()
        if not until():
            self.world.now_us = max(self.world.now_us, end_us)

    def tell(self, kind, body=b""):
        self.handlers[RADIO](bytes((kind,)) + body)

    def take(self, kind, timeout_s):
        """The body of the first message of that kind, or None."""

        def first():
            return next((message for message in self.heard if message[0] == kind), None)

        self.run(timeout_s, first)
        if message := first():
            self.heard.remove(message)
        return message and message[1:]

    def advertisement(self):
        self.tell(softdevice.SCAN)
        return self.take(softdevice.ADVERTISEMENT, 0)

    def write(self, handle, value):
        """The ATT error code, or 0."""
        self.tell(softdevice.WRITE, bytes((handle,)) + value)
        written = self.take(softdevice.WRITTEN, 1)
        if written is None:
            raise LinkLostError("not connected")
        return written[0]

    def connect(self):
        for _ in range(ble_frames.ADVERTISE_PERIOD_MS // 100):
            if self.advertisement():
                break
            self.run(0.1)
        self.heard.clear()
        self.tell(softdevice.CONNECT)
        table = self.take(softdevice.CONNECTED, 1)
        assert table, "the board does not advertise"
        return table

    def disconnect(self):
        self.tell(softdevice.DISCONNECT)
        self.take(softdevice.DISCONNECTED, 1)


class RadioBench(Chip):
    """The firmware polls as it asks to. `pipe()` connects; `interfere` is as the stand-in's.

    `before_poll(ticks_ms)` stands for the rest of the main loop.
    """

    def __init__(self, server, interfere=None, first_ticks_ms=0):
        super().__init__()
        self.interfere = interfere or (lambda packet, is_to_board: [packet])
        self.before_poll = lambda ticks_ms: None
        self.polls = 0
        self._first_ticks_ms = first_ticks_ms
        self.radio = radio.Radio(self.ubluepy, self.ble, BoardSession(server))
        self._poll()

    def _poll(self):
        self.polls += 1
        ticks_ms = (self._first_ticks_ms + self.world.now_us // 1000) % 2**30
        self.before_poll(ticks_ms)
        real_gc, radio.gc = radio.gc, self.gc  # mock.patch would cost more than the poll
        try:
            wait_ms = self.radio.poll(ticks_ms)
        finally:
            radio.gc = real_gc
        self.call_at(self.world.now_us + 1000 * wait_ms, self._poll)

    def pipe(self):
        self.connect()
        self.write(SUBSCRIPTION_HANDLE, b"\1\0")
        return _Pipe(self)

    def board(self, keys=(KEY,)):
        try:
            return Board(_BenchLink(self, HostSession(self.pipe(), keys)))
        except BaseException:
            self.disconnect()
            raise


class _Pipe:
    def __init__(self, bench):
        self._bench = bench
        self._arrived = deque()
        self._assembler = ble_frames.FrameAssembler()

    def _arriving(self, packet, is_to_board):
        packets = self._bench.interfere(packet, is_to_board)
        if packets is None:
            self._bench.disconnect()
            raise LinkLostError("dropped")
        return packets

    def send(self, packet):
        for arriving in self._arriving(packet, True):
            self._bench.write(REQUEST_HANDLE, arriving)

    def receive(self, timeout_s):
        while not self._arrived:
            body = self._bench.take(softdevice.NOTIFICATION, timeout_s)
            if body is None:
                return None
            self._arrived.extend(self._arriving(body[1:], False))
        return self._arrived.popleft()

    def ask(self, frame):
        """The board's answer to a frame, or None if it is silent."""
        for packet in ble_frames.packets_of(frame):
            self.send(packet)
        while packet := self.receive(1):
            if (answer := self._assembler.add(packet)) is not None:
                return answer
        return None


class _BenchLink(Link):
    description = "Bluetooth"
    is_usb = False

    def __init__(self, bench, session):
        self._bench, self._session = bench, session

    def exchange(self, request):
        return self._session.exchange(request)

    def close(self):
        self._bench.disconnect()


def rough_air(rng, rate):
    """Loses, doubles, damages or cuts short that share of the packets, or drops the link."""

    def interfere(packet, is_to_board):
        if rng.random() >= rate:
            return [packet]
        damaged = bytearray(packet)
        damaged[rng.choice([0, rng.randrange(len(packet))])] ^= 1 << rng.randrange(8)
        return rng.choice([[], [packet] * 2, [bytes(damaged)], [packet[:7]], None])

    return interfere
