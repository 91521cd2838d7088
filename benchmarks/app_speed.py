"""With a year of data, each page of the app must answer in 1 s, and the report in 5 s.

On a virtual board, a mark must also lie within 50 ms of the moment that the browser gave it.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import numpy as np
from report_year import build_year

from ticlog.motion import to_frames
from ticlog.present.text_table import text_table
from ticlog.recordings import open_recording, read_labels
from ticlog.watching.folder import watched_recordings
from ticlog_hil.virtual import VirtualBoard
from ticlog_training.simulation import everyday_motion

MOST_PAGE_S, MOST_REPORT_S, MOST_MARK_ERROR_S = 1, 5, 0.05
YEAR = "first=2025-01-01&last=2025-12-31"
PAGES = [
    *["", "diary", "diary/new/rating", "check", "report", f"report/read?{YEAR}", "settings"],
    *["settings/boards", "settings/backups", "settings/times"],
]
REPORTS = [f"report/sheets?{YEAR}", f"report/pdf?{YEAR}"]
MARKS, SENT_LATE_S = 20, 0.4

fetch = build_opener(ProxyHandler({})).open


@contextmanager
def app(*options: str) -> Iterator[str]:
    command = [sys.executable, "-m", "ticlog", "app", "--no-browser", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        try:
            yield process.stdout.readline().decode().strip() + "wearer/default/"
        finally:
            process.terminate()


def pages_are_quick(store: Path) -> bool:
    """Each is fetched once, so the first visit's imports are included."""
    rows, is_met = [("page", "seconds")], True
    with app("--db", str(store)) as address:
        for page in [*PAGES, *REPORTS]:
            began_s = time.perf_counter()
            fetch(address + page).read()
            took_s = time.perf_counter() - began_s
            is_met &= took_s <= (MOST_REPORT_S if page in REPORTS else MOST_PAGE_S)
            rows.append((page or "home", f"{took_s:.2f}"))
    print(text_table(rows, right=[1]))
    return is_met


def marks_are_on_time(folder: Path) -> bool:
    """The board runs in real time. Each press reaches the app late, as from a busy browser."""
    frames = to_frames(everyday_motion(120, np.random.default_rng(0)))
    with VirtualBoard(folder) as board, app("--port", board.port) as address:
        worn_from_s = board.wear(frames, wait=False)
        fetch(address + "check/watch", b"minutes=1")
        watch = address + "work/0/watch"
        while b"left_s" not in fetch(watch).read():
            time.sleep(0.2)
        true_s = []
        for _ in range(MARKS):
            time.sleep(1 - SENT_LATE_S)
            before_s, board_s, after_s = time.time(), board.time_s, time.time()
            true_s.append(board_s - worn_from_s)
            time.sleep(SENT_LATE_S)
            press = {"action": "mark", "kind": "tic", "at_ms": 1000 * (before_s + after_s) / 2}
            fetch(watch, urlencode(press).encode())
        fetch(watch, b"action=finish&at_ms=0")
    (watched,) = watched_recordings()
    second = to_frames(open_recording(watched.path).load()[0].samples)[52:104]
    began_s = frames.tobytes().index(second.tobytes()) / frames[0].nbytes / 52 - 1
    marks_s = [began_s + mark.start_s for mark in read_labels(watched.marks_path)]
    worst_s = np.abs(np.subtract(marks_s, true_s)).max()
    print(f"The worst of {len(marks_s)} marks is {1000 * worst_s:.0f} ms from its moment")
    return bool(worst_s <= MOST_MARK_ERROR_S)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TICLOG_HOME"] = str(Path(folder, "home"))
        build_year(Path(folder, "year.db"))
        met = [pages_are_quick(Path(folder, "year.db")), marks_are_on_time(Path(folder, "board"))]
    if not all(met):
        sys.exit(f"missed: {MOST_PAGE_S} s a page, {MOST_REPORT_S} s a report, marks within 50 ms")


if __name__ == "__main__":
    main()
