"""Keeps the chip running across resets, and carries its world while it is off."""

import json
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ticlog.errors import BoardError
from ticlog_hil.virtual.chip import messages
from ticlog_hil.virtual.chip.world import World
from ticlog_hil.virtual.process import ChipProcess

_BOOT_US = 300_000  # an assumption: the bootloader, MicroPython's start, and USB
_SILENCE_S = 120.0
_LOSES_POWER = ("power off", "power cut")


class Supervisor:
    """Its callbacks are called from its own thread."""

    def __init__(
        self,
        world: World,
        flash: Path,
        on_micropython: bool,
        on_output: Callable[[int, bytes], None],
        on_down: Callable[[str, int], None],
    ) -> None:
        self._world = world
        self._flash = flash
        self._on_micropython = on_micropython
        self._on_output = on_output
        self._on_down = on_down
        self._changed = threading.Condition()
        self._one_call = threading.Lock()
        self._chip: ChipProcess | None = None
        self._call_number = 0  # a call that Ctrl-C cut short still gets its reply
        self._reply: list[Any] = [0, None]
        self._messages_seen = 0
        self._usb_room = 0
        self._is_hurrying = False
        self._failure = ""

    @property
    def is_on(self) -> bool:
        with self._changed:
            return self._chip is not None

    def power_on(self) -> None:
        with self._changed:
            if self._chip is None:
                self._failure = ""
                self._boot("power")

    def power_off(self) -> None:
        self._call("stop", ["power off"], when_off=lambda: None)

    def abandon(self) -> None:
        """End the process without its help."""
        with self._changed:
            while self._chip:
                self._chip.kill()
                self._changed.wait()

    def call(self, method: str, *arguments: object) -> Any:
        """Call a method of the World, wherever that is now."""
        return self._call(method, arguments, lambda: getattr(self._world, method)(*arguments))

    def hurry(self, until_us: int, skip_stride_us: int = 0) -> None:
        """Run at full speed. If the power goes, the rest of the time passes without the chip."""
        self.call("hurry", until_us, skip_stride_us)
        with self._changed:
            self._await(lambda: not self._is_hurrying or self._chip is None)
            if self._chip is None:
                self._world.now_us = max(self._world.now_us, until_us)
                self._world.hurrying = False

    def send(self, kind: int, payload: bytes) -> None:
        if chip := self._chip:
            chip.send(kind, payload)

    def send_usb(self, data: bytes) -> None:
        """Blocks while the chip's buffer is full. A reset loses the rest."""
        chip = self._chip
        while data and chip:
            with self._changed:
                self._changed.wait_for(lambda: self._usb_room or self._chip is not chip)
                if self._chip is not chip:
                    return
                part, data = data[: self._usb_room], data[self._usb_room :]
                self._usb_room -= len(part)
            chip.send(messages.USB, part)

    def copy_files(self, write: dict[str, str | None], export_to: str) -> None:
        """Reach the files of a chip that is off. This takes no time and wears nothing."""
        world = World()
        world.heap_bytes = 1 << 20
        job = {"world": world.snapshot(), "flash": str(self._flash)}
        chip = ChipProcess(self._on_micropython, job | {"write": write, "export_to": export_to})
        has_finished = any(kind == messages.DOWN for kind, _ in chip.messages())
        last_words = chip.end()
        if not has_finished:
            raise BoardError(f"the virtual board's files cannot be reached: {last_words}")

    def _call(self, method: str, arguments: object, when_off: Callable[[], Any]) -> Any:
        with self._one_call:
            self._call_number += 1
            request = json.dumps([self._call_number, method, arguments], ensure_ascii=False)
            while True:
                with self._changed:
                    self._check()
                    if self._chip is None:
                        return when_off()
                    chip = self._chip
                if self._ask(chip, request):
                    return self._reply[1]

    def _ask(self, chip: ChipProcess, request: str) -> bool:
        """Whether the chip replied before it went down."""
        chip.send(messages.CALL, request.encode())
        with self._changed:
            self._await(lambda: self._reply[0] == self._call_number or self._chip is not chip)
            return bool(self._reply[0] == self._call_number)

    def _await(self, condition: Callable[[], object]) -> None:
        while not condition():
            seen = self._messages_seen
            if not self._changed.wait(_SILENCE_S) and seen == self._messages_seen:
                self.abandon()
                self._failure = ""
                raise BoardError("the program on the virtual board loops without ever waiting")
        self._check()

    def _check(self) -> None:
        if self._failure:
            raise BoardError(f"the virtual board's process ended: {self._failure}")

    def _boot(self, cause: str) -> None:
        world = self._world
        if cause != "soft reset":
            world.reset_cause = cause
            world.raw_repl = False
            world.booted_us = world.now_us
            world.now_us += _BOOT_US
        if cause in ("power", "watchdog"):  # the watchdog outlives any other reset
            world.update({k: v for k, v in World().snapshot().items() if "watchdog" in k})
        job = {"world": world.snapshot(), "flash": str(self._flash)}
        self._chip = ChipProcess(self._on_micropython, job | {"soft_reset": cause == "soft reset"})
        self._usb_room = messages.USB_BUFFER_BYTES
        threading.Thread(target=self._follow, args=(self._chip,), daemon=True).start()

    def _follow(self, chip: ChipProcess) -> None:
        cause = ""
        try:
            for kind, payload in chip.messages():
                if kind == messages.DOWN:
                    cause, state = json.loads(payload)
                    self._world.update(state)
                    break
                self._handle(kind, payload)
        finally:
            last_words = chip.end()
            with self._changed:
                # Under the lock, so that whoever sees the port hang up finds the chip down.
                self._on_down(cause, self._world.now_us)
                self._chip = None
                if not cause:
                    self._failure = last_words
                elif cause not in _LOSES_POWER:
                    self._boot(cause)
                self._changed.notify_all()

    def _handle(self, kind: int, payload: bytes) -> None:
        if kind in (messages.USB, messages.RADIO):
            self._on_output(kind, payload)
            return
        with self._changed:
            self._messages_seen += 1
            if kind == messages.REPLY:
                *self._reply, self._is_hurrying = json.loads(payload)
            elif kind == messages.ARRIVED:
                self._is_hurrying = False
            elif kind == messages.USB_ROOM:
                self._usb_room += messages.USB_PACKET_BYTES
            self._changed.notify_all()
