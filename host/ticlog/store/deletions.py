"""Deleted rows leave their identity, so that an older copy cannot bring them back."""

import sqlite3

# For each table whose rows can be deleted: their identity, and when they last changed.
DELETABLE = {
    "notes": ("identity", "changed_ms"),
    "boot_corrections": ("identity", "changed_ms"),
    "zone_corrections": ("identity", "changed_ms"),
    "checks": ("'check ' || recording || ' ' || model_id", "checked_ms"),
    "syncs": ("identity", "at_ms"),
}


def delete_for_good(db: sqlite3.Connection, table: str, where: str, *values: object) -> None:
    identity, changed = DELETABLE[table]
    db.execute(
        f"INSERT OR REPLACE INTO deletions SELECT {identity}, {changed} FROM {table}"
        f" WHERE {where}",
        values,
    )
    apply_deletions(db)


def apply_deletions(db: sqlite3.Connection) -> None:
    """Delete each row that has not changed since a copy deleted it."""
    if not db.execute("SELECT 1 FROM deletions").fetchone():
        return
    db.execute("PRAGMA secure_delete = ON")  # or a note's words would linger in the file
    for table, (identity, changed) in DELETABLE.items():
        db.execute(
            f"DELETE FROM {table} WHERE {changed} <= (SELECT deleted_ms FROM"
            f" (SELECT identity AS deleted, deleted_ms FROM deletions) WHERE deleted = {identity})"
        )


def outlive_deletions(db: sqlite3.Connection, arriving: sqlite3.Connection) -> None:
    """Date rows that come back from another wearer after their deletion here."""
    for deleted, deleted_ms in db.execute("SELECT identity, deleted_ms FROM deletions"):
        for table, (identity, changed) in DELETABLE.items():
            arriving.execute(
                f"UPDATE {table} SET {changed} = ? WHERE {identity} = ? AND {changed} <= ?",
                (deleted_ms + 1, deleted, deleted_ms),
            )
