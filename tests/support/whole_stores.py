"""Filling every table of a database, and comparing two whatever the numbering of their rows."""

from ticlog.store.checks import StoredCheck, save_check
from ticlog.store.rows import read_rows, table_names
from ticlog.store.schema import SpanState
from ticlog.store.writing import (
    EventRow,
    Origin,
    SpanRow,
    begin_recording,
    write_events,
    write_spans,
)


def contents(db, but=("settings",)):
    sources = {row["id"]: row["identity"] for row in read_rows(db, "sources")}
    batches = {row["id"]: (row["sequence"], row["checksum"]) for row in read_rows(db, "batches")}

    def unnumbered(table, row):
        if "source_id" in row:
            row["source_id"] = sources[row["source_id"]]
        if row.get("batch_id"):
            row["batch_id"] = batches[row["batch_id"]]
        if table != "models":
            row.pop("id", None)
        return repr(row)

    return {
        table: sorted(unnumbered(table, row) for row in read_rows(db, table))
        for table in table_names(db)
        if table not in but
    }


def add_what_no_board_logs(db, board="", start_ms=1_772_791_200_000):
    """A scored note, a check, and one file's two tics and tremor. By default on 6 March 2026."""
    db.execute(
        "INSERT INTO notes (start_ms, category, text, dose, is_change, is_excluded, score_name,"
        " score) VALUES (?, 'other', 'At the clinic', '', 0, 0, 'urge', 4)",
        (start_ms,),
    )
    counts = {"watched_ms": 600_000, "marks": 40, "events": 35, "matched": 31}
    found = {"sensitivity": 0.78, "sensitivity_low": 0.63, "sensitivity_high": 0.88}
    which = {"recording": "abc", "model_id": 7, "name": "walk.csv", "board": board}
    save_check(db, StoredCheck(start_ms=start_ms, checked_ms=start_ms, **which, **counts, **found))
    save_recording(db, start_ms, start_ms)
    tremor = begin_recording(db, "tremor 1", "wrist.csv", start_ms)
    period = (start_ms, start_ms + 60_000, tremor)
    db.execute("INSERT INTO tremor_spans VALUES (?, ?, ?, 0, 'a detector', 0)", period)
    db.execute("INSERT INTO tremor_episodes VALUES (?, ?, ?, 2, 5.5, 0.1, NULL)", period)


def save_recording(db, start_ms, now_ms, tics=2):
    origin = Origin(begin_recording(db, "recording 1", "wrist.csv", now_ms), model_id=7)
    write_spans(db, origin, [SpanRow(start_ms, start_ms + 3_600_000, SpanState.WORN, 0)])
    write_events(db, origin, [EventRow(start_ms + n, 500, 0, 0.5, 90, 1, 0) for n in range(tics)])
