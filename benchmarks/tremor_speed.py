"""Time of each `ticlog tremor` command on an hour of simulated tremor, with its page.

usage: python benchmarks/tremor_speed.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings import ACCEL_CHANNELS, EMG_CHANNEL, MOTION_CHANNELS, write_csv
from ticlog_training.tremor.oscillators import oscillate, random_regimes

MOST_SECONDS = 10
RECORDINGS = [(100, MOTION_CHANNELS), (1000, (*ACCEL_CHANNELS, EMG_CHANNEL))]
COMMANDS = ["detect", "separate --out parts.csv", "states", "states --overlap 0.8"]


def an_hour(rate_hz: int, with_emg: bool) -> Floats:
    rng = np.random.default_rng(0)
    visits = [(visit % 4, 90.0) for visit in range(40)]
    made = oscillate(rng, random_regimes(rng, 4), visits, rate_hz)
    turning_dps = 100 * (made.accel_g - made.accel_g.mean(axis=0))
    return np.column_stack([made.accel_g, made.emg_mv if with_emg else turning_dps])


def measure(command: str, folder: str) -> tuple[float, float]:
    arguments = [sys.executable, "-m", "ticlog", "tremor", *command.split()]
    arguments += ["hour.csv", "--page", "page.html"]
    started_s, before = time.perf_counter(), os.times()
    subprocess.run(arguments, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started_s, sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    slowest_s = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for rate_hz, channels in RECORDINGS:
            samples = an_hour(rate_hz, EMG_CHANNEL in channels)
            write_csv(Path(folder, "hour.csv"), samples, rate_hz, channels=channels)
            print(*channels)
            for command in COMMANDS:
                wall_s, cpu_s = measure(command, folder)
                slowest_s = max(slowest_s, wall_s)
                print(f"{rate_hz} Hz, {command}: {wall_s:.1f} s, {cpu_s:.1f} s of CPU")
    if slowest_s > MOST_SECONDS:
        sys.exit(f"missed: at most {MOST_SECONDS} s")


if __name__ == "__main__":
    main()
