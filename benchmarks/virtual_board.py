"""How fast the virtual board is: python benchmarks/virtual_board.py [HOURS]

Each figure is CPU time, of this process and the chip's together.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from itertools import repeat

import numpy as np

from ticlog.motion import to_frames
from ticlog_hil.virtual import VirtualBoard
from ticlog_training.simulation import everyday_motion

_STARTS = 20
_DAY_S = 86400


def _cpu_s(work: Callable[[VirtualBoard], object], interpreter: str = "micropython") -> float:
    before = sum(os.times()[:4])
    with (
        tempfile.TemporaryDirectory() as folder,
        VirtualBoard(folder, speed=0, interpreter=interpreter) as board,  # type: ignore[arg-type]
    ):
        work(board)
    return sum(os.times()[:4]) - before


def _cycle_power(board: VirtualBoard) -> None:
    for _ in range(_STARTS):
        board.power_cycle()


def main() -> None:
    hours = int(sys.argv[1]) if sys.argv[1:] else 16
    hour = to_frames(everyday_motion(3600, np.random.default_rng(0)))
    _cpu_s(lambda board: None)  # builds the bundle
    new_s = sum(_cpu_s(lambda board: None) for _ in range(_STARTS)) / _STARTS
    cycle_s = _cpu_s(_cycle_power) / _STARTS
    print(f"a new board: {new_s:.2f} s\na power cycle: {cycle_s:.2f} s")
    print(f"{hours} h of wear: {_cpu_s(lambda board: board.wear(repeat(hour, hours))):.1f} s")
    print(f"8 h of rest: {_cpu_s(lambda board: board.rest(8 * 3600)):.1f} s")
    print(f"30 days skipped: {_cpu_s(lambda board: board.skip(30 * _DAY_S, 600)):.1f} s")
    minutes = hour[: len(hour) // 6]
    print(f"10 min under CPython: {_cpu_s(lambda board: board.wear(minutes), 'cpython'):.1f} s")


if __name__ == "__main__":
    main()
