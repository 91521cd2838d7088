"""Moves a board's history from one wearer's database to another's."""

import sqlite3
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass

from ticlog.errors import TiclogError
from ticlog.present import wording
from ticlog.store.boards import BOARD_KINDS, board_sources, forgotten_boards, set_forgotten
from ticlog.store.catalogue import count_tics
from ticlog.store.database import change_in_a_draft, temporary_database, transaction
from ticlog.store.deletions import delete_for_good, outlive_deletions
from ticlog.store.handovers import add_handover, load_handovers
from ticlog.store.ingest import delete_batches, retime
from ticlog.store.merging import merge_into
from ticlog.store.writing import DERIVED_TABLES, empty_source
from ticlog.store.zones import add_zone

# What speaks of the wearer and not of the board stays behind.
_STAYING = ("wearer_identities", "deletions", "boards", "handovers", "fetched")


@dataclass(frozen=True)
class Belongings:
    """What is to move. Notes and recordings do not say which board they go with."""

    board: str
    from_ms: int | None = None  # None for all of the board's history
    notes: Collection[int] = ()
    recordings: Collection[str] = ()  # by the names of their files


@dataclass(frozen=True)
class Moved:
    board: str
    tics: int
    notes: int
    recordings: int
    watched: tuple[str, ...]  # the names of the recordings behind the checks that moved

    def contents(self) -> str:
        others = {"check": len(self.watched), "note": self.notes, "recording": self.recordings}
        parts = (wording.count(number, noun) for noun, number in others.items() if number)
        return ", ".join([wording.count(self.tics, "tic"), *parts])


@dataclass(frozen=True)
class Selection:
    from_ms: int
    first_sequences: dict[int, int]  # by source
    batch_ids: list[int]
    recording_ids: list[int]
    rows: dict[str, tuple[str, tuple[object, ...]]]  # by table, a condition and its values


def move_history(
    origin: sqlite3.Connection,
    destination: sqlite3.Connection,
    belongings: Belongings,
    to_profile: str,
    now_ms: int,
) -> Moved:
    """The destination commits first, so a move that breaks off loses nothing and can be redone."""
    board, notes, recordings = belongings.board, len(belongings.notes), len(belongings.recordings)

    def move(draft: sqlite3.Connection) -> Moved:
        with closing(temporary_database()) as parcel:
            origin.backup(parcel)  # the same as the draft, or else the draft is made again
            chosen = select_history(draft, belongings, to_profile)
            _pack(parcel, chosen)
            _cut_zones(parcel, destination)
            change_in_a_draft(destination, lambda db: _receive(db, parcel, chosen, board, now_ms))
            _give_up(draft, chosen, board, to_profile, now_ms)
            watched = tuple(name for (name,) in parcel.execute("SELECT DISTINCT name FROM checks"))
            return Moved(board, count_tics(parcel), notes, recordings, watched)

    return change_in_a_draft(origin, move)


def select_history(db: sqlite3.Connection, belongings: Belongings, to_profile: str) -> Selection:
    """The rows that would move. Raises TiclogError for what the database does not have."""
    handovers, from_ms = load_handovers(db), belongings.from_ms
    first_sequences, batch_ids = {}, []
    for source_id in board_sources(db, belongings.board):
        first = 0 if from_ms is None else _first_sequence(db, source_id, from_ms)
        if first is None:
            continue
        first_sequences[source_id] = first
        query = "SELECT id, sequence FROM batches WHERE source_id = ? AND sequence >= ?"
        batch_ids += [
            batch_id
            for batch_id, sequence in db.execute(query, (source_id, first))
            if handovers.moved_to(source_id, sequence) in ("", to_profile)
        ]
    if not first_sequences:
        raise TiclogError("that board has no history here from that day on; give an earlier day")
    for number in belongings.notes:
        if not db.execute("SELECT 1 FROM notes WHERE id = ?", (number,)).fetchone():
            raise TiclogError(f"there is no note {number}; `ticlog note --list` shows the numbers")
    since = (belongings.board, from_ms or 0)
    rows: dict[str, tuple[str, tuple[object, ...]]] = {
        "checks": ("board = ? AND start_ms >= ?", since),
        "syncs": ("board = ? AND at_ms >= ?", since),
        "notes": (f"id IN ({', '.join('?' * len(belongings.notes))})", tuple(belongings.notes)),
    }
    recording_ids = [each for name in belongings.recordings for each in _recordings(db, name)]
    return Selection(from_ms or 0, first_sequences, batch_ids, recording_ids, rows)


def _first_sequence(db: sqlite3.Connection, source_id: int, from_ms: int) -> int | None:
    """A batch cannot be cut in two, so it goes by its middle."""
    query = "SELECT min(sequence) FROM batches WHERE source_id = ? AND start_ms + end_ms >= 2 * ?"
    (first,) = db.execute(query, (source_id, from_ms)).fetchone()
    return None if first is None else int(first)


