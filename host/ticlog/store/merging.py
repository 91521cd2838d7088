"""Joins two copies of one wearer's database.

Each table's rule chooses among rows by their contents alone. So copies can be merged in any
order and any number of times, and the result is the same but for the numbering of rows.
"""

import sqlite3
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ticlog.store.boards import BOARD_KINDS, drop_renamed_twins
from ticlog.store.database import digest
from ticlog.store.deletions import apply_deletions
from ticlog.store.fetched import note_fetched
from ticlog.store.ingest import delete_batches, refill_batch, retime
from ticlog.store.rows import Row, put_row, read_rows, without
from ticlog.store.writing import DERIVED_TABLES, SAVED_TABLES, empty_source


class _Rule(NamedTuple):
    """Rows with the same key are one. The greatest `rank` stands; their contents settle a tie."""

    key: tuple[str, ...]
    rank: str | None = None


RULES = {
    "models": _Rule(("id",)),
    "zones": _Rule(("from_ms",)),
    "wearer_identities": _Rule(("identity",)),
    "deletions": _Rule(("identity",), "deleted_ms"),
    "notes": _Rule(("identity",), "changed_ms"),
    "checks": _Rule(("recording", "model_id"), "checked_ms"),
    "zone_corrections": _Rule(("identity",), "changed_ms"),
    "boot_corrections": _Rule(("identity",), "changed_ms"),
    "boards": _Rule(("board",), "changed_ms"),
    "syncs": _Rule(("identity",), "at_ms"),
    "anchors": _Rule(("source_id", "boot", "uptime_ms", "utc_ms")),
    "damage": _Rule(("source_id", "position"), "raw"),
    "handovers": _Rule(("source_id", "first_sequence", "changed_ms", "moved_to")),
}

_Contents = list[tuple[str, Row]]  # rows with their tables, and without their source or batch


def merge_into(db: sqlite3.Connection, other: sqlite3.Connection) -> None:
    """Add all that `other` knows but its settings. Call in a transaction."""
    add_rows(db, other)
    retime(db, every=True)


def add_rows(db: sqlite3.Connection, other: sqlite3.Connection) -> None:
    """A merge but for its slow part. Follow the last with `retime`."""
    db.execute("PRAGMA secure_delete = ON")  # or an edited note's old words would linger
    source_ids = {row["id"]: _merge_source(db, other, row) for row in read_rows(other, "sources")}
    for table, rule in RULES.items():
        _merge_table(db, table, rule, _renumbered(read_rows(other, table), source_ids))
    for row in _renumbered(read_rows(other, "fetched"), source_ids):
        note_fetched(db, **row)
    whole = set(db.execute("SELECT source_id, sequence, checksum FROM batches WHERE raw != x''"))
    for row in _renumbered(read_rows(other, "batches"), source_ids):
        if (row["source_id"], row["sequence"], row["checksum"]) not in whole:
            _merge_batch(db, other, row)
    apply_deletions(db)
    drop_renamed_twins(db)


def _renumbered(rows: Iterable[Row], source_ids: Mapping[int, int]) -> Iterable[Row]:
    for row in rows:
        yield row | {"source_id": source_ids[row["source_id"]]} if "source_id" in row else row


def _merge_table(db: sqlite3.Connection, table: str, rule: _Rule, rows: Iterable[Row]) -> None:
    numbering = () if "id" in rule.key else ("id",)

    def key(row: Row) -> tuple[object, ...]:
        return tuple(row[column] for column in rule.key)

    def rank(row: Row) -> tuple[object, str]:
        return row[rule.rank] if rule.rank else 0, ascii(without(row, "source_id", *numbering))

    rows = list(rows)
    held = {key(row): row for row in read_rows(db, table)} if rows else {}
    for row in rows:
        ours = held.get(key(row))
        if ours is None:
            if not _was_deleted(db, table, row):
                put_row(db, table, without(row, *numbering), "IGNORE")
        elif row != ours and rank(row) > rank(ours):
            put_row(db, table, row | {"id": ours["id"]} if "id" in ours else row, "REPLACE")


