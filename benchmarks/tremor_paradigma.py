"""The default tremor detector beside ParaDigMa, on the same 4 s windows of a gyroscope alone.

usage: python benchmarks/tremor_paradigma.py --python PEER --data DIR [--split train]

PEER is the Python of an environment of its own, after `pip install paradigma`.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ticlog.motion import Floats, resample
from ticlog.present.text_table import text_table
from ticlog.recordings import GYRO_CHANNELS, Block
from ticlog.tremor.detection import detect
from ticlog.tremor.inputs import Signals
from ticlog.tremor.methods import choose_detector
from ticlog_training.tremor.rest_tremor import people_of

RATE_HZ = 100  # what ParaDigMa was made for
WINDOW_S = 4
HEALTHY = "wrist-pads at rest, Healthy"
PATIENTS = ["wrist-pads at rest, Parkinson's", "wrist-pads at rest, Essential Tremor"]


@dataclass(frozen=True)
class Piece:
    """A clip's whole windows, and the rows of the table that they count in."""

    rows: tuple[str, ...]
    gyro_dps: Floats

    @property
    def window_count(self) -> int:
        return len(self.gyro_dps) // (WINDOW_S * RATE_HZ)


def read_pieces(corpus_dir: Path, split: str) -> list[Piece]:
    pieces = []
    for set_name in "wrist-pads", "wrist-wisdm":
        for person in people_of(corpus_dir, set_name, split):
            for clip in person.clips():
                rows: tuple[str, ...] = (f"wrist-pads at rest, {person.group}",)
                if set_name == "wrist-wisdm":
                    rows = (set_name, f"{set_name}, {clip.activity}")
                elif not clip.activity.startswith("rest"):
                    continue
                gyro_dps = resample(clip.samples[:, -3:], clip.rate_hz, RATE_HZ)
                whole = len(gyro_dps) - len(gyro_dps) % (WINDOW_S * RATE_HZ)
                pieces += [Piece(rows, gyro_dps[:whole])] if whole else []
    return pieces


def run_ticlog(pieces: list[Piece]) -> tuple[Floats, float]:
    """Each window's mean score, and the seconds of CPU."""
    detector, scores = choose_detector(), []
    started_s = time.process_time()
    for piece in pieces:
        signals = Signals.of("", Block(0, RATE_HZ, piece.gyro_dps, channels=GYRO_CHANNELS))
        scores.append(detect(signals, detector).scores.reshape(-1, WINDOW_S).mean(axis=1))
    return np.concatenate(scores), time.process_time() - started_s


def run_paradigma(python: Path, pieces: list[Piece]) -> dict[str, np.ndarray]:
    """It judges each window by itself, so the clips can go end to end, which is its fastest."""
    worker = Path(__file__).with_name("paradigma_windows.py")
    # Its resampler drops the last sample, which would cost the last window.
    joined = np.vstack([*(piece.gyro_dps for piece in pieces), np.zeros((RATE_HZ, 3))])
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "gyroscope.npy"), Path(folder, "found.npz")
        np.save(source, joined)
        subprocess.run([python, "-I", worker, source, str(RATE_HZ), out], check=True)
        with np.load(out) as found:
            return dict(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", type=Path, required=True)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--split", choices=["train", "test"], default="test")
    options = parser.parse_args()
    pieces = read_pieces(options.data, options.split)
    peer = run_paradigma(options.python, pieces)
    scores, cpu_s = run_ticlog(pieces)

    counts = [piece.window_count for piece in pieces]
    rows = {
        row: np.repeat([row in piece.rows for piece in pieces], counts)
        for row in [HEALTHY, *PATIENTS, "wrist-wisdm", "wrist-wisdm, brush-teeth"]
    }
    allowed = peer["flagged"][rows[HEALTHY]].sum()
    threshold = np.sort(scores[rows[HEALTHY]])[::-1][allowed]
    columns = {
        f"ParaDigMa {peer['version']}": peer["flagged"],
        "without its rest checks": peer["unchecked"],
        "ticlog": scores > 0,
        "at the same healthy share": scores > threshold,
    }
    table = [
        [row, str(inside.sum()), *(f"{flags[inside].mean():.1%}" for flags in columns.values())]
        for row, inside in rows.items()
    ]
    print(text_table([["windows flagged", "of", *columns], *table], right=range(1, 6)))
    hours = sum(counts) * WINDOW_S / 3600
    print(f"The same healthy share is at a score of {threshold:.2f}.")
    print(
        f"CPU for an hour: ParaDigMa {peer['cpu_s'] / hours:.2f} s, ticlog {cpu_s / hours:.2f} s"
    )
    for row in PATIENTS:
        if (scores > threshold)[rows[row]].sum() <= peer["flagged"][rows[row]].sum():
            sys.exit(f"missed: more windows than ParaDigMa of {row}")


if __name__ == "__main__":
    main()
