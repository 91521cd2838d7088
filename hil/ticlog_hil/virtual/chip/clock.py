"""Simulated time. It passes in waits, bus transfers and flash operations; computing takes none."""

from .link import SupervisorLink
from .messages import ALIVE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .runtime import Runtime

_TICKS_PERIOD = 1 << 30
_CALL_US = 2  # so that a loop that only reads the ticks still ends
_WAITS_BETWEEN_MESSAGES = 32
_WAITS_BETWEEN_HEAP_CHECKS = 1024
_LONGEST_BLOCK_MS = 1000


class ChipClock:
    def __init__(self, runtime: "Runtime", link: SupervisorLink) -> None:
        self.world = link.world
        self.input_waiting = False  # these two are kept by the USB port
        self.interrupted = False
        self._runtime = runtime
        self._link = link
        self._timers: list[tuple[int, Callable[[], None]]] = []
        self._hurried_waits = 0
        self._running_until_us = 0
        self._anchor()

    def _anchor(self) -> None:
        self._speed = self.world.speed
        self._anchor_real_us = self._runtime.real_us()
        self._anchor_us = self.world.now_us

    def _paced_us(self) -> int:
        """Where real time says that simulated time should be."""
        if self._speed != self.world.speed:
            self._anchor()
        elapsed_us = self._runtime.real_us() - self._anchor_real_us
        return self._anchor_us + int(elapsed_us * self._speed)

    def call_at(self, time_us: int, interrupt: "Callable[[], None]") -> None:
        """Run `interrupt` at that time, or as soon after it as the CPU is not halted."""
        self._timers.append((time_us, interrupt))
        self._timers.sort(key=lambda timer: timer[0])

    def keep_running(self, duration_us: int) -> None:
        """Let this much time pass even at speed 0, because the radio has work."""
        self._running_until_us = max(self._running_until_us, self.world.now_us + duration_us)

    def spend(self, duration_us: int) -> None:
        """Let time pass with the CPU busy."""
        world = self.world
        world.now_us += duration_us
        if 0 < world.watchdog_due_us <= world.now_us:
            world.now_us = world.watchdog_due_us
            self._link.stop("watchdog")

    def keep_pace(self) -> None:
        """Hold an answer back until real time has caught up with the time that it cost."""
        if self.world.speed and not self.world.hurrying:
            ahead_us = int((self.world.now_us - self._paced_us()) / self._speed)
            if ahead_us > 1000:
                self._runtime.sleep_us(ahead_us)

    def wait(self, duration_us: int, for_input: bool = False) -> None:
        """Sleep, while interrupts run. With `for_input`, a byte from USB ends the sleep."""
        world = self.world
        if world.stall_us:
            stall_us, world.stall_us = world.stall_us, 0
            self.spend(stall_us)
        until_us = world.now_us + duration_us
        self.spend(_CALL_US)
        if not duration_us and not (for_input and self.input_waiting):
            self._advance(world.now_us)
        while True:
            while self._timers and self._timers[0][0] <= world.now_us:
                self._timers.pop(0)[1]()
            if self.interrupted:
                self.interrupted = False
                raise KeyboardInterrupt
            if world.now_us >= until_us or (for_input and self.input_waiting):
                return
            next_us = until_us
            if self._timers:
                next_us = min(next_us, self._timers[0][0])
            if world.watchdog_due_us:
                next_us = min(next_us, world.watchdog_due_us)
            self._advance(next_us)
            self.spend(0)

    def _advance(self, until_us: int) -> None:
        """Move toward `until_us`, stopping short if a message comes."""
        world = self.world
        if world.hurrying:
            self._hurry(until_us)
        elif world.speed:
            self._pace(until_us)
        elif self.input_waiting or until_us == world.now_us:
            self._link.receive(0)
            world.now_us = until_us
        elif world.now_us < self._running_until_us:
            world.now_us = min(until_us, self._running_until_us)
            self._link.receive(0)
        else:
            self._link.receive(_LONGEST_BLOCK_MS)

    def _pace(self, until_us: int) -> None:
        # Time never jumps: a process that was held up catches up by running at full speed.
        world = self.world
        behind_ms = int((until_us - self._paced_us()) / self._speed + 999) // 1000
        if until_us == world.now_us:
            behind_ms -= 1  # a poll that does not wait is held back only by whole milliseconds
        has_message = self._runtime.can_read(max(0, min(behind_ms, _LONGEST_BLOCK_MS)))
        world.now_us = max(world.now_us, min(until_us, self._paced_us()))
        if has_message:
            self._link.receive(0)

    def _hurry(self, until_us: int) -> None:
        world = self.world
        if world.now_us >= world.hurry_until_us:
            self._link.arrive()
            self._anchor()
            return
        if world.skip_stride_us and until_us > world.now_us:
            jump_us = min(world.skip_stride_us, max(0, world.hurry_until_us - until_us))
            world.skipped_us += jump_us
            if world.watchdog_due_us:
                world.watchdog_due_us += jump_us
            until_us += jump_us
        world.now_us = min(until_us, world.hurry_until_us)
        self._hurried_waits += 1
        if self._hurried_waits % _WAITS_BETWEEN_MESSAGES == 0:
            self._link.receive(0)
        if self._hurried_waits % _WAITS_BETWEEN_HEAP_CHECKS == 0:
            self._link.measure_heap()
            self._link.send(ALIVE)

    # The board's `time` module.

    def _board_us(self) -> int:
        self.spend(_CALL_US)
        world = self.world
        up_us = world.now_us - world.booted_us
        return world.ticks_start_ms * 1000 + up_us + up_us * world.crystal_ppm // 1_000_000

    def to_world_us(self, board_us: int) -> int:
        """The true length of a time that the board's crystal counts."""
        return board_us - board_us * self.world.crystal_ppm // 1_000_000

    def ticks_ms(self) -> int:
        return self._board_us() // 1000 % _TICKS_PERIOD

    def ticks_us(self) -> int:
        return self._board_us() % _TICKS_PERIOD

    def sleep_us(self, duration_us: int) -> None:
        if not isinstance(duration_us, int):
            raise TypeError("can't convert float to int")
        self.wait(self.to_world_us(max(0, duration_us)))

    def sleep_ms(self, duration_ms: int) -> None:
        self.sleep_us(duration_ms * 1000)

    def sleep(self, duration_s: float) -> None:
        self.sleep_ms(int(duration_s * 1000))


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2


def ticks_add(ticks: int, delta: int) -> int:
    if abs(delta) >= _TICKS_PERIOD // 2:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) % _TICKS_PERIOD
