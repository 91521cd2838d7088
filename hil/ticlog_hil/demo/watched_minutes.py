"""Ten minutes before a simulated watcher, scored as `ticlog check` scores them."""

import sqlite3
import tempfile
from dataclasses import replace
from pathlib import Path

from numpy.random import Generator

from ticlog.model import load_model
from ticlog.recordings import write_csv
from ticlog.store.checks import save_check
from ticlog.watching.check import check_recording
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.simulation import Wearer, add_tics, bout_times, everyday_motion
from ticlog_training.simulation.watchers import Watcher

_WATCHED_S = 600
_LAST_TIC_S = _WATCHED_S - 5
_TICS_PER_HOUR = 300  # a family watches when tics are frequent


def watch_and_check(db: sqlite3.Connection, start_ms: int, wearer: Wearer, rng: Generator) -> None:
    starts_s = bout_times(_LAST_TIC_S, rng, _TICS_PER_HOUR)
    motion, tics = add_tics(everyday_motion(_WATCHED_S, rng), RATE_HZ, starts_s, rng, wearer)
    with tempfile.TemporaryDirectory(prefix="ticlog-demo-") as folder:
        path = Path(folder, "watched.csv")
        write_csv(path, motion, RATE_HZ)
        check = check_recording(path, Watcher().presses(tics, _WATCHED_S, rng), load_model())
    save_check(
        db, replace(check.figures, start_ms=start_ms, checked_ms=start_ms, is_simulated=True)
    )
