"""Time and memory of `ticlog detect` on 1.6 h and 16 h of simulated motion. Needs POSIX.

usage: python benchmarks/detect_speed.py [RATE_HZ]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_SECONDS = 30
MOST_GROWTH = 1.15
PIECE_S = 576
# A child starts with its parent's peak memory, so the parent leaves numpy to another process.
WRITE = f"""
import sys, numpy as np
from ticlog.recordings import write_csv
from ticlog_training.simulation import add_tics, everyday_motion
path, rate_hz, pieces = sys.argv[1], float(sys.argv[2]), int(sys.argv[3])
rng = np.random.default_rng(0)
piece = everyday_motion({PIECE_S}, rng, rate_hz)
piece = add_tics(piece, rate_hz, np.arange(5, {PIECE_S} - 5, 19), rng)[0]
write_csv(path, np.tile(piece, (pieces, 1)), rate_hz)
"""


def measure(hours: float, rate_hz: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "day.csv"))
        pieces = str(round(hours * 3600 / PIECE_S))
        subprocess.run([sys.executable, "-c", WRITE, path, rate_hz, pieces], check=True)
        command = [sys.executable, "-m", "ticlog", "detect", "--json", path]
        started_s = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            assert child.stdout
            events = json.load(child.stdout)["events"]
            usage = os.wait4(child.pid, 0)[2]
        wall_s = time.perf_counter() - started_s
    peak_mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(
        f"{hours:4} h at {rate_hz} Hz: {wall_s:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of "
        f"CPU, {peak_mib:.0f} MiB, {len(events)} events"
    )
    return wall_s, peak_mib


def main(rate_hz: str = "52") -> None:
    (_, short_mib), (long_s, long_mib) = measure(1.6, rate_hz), measure(16, rate_hz)
    if long_s > MOST_SECONDS or long_mib > MOST_GROWTH * short_mib:
        sys.exit(f"missed: at most {MOST_SECONDS} s, and no growth of memory")


if __name__ == "__main__":
    main(*sys.argv[1:])
