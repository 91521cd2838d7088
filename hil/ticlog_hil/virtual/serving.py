"""`ticlog virtual`: a virtual board that runs until it is told to end."""

import signal
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ticlog.errors import BoardError
from ticlog.motion import to_frames
from ticlog.recordings import NO_OPTIONS, ReadOptions, open_recording
from ticlog_fw.sampling import RATE_HZ
from ticlog_hil.virtual.board import VirtualBoard
from ticlog_hil.virtual.motion_files import FLAT

if TYPE_CHECKING:
    from ticlog_hil.virtual.bluetooth.adapter import VirtualBluetooth

_CHECK_EVERY_S = 1.0
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM))


def serve(
    state_dir: Path,
    recording: Path | None,
    model: Path | None,
    stock: bool,
    ble: bool,
    options: ReadOptions = NO_OPTIONS,
) -> None:
    if stock and (recording or model):
        raise BoardError(
            "a --stock board has no firmware to use --replay or --model; leave it out"
        )
    for number in _ENDING_SIGNALS:
        signal.signal(number, _end)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        # All at once, so that a fault near its end shows before any is worn.
        stretches = open_recording(recording, options=options).load(RATE_HZ) if recording else []
        bluetooth = stack.enter_context(_bluetooth()) if ble else None
        pose = to_frames(stretches[0].samples[:1]) if stretches else FLAT
        board = stack.enter_context(
            VirtualBoard(state_dir, model=model, stock=stock, pose=pose, speed=0, hangs_up=False)
        )
        if (model or stock) and not board.is_new:
            _tell(f"warning: {state_dir} holds a board already; it keeps its firmware and model")
        if board.interpreter == "cpython":
            _tell("There is no MicroPython for this computer: the firmware runs under CPython.")
        try:
            if stretches:
                board.replay(stretches)
                stretches.clear()
            board.set_speed(1)
            lines = [board.port]
            if bluetooth:
                bluetooth.add_board(board)
                lines += [f"{name}={value}" for name, value in bluetooth.environment.items()]
            print("\n".join(lines), flush=True)
            _tell("The virtual board is running; all it logs is simulated. Ctrl-C ends it.")
            while True:
                time.sleep(_CHECK_EVERY_S)
                board.clock()  # raises if the chip's process has died
        except KeyboardInterrupt:
            board.shut_down()


def _bluetooth() -> "VirtualBluetooth":
    from ticlog_hil.virtual.bluetooth.bus import is_available

    if not is_available():
        raise BoardError("--ble needs Linux and dbus-daemon; install that, or leave --ble out")
    from ticlog_hil.virtual.bluetooth.adapter import VirtualBluetooth  # imports only on Linux

    return VirtualBluetooth()


def _end(*_: object) -> None:
    for number in _ENDING_SIGNALS:  # a second signal must not cut the saving short
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _tell(text: str) -> None:
    print(text, file=sys.stderr)
