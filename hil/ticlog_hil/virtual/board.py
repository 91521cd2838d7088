"""The virtual board, as tests, the rig and the demo drive it."""

import os
import struct
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Literal, Self

import numpy as np

from ticlog.board.install.bundle import SOURCE_ONLY, build_bundle
from ticlog.board.install.default_models import DEFAULTS_FILE, with_default
from ticlog.motion import Frames, to_frames
from ticlog.recordings import Block, open_recording
from ticlog_fw.sampling import RATE_HZ, SAMPLES_PER_STEP
from ticlog_hil import micropython
from ticlog_hil.virtual.chip import messages
from ticlog_hil.virtual.chip.world import World
from ticlog_hil.virtual.motion_files import FLAT, pick_up_frames, write_motion, write_noise
from ticlog_hil.virtual.ports import SocketPort, TerminalPort
from ticlog_hil.virtual.state import StateFolder
from ticlog_hil.virtual.supervisor import Supervisor

_START_S = 1.0  # time for the firmware to start its sensor
_WAKE_S = 2.0  # for the firmware to see a movement, and start its sensor
_SHUT_DOWN_S = 3.0
_CONSOLE_BYTES = 8192
_STOCK_HEAP_BYTES = 187_900  # as found on the stock image, whose objects are half the size


@dataclass(frozen=True)
class Figures:
    """What the hardware saw. Erases count for the folder's life; the rest, since opening it."""

    erase_counts: list[int]
    flash_operations: int
    frames_read: int
    frames_lost: int  # overwritten in the FIFO, or thrown away with it
    lit_s: float
    heap_bytes: int  # live objects without the stand-ins'; native code is not on this heap
    peak_heap_bytes: int
    allocated_bytes: int  # ever, in this boot, the stand-ins' included; take differences
    violations: list[str]


