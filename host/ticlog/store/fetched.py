"""Which positions of a board's log this database has read, so that it asks only for the rest."""

import sqlite3


def note_fetched(db: sqlite3.Connection, source_id: int, start: int, end: int) -> None:
    """Call in the transaction that stores what lay there."""
    if start >= end:
        return
    touching = "FROM fetched WHERE source_id = ? AND start <= ? AND end >= ?"
    for held_start, held_end in db.execute(
        f"SELECT start, end {touching}", (source_id, end, start)
    ).fetchall():
        start, end = min(start, held_start), max(end, held_end)
    db.execute(f"DELETE {touching}", (source_id, end, start))
    db.execute("INSERT INTO fetched VALUES (?, ?, ?)", (source_id, start, end))
    db.execute(
        "UPDATE sources SET log_end = max(coalesce(log_end, 0), ?) WHERE id = ?", (end, source_id)
    )


def unfetched(
    db: sqlite3.Connection, source_id: int, start: int, end: int
) -> list[tuple[int, int]]:
    """The parts of a range of positions that are still to read."""
    holes = []
    for held_start, held_end in db.execute(
        "SELECT start, end FROM fetched WHERE source_id = ? AND start < ? ORDER BY start",
        (source_id, end),
    ):
        if held_start > start:
            holes.append((start, held_start))
        start = max(start, held_end)
    return [*holes, (start, end)] if start < end else holes


def fetched_end(db: sqlite3.Connection, source_id: int) -> int | None:
    """The last position that was read, if any was."""
    (end,) = db.execute("SELECT log_end FROM sources WHERE id = ?", (source_id,)).fetchone()
    return None if end is None else int(end)
