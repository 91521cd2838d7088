"""Times the reading of a long CSV recording, and shows that memory does not grow with it.

python benchmarks/read_recording.py [RATE_HZ ...]
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from ticlog.recordings import CsvWriter, open_recording
from ticlog_fw.sampling import RATE_HZ

HOURS = (1.6, 16)
PIECE_S = 360


def read(path: Path) -> tuple[float, float, float]:
    """Hours read, CPU seconds, and this process's peak memory in MB."""
    started_s = time.process_time()
    rows = sum(len(block.samples) for block in open_recording(path).blocks(RATE_HZ))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return rows / RATE_HZ / 3600, time.process_time() - started_s, peak_mb


def measure(rate_hz: float, path: Path) -> None:
    rng = np.random.default_rng(0)
    piece = rng.normal([0, 0, 1, 0, 0, 0], [0.1] * 3 + [30] * 3, (round(PIECE_S * rate_hz), 6))
    with path.open("w") as file:
        writer = CsvWriter(file, rate_hz)
        for hours in HOURS:
            while writer.end_s < hours * 3600 - 1:
                writer.write(piece)
            file.flush()
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
                read_hours, cpu_s, peak_mb = fresh_process.submit(read, path).result()
            print(f"{rate_hz:g} Hz, {read_hours:.1f} h: {cpu_s:.1f} CPU-s, {peak_mb:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for rate_hz in map(float, sys.argv[1:] or (52, 100, 200)):
            measure(rate_hz, Path(folder, "long.csv"))
