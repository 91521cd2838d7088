"""`ticlog virtual`: a virtual board that runs until it is told to end."""

import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from ticlog_hil.virtual.board import VirtualBoard
from ticlog_hil.virtual.motion_files import FLAT
from ticlog_hil.virtual.replay import read_stretches

_CHECK_EVERY_S = 1.0
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM))


def serve(state_dir: Path, recording: Path | None, model: Path | None, stock: bool) -> None:
    for number in _ENDING_SIGNALS:
        signal.signal(number, _end)
    with suppress(KeyboardInterrupt):
        stretches = read_stretches(recording) if recording else []
        pose = stretches[0].blocks[0][:1] if stretches else FLAT
        with VirtualBoard(
            state_dir, model=model, stock=stock, pose=pose, speed=0, hangs_up=False
        ) as board:
            if board.interpreter == "cpython":
                _tell(
                    "There is no MicroPython for this computer: the firmware runs under CPython."
                )
            try:
                if stretches:
                    board.replay(stretches)
                    stretches.clear()
                board.set_speed(1)
                print(board.port, flush=True)
                _tell("The virtual board is running; all it logs is simulated. Ctrl-C ends it.")
                while True:
                    time.sleep(_CHECK_EVERY_S)
                    board.clock()  # raises if the chip's process has died
            except KeyboardInterrupt:
                board.shut_down()


def _end(*_: object) -> None:
    for number in _ENDING_SIGNALS:  # a second signal must not cut the saving short
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _tell(text: str) -> None:
    print(text, file=sys.stderr)