def _was_deleted(db: sqlite3.Connection, table: str, row: Row) -> bool:
    """Asked first, so that a deleted note does not use up a number at each merge."""
    query = "SELECT 1 FROM deletions WHERE identity = :identity AND deleted_ms >= :changed_ms"
    return table == "notes" and db.execute(query, row).fetchone() is not None


def _merge_source(db: sqlite3.Connection, other: sqlite3.Connection, theirs: Row) -> int:
    """Returns its id here. A recording comes whole from the copy that saved it last."""
    ours = next(read_rows(db, "sources", identity=theirs["identity"]), None)
    source_id = ours["id"] if ours else put_row(db, "sources", without(theirs, "id"), "IGNORE")
    versions = [theirs, ours] if ours else [theirs]
    first = min(versions, key=lambda row: (row["added_ms"], row["name"]))
    db.execute(
        "UPDATE sources SET added_ms = ?, name = ?, changed_ms = ?, log_end = ? WHERE id = ?",
        (
            first["added_ms"],
            first["name"],
            max(row["changed_ms"] for row in versions),
            max((row["log_end"] for row in versions if row["log_end"] is not None), default=None),
            source_id,
        ),
    )
    if theirs["kind"] in BOARD_KINDS:
        _add_unbatched(db, source_id, other, theirs["id"])
    elif not ours or ours["changed_ms"] <= theirs["changed_ms"]:
        contents = _contents(other, SAVED_TABLES, source_id=theirs["id"])
        is_tied = ours and ours["changed_ms"] == theirs["changed_ms"]
        held = _contents(db, SAVED_TABLES, source_id=source_id) if is_tied else None
        if held is None or _worth(contents) > _worth(held):
            empty_source(db, source_id)
            _put_contents(db, contents, source_id=source_id)
    return int(source_id)


def _add_unbatched(
    db: sqlite3.Connection, source_id: int, other: sqlite3.Connection, their_id: int
) -> None:
    """No sync gives a board rows that have no batch, but another program may have."""
    contents = _contents(other, DERIVED_TABLES, source_id=their_id, batch_id=0)
    if contents:
        held = set(map(ascii, _contents(db, DERIVED_TABLES, source_id=source_id, batch_id=0)))
        _put_contents(db, [c for c in contents if ascii(c) not in held], source_id=source_id)


def _merge_batch(db: sqlite3.Connection, other: sqlite3.Connection, theirs: Row) -> None:
    """One that `db` lacks, or has without its bytes."""
    key = {column: theirs[column] for column in ("source_id", "sequence", "checksum")}
    ours = next(read_rows(db, "batches", **key), None)
    if theirs["raw"] and ours:
        where = (theirs["source_id"], theirs["sequence"], theirs["checksum"])
        refill_batch(db, where, theirs["start_uptime_ms"], theirs["raw"])
    elif theirs["raw"]:
        put_row(db, "batches", without(theirs, "id", "start_ms", "end_ms", "uncertain"), "IGNORE")
    else:  # damage took its bytes, so what was derived from them is all that there is
        contents = _contents(other, DERIVED_TABLES, batch_id=theirs["id"])
        if ours and _worth(contents) <= _worth(_contents(db, DERIVED_TABLES, batch_id=ours["id"])):
            return
        delete_batches(db, [ours["id"]] if ours else [])
        batch_id = put_row(db, "batches", without(theirs, "id"), "IGNORE")
        _put_contents(db, contents, source_id=theirs["source_id"], batch_id=batch_id)


def _contents(db: sqlite3.Connection, tables: Iterable[str], **origin: int) -> _Contents:
    return [
        (table, without(row, "source_id", "batch_id"))
        for table in tables
        for row in read_rows(db, table, **origin)
    ]


def _put_contents(db: sqlite3.Connection, contents: _Contents, **origin: int) -> None:
    for table, row in contents:
        put_row(db, table, row | origin, "IGNORE")


def _worth(contents: _Contents) -> tuple[int, bool, str]:
    """The fuller version is the better, and then one whose time is no guess."""
    is_exact = not any(row.get("uncertain") for _, row in contents)
    return len(contents), is_exact, digest(sorted(map(ascii, contents)))
