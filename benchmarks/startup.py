"""`ticlog --help` must answer in 0.3 s."""

import resource
import subprocess
import sys
import time
from statistics import median

RUNS = 15
MOST_S = 0.3


def main() -> None:
    walls_s = []
    for _ in range(RUNS):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "ticlog", "--help"], check=True, capture_output=True)
        walls_s.append(time.perf_counter() - began)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = (usage.ru_utime + usage.ru_stime) / RUNS
    print(f"ticlog --help: {median(walls_s):.2f} s ({cpu_s:.2f} s of CPU), median of {RUNS} runs")
    if median(walls_s) > MOST_S:
        sys.exit(f"missed: {MOST_S} s")


if __name__ == "__main__":
    main()
