"""How much of the head's turning reaches the sternum, where both were recorded at once.

Usage: python benchmarks/head_to_chest.py CORPUS_DIR

The two sensors' axes are not aligned, so turns are compared about the vertical, which both know.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.signal import butter, find_peaks, sosfiltfilt

from ticlog.motion import ACCEL, GYRO, Floats
from ticlog.present.text_table import text_table
from ticlog_training.data.corpus import Clip, read_people

LEAST_HEAD_DPS = 60
NEAR_S = 0.15  # the chest's peak may come this much before or after the head's
SMOOTH_HZ, POSTURE_HZ = 8, 0.5
WIDTHS_S = {"quick: under 0.35 s": (0, 0.35), "slower": (0.35, 10)}  # at half the peak's height


def speeds_dps(clip: Clip) -> Floats:
    """The turning about the vertical. The median takes off the gyroscope's large bias."""

    def below(cutoff_hz: float, values: Floats) -> Floats:
        return sosfiltfilt(butter(2, cutoff_hz, fs=clip.rate_hz, output="sos"), values, axis=0)

    gyro = below(SMOOTH_HZ, clip.samples[:, GYRO] - np.median(clip.samples[:, GYRO], axis=0))
    up = below(POSTURE_HZ, clip.samples[:, ACCEL])
    return np.abs((gyro * up).sum(axis=1) / np.linalg.norm(up, axis=1))


def main(corpus_dir: Path) -> None:
    turns = []
    people = read_people(corpus_dir, "head-sfu"), read_people(corpus_dir, "chest-sfu")
    for at_head, at_chest in zip(*people, strict=True):
        for head_clip, chest_clip in zip(at_head.clips(), at_chest.clips(), strict=True):
            head, chest = speeds_dps(head_clip), speeds_dps(chest_clip)
            near = round(NEAR_S * head_clip.rate_hz)
            rows, peaks = find_peaks(head, prominence=LEAST_HEAD_DPS, width=0)
            for row, width in zip(rows, peaks["widths"], strict=True):
                chest_dps = chest[max(row - near, 0) : row + near + 1].max()
                turns.append((width / head_clip.rate_hz, head[row], chest_dps))

    table = [["head turns", "count", "head, °/s", "chest, °/s", "share (quartiles)", "chest ≥ 60"]]
    for name, (shortest_s, longest_s) in WIDTHS_S.items():
        _, head, chest = np.transpose(
            [turn for turn in turns if shortest_s <= turn[0] < longest_s]
        )
        low, middle, high = np.percentile(chest / head, (25, 50, 75))
        table.append(
            [
                name,
                str(len(head)),
                f"{np.median(head):.0f}",
                f"{np.median(chest):.0f}",
                f"{middle:.2f} ({low:.2f}-{high:.2f})",
                str(np.count_nonzero(chest >= LEAST_HEAD_DPS)),
            ]
        )
    print(text_table(table))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