def _recordings(db: sqlite3.Connection, name: str) -> list[int]:
    """A file that was saved both for tics and for tremor is two sources."""
    query = "SELECT id FROM sources WHERE name = ? AND kind NOT IN (?, ?)"
    source_ids = [source_id for (source_id,) in db.execute(query, (name, *BOARD_KINDS))]
    if not source_ids:
        raise TiclogError(f"no recording named {name!r} was saved here; give its file's name")
    return source_ids


def _pack(parcel: sqlite3.Connection, chosen: Selection) -> None:
    """Cut a copy of the database down to what moves."""
    parcel.execute("PRAGMA foreign_keys = ON")
    with transaction(parcel):
        for (source_id,) in parcel.execute("SELECT id FROM sources").fetchall():
            if source_id not in (*chosen.first_sequences, *chosen.recording_ids):
                parcel.execute("DELETE FROM sources WHERE id = ?", (source_id,))
        all_ids = {batch_id for (batch_id,) in parcel.execute("SELECT id FROM batches")}
        delete_batches(parcel, all_ids - set(chosen.batch_ids))
        for source_id, first in chosen.first_sequences.items():
            query = "DELETE FROM damage WHERE source_id = ? AND position < ?"
            parcel.execute(query, (source_id, first))
            _delete_unbatched(parcel, source_id, "<", chosen.from_ms)
        for table, (where, values) in chosen.rows.items():
            parcel.execute(f"DELETE FROM {table} WHERE NOT ({where})", values)
        for table in _STAYING:
            parcel.execute(f"DELETE FROM {table}")
        parcel.execute(
            "DELETE FROM models WHERE id NOT IN (SELECT model_id FROM spans UNION"
            " SELECT model_id FROM counts UNION SELECT model_id FROM checks)"
            " AND NOT EXISTS (SELECT 1 FROM batches WHERE start_ms IS NULL)"
        )
        retime(parcel)


def _cut_zones(parcel: sqlite3.Connection, destination: sqlite3.Connection) -> None:
    """Moved days keep their zones, up to where the destination's own history begins."""
    first = destination.execute("SELECT from_ms, name FROM zones ORDER BY from_ms").fetchone()
    if first is None:
        return
    (own_from_ms,) = destination.execute(
        "SELECT min(start_ms) FROM (SELECT ? AS start_ms UNION ALL SELECT start_ms FROM spans"
        " UNION ALL SELECT start_ms FROM tremor_spans)",
        first[:1],
    ).fetchone()
    parcel.execute("DELETE FROM zones WHERE from_ms >= ?", (own_from_ms,))
    parcel.execute("DELETE FROM zone_corrections WHERE start_ms >= ?", (own_from_ms,))
    add_zone(parcel, own_from_ms, first[1])


def _receive(
    db: sqlite3.Connection, parcel: sqlite3.Connection, chosen: Selection, board: str, now_ms: int
) -> None:
    """What arrives may have left this database before, and must outrank that."""
    outlive_deletions(db, parcel)
    for parcel_id, identity in parcel.execute("SELECT id, identity FROM sources").fetchall():
        query = "SELECT id, changed_ms FROM sources WHERE identity = ?"
        for source_id, changed_ms in db.execute(query, (identity,)).fetchall():
            if parcel_id in chosen.first_sequences:
                add_handover(db, source_id, chosen.first_sequences[parcel_id], "", now_ms)
            else:
                query = "UPDATE sources SET changed_ms = max(changed_ms, ?) WHERE id = ?"
                parcel.execute(query, (changed_ms + 1, parcel_id))
    if board in forgotten_boards(db):
        set_forgotten(db, board, False, now_ms)
    merge_into(db, parcel)


def _give_up(
    db: sqlite3.Connection, chosen: Selection, board: str, to_profile: str, now_ms: int
) -> None:
    for table, (where, values) in chosen.rows.items():
        delete_for_good(db, table, where, *values)
    delete_batches(db, chosen.batch_ids)
    for source_id, first in chosen.first_sequences.items():
        add_handover(db, source_id, first, to_profile, now_ms)
        db.execute("DELETE FROM damage WHERE source_id = ? AND position >= ?", (source_id, first))
        _delete_unbatched(db, source_id, ">=", chosen.from_ms)
    for source_id in chosen.recording_ids:
        empty_source(db, source_id)
        query = "UPDATE sources SET changed_ms = max(?, changed_ms + 1) WHERE id = ?"
        db.execute(query, (now_ms, source_id))
    set_forgotten(db, board, True, now_ms)
    retime(db)


def _delete_unbatched(db: sqlite3.Connection, source_id: int, sign: str, time_ms: int) -> None:
    for table in DERIVED_TABLES:
        query = f"DELETE FROM {table} WHERE source_id = ? AND batch_id = 0 AND start_ms {sign} ?"
        db.execute(query, (source_id, time_ms))
