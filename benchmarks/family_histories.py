"""Seeded family histories through sync, restore and merge, judged by the truth.

Usage: family_histories.py [FIRST_SEED [COUNT]]. The model is in tests/support/family.py.
"""

import os
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from support.family import Family
from ticlog.present.text_table import text_table

HISTORIES = 10_000

_MEMORY_FOLDER = "/dev/shm"  # where there is one, the boards' flash need not wait for a disk


def measure(first_seed: int = 0, histories: int = HISTORIES) -> bool:
    """Print what happened, and return whether every history ended rightly."""
    counts: Counter[str] = Counter()
    failed = 0
    started_s = time.process_time()
    for seed in range(first_seed, first_seed + histories):
        place = _MEMORY_FOLDER if os.path.isdir(_MEMORY_FOLDER) else None
        with tempfile.TemporaryDirectory(dir=place) as folder:
            try:
                counts += Family(seed, Path(folder)).live()
            except AssertionError as error:
                failed += 1
                print(f"seed {seed}: {error}", flush=True)
    print(text_table([[name, f"{count:,}"] for name, count in sorted(counts.items())], right=[1]))
    cpu_s = time.process_time() - started_s
    print(f"{failed} of {histories:,} histories failed (target 0), in {cpu_s:.0f} s of CPU")
    return not failed


if __name__ == "__main__":
    if not measure(*map(int, sys.argv[1:])):
        sys.exit("the target was missed")
