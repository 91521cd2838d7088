"""A year with a million events must report in 5 s and 500 MB, into a file under 5 MB."""

import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path

EVENTS = 1_000_000
DAYS = 365
SPELLS_A_DAY = 400
MOST_S, MOST_MEMORY_MB, MOST_FILE_MB = 5, 500, 5


def build_year(path: Path) -> None:
    """15 worn hours a day with 400 changes of activity, a daily score, a change each month."""
    import numpy as np

    from ticlog.store import open_store, transaction
    from ticlog.store.catalogue import add_source, save_model
    from ticlog.store.diary import Entry, add_entry
    from ticlog.store.schema import SourceKind, SpanState
    from ticlog.store.time_units import DAY_MS, HOUR_MS
    from ticlog.store.writing import EventRow, Origin, SpanRow, write_events, write_spans
    from ticlog.store.zones import add_zone
    from ticlog.wearer.categories import Category
    from ticlog.wearer.clock import to_ms
    from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST
    from ticlog_training.simulation import bout_times

    rng = np.random.default_rng(0)
    levels = np.exp(np.convolve(rng.normal(0, 0.08, DAYS + 9), np.ones(10), "valid"))
    tics_by_day = rng.multinomial(EVENTS, levels / levels.sum()).tolist()
    activities = np.resize([ACTIVITY_REST, ACTIVITY_MOVING], SPELLS_A_DAY)
    with open_store(path, create=True) as db, transaction(db):
        add_zone(db, 0, "Europe/Berlin")
        origin = Origin(add_source(db, SourceKind.GENERATED, "benchmark", "benchmark", 0), 1)
        save_model(db, origin.model_id, ["head jerk", "shrug", "head shake"], "A stand-in", 2.0)
        for day, tics in enumerate(tics_by_day):
            start_ms = to_ms(datetime(2025, 1, 1, 6, tzinfo=UTC)) + day * DAY_MS
            passed = np.r_[
                0, rng.exponential(np.where(activities == ACTIVITY_REST, 4, 1)).cumsum()
            ]
            edges_ms = (start_ms + passed / passed[-1] * 15 * HOUR_MS).astype(int).tolist()
            spells = zip(pairwise(edges_ms), activities.tolist(), strict=True)
            write_spans(db, origin, (SpanRow(*ms, SpanState.WORN, how) for ms, how in spells))
            write_spans(db, origin, [SpanRow(edges_ms[-1], start_ms + DAY_MS, SpanState.NOT_WORN)])

            times_s = bout_times(25 * 3600, rng, tics / 15)[: tics + 1]
            starts_ms = start_ms + (times_s[:-1] / times_s[-1] * 15 * HOUR_MS).astype(int)
            columns = (
                starts_ms,
                rng.integers(250, 700, tics),
                rng.integers(3, size=tics),
                rng.lognormal(-0.6, 0.5, tics).round(3),
                np.full(tics, 150.0),
                np.full(tics, 0.9),
                activities[np.searchsorted(edges_ms, starts_ms, "right") - 1],
            )
            write_events(db, origin, map(EventRow, *(column.tolist() for column in columns)))
            note = Entry(start_ms, None, Category.OTHER, f"Note {day}", is_change=day % 30 == 29)
            add_entry(db, note._replace(score_name="The day", score=int(rng.integers(11))))


def meets_targets(store: Path, out: Path) -> bool:
    command = [sys.executable, "-m", "ticlog", "report", "--db", str(store), "--out", str(out)]
    began = time.perf_counter()
    process = subprocess.Popen(
        [*command, "--from", "2025-01-01", "--to", "2025-12-31"], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - began
    if status:
        sys.exit("the report failed")
    memory_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    file_mb = out.stat().st_size / 1e6
    print(
        f"{out.suffix}: {wall_s:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU),"
        f" {memory_mb:.0f} MB of memory, a file of {file_mb:.1f} MB"
    )
    return wall_s <= MOST_S and memory_mb <= MOST_MEMORY_MB and file_mb < MOST_FILE_MB


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "year.db")
        # In a process of its own, since a child's peak memory starts from its parent's.
        builder = get_context("spawn").Process(target=build_year, args=(store,))
        builder.start()
        builder.join()
        met = [meets_targets(store, Path(folder, f"year.{kind}")) for kind in ("html", "pdf")]
    if not all(met):
        sys.exit(f"missed: {MOST_S} s, {MOST_MEMORY_MB} MB of memory, a {MOST_FILE_MB} MB file")


if __name__ == "__main__":
    main()
