"""The chip's end of the pipe to the host."""

import json

from .messages import (
    ARRIVED,
    CALL,
    DOWN,
    HEADER_BYTES,
    REPLY,
    pack_message,
    unpack_header,
)
from .world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .runtime import Runtime


class SupervisorLink:
    def __init__(self, runtime: "Runtime") -> None:
        self.world = World()
        self.handlers: dict[int, Callable[[bytes], None]] = {CALL: self._call}
        self.stopped = False
        self._runtime = runtime

    def send(self, kind: int, payload: bytes = b"") -> None:
        self._runtime.write(pack_message(kind, payload))

    def read(self) -> "tuple[int, bytes]":
        kind, length = unpack_header(self._read_exactly(HEADER_BYTES))
        return kind, self._read_exactly(length)

    def _read_exactly(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            more = self._runtime.read(count - len(data))
            if not more:  # the host has gone
                self.stopped = True
                raise SystemExit
            data += more
        return data

    def receive(self, timeout_ms: int) -> bool:
        """Handle the next message, if one comes in time."""
        if not self._runtime.can_read(timeout_ms):
            return False
        kind, payload = self.read()
        if kind in self.handlers:
            self.handlers[kind](payload)
        return True

    def _call(self, payload: bytes) -> None:
        number, method, arguments = json.loads(payload)
        if method == "stop":
            self.stop(arguments[0])
        if method == "snapshot":
            self.measure_heap()
        try:
            self._reply(number, method, arguments)
        except MemoryError:  # only a snapshot is large, and that can be taken twice
            self._runtime.widen_heap()
            self.world.violate("filled the heap")
            self._reply(number, method, arguments)

    def _reply(self, number: int, method: str, arguments: list) -> None:
        result = getattr(self.world, method)(*arguments)
        self.send(REPLY, json.dumps([number, result, self.world.hurrying]).encode())

    def measure_heap(self) -> None:
        world = self.world
        world.allocated_bytes = self._runtime.allocated_bytes()
        world.live_heap_bytes = self._runtime.live_bytes()
        world.peak_heap_bytes = max(world.peak_heap_bytes, world.live_heap_bytes)

    def arrive(self) -> None:
        self.world.hurrying = False
        self.send(ARRIVED)

    def stop(self, cause: str) -> None:
        """Hand the world back. This never returns: no `finally` runs when the power goes."""
        self.stopped = True
        self._runtime.widen_heap()
        self.world.set_light(False)
        self.send(DOWN, json.dumps([cause, self.world.snapshot()]).encode())
        while True:
            self.read()
