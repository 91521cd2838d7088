"""A year with a million events must report in 5 s and 500 MB, into a file under 5 MB."""

import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path

EVENTS = 1_000_000
DAYS = 365
MOST_S, MOST_MEMORY_MB, MOST_FILE_MB = 5, 500, 5


def build_year(path: Path) -> None:
    """15 worn hours a day in half-hour spans, a daily note, and a treatment change each month."""
    import numpy as np

    from ticlog.store import open_store, transaction
    from ticlog.store.catalogue import add_source, save_model
    from ticlog.store.categories import Category
    from ticlog.store.diary import Entry, add_entry
    from ticlog.store.schema import SourceKind, SpanState
    from ticlog.store.time_units import DAY_MS, HOUR_MS
    from ticlog.wearer.clock import to_ms
    from ticlog_training.simulation import bout_times

    rng = np.random.default_rng(0)
    levels = np.exp(np.convolve(rng.normal(0, 0.08, DAYS + 9), np.ones(10), "valid"))
    tics_by_day = rng.multinomial(EVENTS, levels / levels.sum()).tolist()
    with open_store(path, create=True) as db, transaction(db):
        db.execute("INSERT INTO zones VALUES (0, 'Europe/Berlin')")
        source_id = add_source(db, SourceKind.GENERATED, "benchmark", "benchmark", 0)
        save_model(db, 1, ["head jerk", "shrug"], "A stand-in", 2.0)
        for day, tics in enumerate(tics_by_day):
            start_ms = to_ms(datetime(2025, 1, 1, 6, tzinfo=UTC)) + day * DAY_MS
            edges_ms = range(start_ms, start_ms + DAY_MS, HOUR_MS // 2)
            db.executemany(
                "INSERT INTO spans (start_ms, end_ms, source_id, state, model_id)"
                " VALUES (?, ?, ?, ?, 1)",
                [
                    (
                        ms,
                        ms + HOUR_MS // 2,
                        source_id,
                        SpanState.NOT_WORN if i >= 30 else SpanState.WORN,
                    )
                    for i, ms in enumerate(edges_ms)
                ],
            )
            times_s = bout_times(25 * 3600, rng, tics / 15)[: tics + 1]
            columns = (
                start_ms + (times_s[:-1] / times_s[-1] * 15 * HOUR_MS).astype(int),
                np.arange(tics),
                rng.integers(250, 700, tics),
                rng.integers(2, size=tics),
                rng.lognormal(-0.6, 0.5, tics).round(3),
            )
            db.executemany(
                "INSERT INTO events (start_ms, ordinal, duration_ms, kind, peak_g, peak_dps,"
                " confidence, source_id, model_id)"
                f" VALUES (?, ?, ?, ?, ?, 150, 0.9, {source_id}, 1)",
                zip(*(column.tolist() for column in columns), strict=True),
            )
            is_change = day % 30 == 29
            add_entry(
                db, Entry(start_ms, None, Category.OTHER, f"Note {day}", is_change=is_change)
            )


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
