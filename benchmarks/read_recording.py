"""Reads each format at a usual length and at ten times that, to show that memory stays flat.

python benchmarks/read_recording.py [FORMAT ...]
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from ticlog.motion import Floats
from ticlog.recordings import CsvWriter, open_recording
from ticlog.recordings.bids_export import export_bids
from ticlog_fw.sampling import RATE_HZ

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import lab_files

PIECE_S = 120
LAB_RATE_HZ = 100
BURST_ROWS = 5
HEADER = "time,acc_x (g),acc_y (g),acc_z (g),gyro_x (dps),gyro_y (dps),gyro_z (dps)"


def pieces(minutes: int, rate_hz: int) -> Iterator[Floats]:
    rng = np.random.default_rng(0)
    for _ in range(minutes * 60 // PIECE_S):
        yield rng.normal([0, 0, 1, 0, 0, 0], [0.1] * 3 + [30] * 3, (PIECE_S * rate_hz, 6))


def own_csv(folder: Path, minutes: int) -> Path:
    with (folder / "a.csv").open("w") as file:
        writer = CsvWriter(file, RATE_HZ)
        for piece in pieces(minutes, RATE_HZ):
            writer.write(piece)
    return folder / "a.csv"


def dated_bursts(folder: Path, minutes: int) -> Path:
    """The slowest text: dates, stamped on arrival."""
    with (folder / "a.csv").open("w") as file:
        file.write(HEADER + "\n")
        for index, piece in enumerate(pieces(minutes, 50)):
            rows = index * len(piece) + np.arange(len(piece))
            stamps = np.datetime64("2025-06-15", "ms") + rows // BURST_ROWS * BURST_ROWS * 21
            cells = np.column_stack([stamps.astype(str).astype(object), piece.astype(object)])
            np.savetxt(file, cells, "%s" + ",%.3f" * 6)
    return folder / "a.csv"


def bids(folder: Path, minutes: int) -> Path:
    own_csv(folder, minutes)
    (folder / "a.marks.csv").write_text("time_s,label\n")
    return export_bids(folder, folder / "set").folder


def cwa(folder: Path, minutes: int) -> Path:
    with (folder / "a.cwa").open("wb") as file:
        for index, piece in enumerate(pieces(minutes, LAB_RATE_HZ)):
            file.write(lab_files.cwa(piece, index * len(piece) // lab_files.CWA_ROWS))
    return folder / "a.cwa"


def edf(folder: Path, minutes: int) -> Path:
    signals = lab_files.motion_signals(np.vstack(list(pieces(minutes, LAB_RATE_HZ))), LAB_RATE_HZ)
    (folder / "a.edf").write_bytes(lab_files.edf(signals))
    return folder / "a.edf"


def xlsx(folder: Path, minutes: int, name: str = "a.xlsx") -> Path:
    samples = np.vstack(list(pieces(minutes, RATE_HZ))).round(3)
    rows = np.column_stack([np.arange(len(samples)) / RATE_HZ, samples]).tolist()
    header = HEADER.replace("time", "time_s").split(",")
    return lab_files.save_workbook(folder / name, {"motion": [header, *rows]})


def xls(folder: Path, minutes: int) -> Path:
    return xlsx(folder, minutes, "a.xls")


# With the usual length in minutes. A sheet of the old format is full after 21.
FORMATS: dict[Callable[[Path, int], Path], int] = {
    own_csv: 96,
    dated_bursts: 20,
    bids: 20,
    cwa: 20,
    edf: 20,
    xlsx: 2,
    xls: 2,
}


def read(path: Path) -> str:
    started_s = time.process_time()
    rows = sum(len(block.samples) for block in open_recording(path).blocks(RATE_HZ))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    cpu_s = time.process_time() - started_s
    return f"{rows / RATE_HZ / 60:.0f} min: {cpu_s:.1f} CPU-s, {peak_mb:.0f} MB"


if __name__ == "__main__":
    # Each job has a process of its own, so that none inherits another's peak.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        for write, usual_minutes in FORMATS.items():
            if sys.argv[1:] and write.__name__ not in sys.argv[1:]:
                continue
            for minutes in (usual_minutes, 10 * usual_minutes):
                with tempfile.TemporaryDirectory() as folder:
                    path = fresh.submit(write, Path(folder), minutes).result()
                    print(write.__name__, fresh.submit(read, path).result(), flush=True)