class VirtualBoard:
    """A board whose flash lives in `state_dir`. Use it in a `with` block.

    A new folder gets the firmware and `model` (a .tflite file; None is the default model), unless
    `stock` asks for bare MicroPython. Between calls, time passes at `speed` times real time; at
    0 it passes only while the board has input to read or its radio has work.
    See docs/engineering/virtual-board.md.
    """

    def __init__(
        self,
        state_dir: Path | str,
        *,
        model: Path | None = None,
        stock: bool = False,
        powered: bool = True,
        speed: float = 1.0,
        start_utc: datetime | float | None = None,
        pose: Frames = FLAT,
        imu_rate_error: float = 0.0,
        adds_noise: bool = False,
        tap_file: Path | None = None,
        crystal_ppm: float = 0,
        ticks_start_ms: int = 0,
        heap_bytes: int = _STOCK_HEAP_BYTES,
        hangs_up: bool = True,
        interpreter: Literal["micropython", "cpython"] | None = None,
    ) -> None:
        self.interpreter = interpreter or (
            "micropython" if micropython.is_available() else "cpython"
        )
        self.on_radio: Callable[[bytes], None] = lambda payload: None
        self.resets: list[tuple[float, str]] = []  # when the chip stopped, and why
        self.console = b""  # the last bytes that it sent over USB
        if isinstance(start_utc, datetime):
            start_utc = start_utc.timestamp()
        self.start_utc_s = time.time() if start_utc is None else start_utc
        self._rate_error = imu_rate_error
        self._pose = pose
        self._file_numbers = count()
        on_micropython = self.interpreter == "micropython"
        with ExitStack() as stack:
            self._state = StateFolder(Path(state_dir), on_micropython)
            stack.callback(self._state.close)
            scratch = tempfile.TemporaryDirectory(prefix="ticlog-", ignore_cleanup_errors=True)
            self._scratch = Path(stack.enter_context(scratch))
            self.board_id, self.is_new = self._state.board_id, self._state.is_new

            world = World()
            world.device_id = list(struct.unpack("<2I", self.board_id))
            world.erase_counts = self._state.erase_counts
            world.imu_millihertz = round(1000 * RATE_HZ * (1 + imu_rate_error))
            world.speed, world.heap_bytes = speed, heap_bytes
            world.crystal_ppm, world.ticks_start_ms = round(crystal_ppm), ticks_start_ms
            world.tap_path = str(tap_file or "")
            if adds_noise:
                world.noise_path = str(self._scratch / "noise")
                write_noise(Path(world.noise_path))
            self._chip = Supervisor(
                world, self._state.flash, on_micropython, self._on_output, self._on_down
            )
            self._port: SocketPort | TerminalPort
            if on_micropython and hasattr(os, "openpty"):
                alias = self._scratch / "port" if hangs_up else None
                self._port = TerminalPort(self._chip.send_usb, alias)
            else:
                self._port = SocketPort(self._chip.send_usb)
            stack.callback(self._port.close)
            stack.callback(self._chip.abandon)

            if self.is_new:
                self.write_files({} if stock else self._factory_files(model))
                self._state.is_new = False
                self._state.save()
            self._queue([])
            if powered:
                self.power_on()
            self._cleanup = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Cut the power, and let go of the folder."""
        with self._cleanup:
            self._chip.power_off()
            self._state.erase_counts = self.figures().erase_counts
            self._state.save()

    def _factory_files(self, model: Path | None) -> dict[str, bytes]:
        from ticlog.model import load_model
        from ticlog_fw.models import MODEL_FILE

        mpy_format = micropython.mpy_format() if self.interpreter == "micropython" else SOURCE_ONLY
        chosen = load_model(model)
        files = {MODEL_FILE: chosen.program(), **build_bundle(mpy_format).files}
        return files if model else files | {DEFAULTS_FILE: with_default(b"", chosen.model_id)}

    def _on_output(self, kind: int, payload: bytes) -> None:
        if kind == messages.RADIO:
            self.on_radio(payload)
        else:
            self.console = (self.console + payload)[-_CONSOLE_BYTES:]
            self._port.write(payload)

    def _on_down(self, cause: str, now_us: int) -> None:
        self.resets.append((now_us / 1e6, cause))
        self.on_radio(b"")
        if cause != "soft reset":
            self._port.hang_up()

    @property
    def port(self) -> str:
        """The serial port's name, for `serial.serial_for_url`."""
        return self._port.name

    def send_radio(self, payload: bytes) -> None:
        self._chip.send(messages.RADIO, payload)

    # Time.

    @property
    def time_s(self) -> float:
        """True time since the board was opened, whatever its own crystal says."""
        return int(self._chip.call("time_us")) / 1e6

    def clock(self) -> float:
        """True time as a Unix time: a stand-in for `time.time` on the host."""
        return self.start_utc_s + self.time_s

    def set_speed(self, speed: float) -> None:
        self._chip.call("update", {"speed": speed})

    def wear(
        self, frames: Frames | Iterable[Frames], wait: bool = True, pick_up: bool = True
    ) -> float:
        """Move as these 52 Hz frames say, then lie still. Returns the `time_s` where they start.

        With `wait` off they play at the board's speed, so that a host can talk meanwhile.
        A board whose IMU sleeps is first picked up, so that it sees them all, unless `pick_up` is
        off.
        """
        if pick_up and self.is_on and self.is_imu_asleep:
            self._queue([pick_up_frames(self._pose)])
            self.rest(_WAKE_S)
        start_us, end_us = self._queue([frames] if isinstance(frames, np.ndarray) else frames)
        if wait:
            self._chip.hurry(end_us)
        return start_us / 1e6

    @property
    def is_imu_asleep(self) -> bool:
        return bool(self._chip.call("is_imu_asleep"))

    def replay(self, recording: Path | list[Block]) -> float:
        """Wear a recording. Returns the `time_s` of its first sample.

        In its gaps the IMU does not answer, so the firmware logs them and joins nothing across.
        """
        if not isinstance(recording, list):
            recording = open_recording(recording).load(RATE_HZ)
        first, *later = recording
        origin_s = self.wear(to_frames(first.samples)) - first.start_s
        for stretch in later:
            gap_s = max(0.0, origin_s + stretch.start_s - self.time_s)
            self.fail_i2c(1, gap_s)
            self.rest(gap_s)
            self.wear(to_frames(stretch.samples))
        return origin_s

    def _queue(self, blocks: Iterable[Frames]) -> tuple[int, int]:
        path = self._scratch / f"{next(self._file_numbers)}.motion"
        frames = write_motion(path, self._noting_pose(blocks), self._rate_error, self._pose)
        start_us, end_us, in_use = self._chip.call(
            "add_motion", str(path), frames, SAMPLES_PER_STEP
        )
        for old in self._scratch.glob("*.motion"):
            if str(old) not in in_use:
                with suppress(PermissionError):  # Windows keeps a file that is open
                    old.unlink()
        return start_us, end_us

    def _noting_pose(self, blocks: Iterable[Frames]) -> Iterator[Frames]:
        for block in blocks:
            self._pose = block[-1:] if len(block) else self._pose
            yield block

    def rest(self, duration_s: float) -> None:
        """Let time pass at full speed. With no motion queued, the IMU gives its noise."""
        self._chip.hurry(round((self.time_s + duration_s) * 1e6))

    def skip(self, duration_s: float, stride_s: float = 60.0) -> None:
        """Like `rest`, but far cheaper, and less true.

        Each of the firmware's waits lasts `stride_s` longer, during which the IMU and the
        watchdog stand still.
        """
        self._chip.hurry(round((self.time_s + duration_s) * 1e6), round(stride_s * 1e6))

    # Power.

    @property
    def is_on(self) -> bool:
        return self._chip.is_on

    def power_on(self) -> None:
        """Start the board, and give the firmware its first second."""
        self._chip.power_on()
        self.rest(_START_S)

    def power_off(self) -> None:
        """Cut the power with no warning."""
        self._chip.power_off()

    def power_cycle(self, off_s: float = 0.0) -> None:
        self.power_off()
        self.rest(off_s)
        self.power_on()

    def shut_down(self) -> None:
        """Send Ctrl-C, on which the firmware saves what it holds, and then cut the power."""
        sender = threading.Thread(target=self._chip.send_usb, args=(b"\x03",), daemon=True)
        sender.start()  # it blocks for as long as the board reads nothing
        sender.join(_SHUT_DOWN_S)
        self.rest(_SHUT_DOWN_S)
        self.power_off()

    def set_battery(self, voltage_mv: int, charging: bool = False) -> None:
        self._chip.call("update", {"battery_mv": voltage_mv, "charging": charging})

    # Faults.

    def cut_power_at(self, operation: int, seed: int = 0) -> None:
        """Lose power inside that flash write or erase from now, 1 being the next; 0 cancels.

        `seed` picks how it is torn. The board stays off until `power_on`.
        """
        self._chip.call("plan_cut", operation, seed)

    def fail_i2c(self, transfers: int = 1, duration_s: float = 0.0) -> None:
        """Fail every transfer for `duration_s`, and then that many more."""
        self._chip.call("break_i2c", transfers, round(duration_s * 1e6))

    def slip_axes(self, words: int = 1) -> None:
        """Drop words from the FIFO, so that the next one read is not Gx."""
        self._chip.call("update", {"slip_words": words})

    def stall(self, duration_s: float) -> None:
        """Freeze the CPU at its next wait. The FIFO overruns after 6.5 s."""
        self._chip.call("update", {"stall_us": round(duration_s * 1e6)})

    def hang_radio(self) -> None:
        """Hang the board at the next Bluetooth write that reaches the firmware's handler."""
        self._chip.call("update", {"radio_hang_due": True})

    # Looking inside.

    def figures(self) -> Figures:
        world = World()
        world.update(self._chip.call("snapshot"))
        world.set_light(False)
        return Figures(
            erase_counts=list(world.erase_counts),
            flash_operations=world.flash_operations,
            frames_read=world.frames_read,
            frames_lost=world.frames_lost,
            lit_s=world.lit_us / 1e6,
            heap_bytes=world.live_heap_bytes,
            peak_heap_bytes=world.peak_heap_bytes,
            allocated_bytes=world.allocated_bytes,
            violations=list(world.violations),
        )

    def read_files(self) -> dict[str, bytes]:
        """Every file, by its path under /flash. A board that is on is switched off meanwhile."""
        archive = self._scratch / "archive"
        with self._switched_off():
            self._chip.copy_files({}, str(archive))
        lines = (line.split(" /flash/", 1) for line in archive.read_text("utf-8").splitlines())
        return {name: bytes.fromhex(content) for content, name in lines}

    def write_files(self, files: Mapping[str, bytes | None]) -> None:
        """Write files, or remove those that are None. The board is switched off meanwhile."""
        sources: dict[str, str | None] = dict.fromkeys(files)
        for index, (name, content) in enumerate(files.items()):
            if content is not None:
                source = self._scratch / f"{index}.file"
                source.write_bytes(content)
                sources[name] = str(source)
        with self._switched_off():
            self._chip.copy_files(sources, "")

    @contextmanager
    def _switched_off(self) -> Iterator[None]:
        was_on = self.is_on
        self.power_off()
        yield
        if was_on:
            self.power_on()
