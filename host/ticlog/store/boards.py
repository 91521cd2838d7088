"""A wearer's boards, each named by its identity in hex. Each of a board's logs is a source."""

import sqlite3
from dataclasses import dataclass

from ticlog.errors import TiclogError
from ticlog.store.catalogue import add_source, find_source
from ticlog.store.ingest import delete_batches
from ticlog.store.schema import SourceKind, SpanState

BOARD_KINDS = (SourceKind.BOARD, SourceKind.SIMULATED_BOARD)

_SHORTEST_NAME = 4  # characters of a board's identity that may stand for it


@dataclass(frozen=True)
class KnownBoard:
    name: str
    is_simulated: bool
    is_forgotten: bool
    first_met_ms: int
    first_worn_ms: int | None
    last_worn_ms: int | None
    last_met_ms: int | None


def log_identity(board: str, log_id: int) -> str:
    return f"board {board} log {log_id:08x}"


def board_source(
    db: sqlite3.Connection, board: str, log_id: int, is_simulated: bool, now_ms: int
) -> int:
    """The source for a board's log, added if it is new."""
    kind = SourceKind.SIMULATED_BOARD if is_simulated else SourceKind.BOARD
    identity = log_identity(board, log_id)
    return find_source(db, identity) or add_source(db, kind, identity, board, now_ms)


def board_sources(db: sqlite3.Connection, board: str) -> list[int]:
    query = "SELECT id FROM sources WHERE name = ? AND kind IN (?, ?)"
    return [source_id for (source_id,) in db.execute(query, (board, *BOARD_KINDS))]


def source_kinds(db: sqlite3.Connection) -> set[SourceKind]:
    return {SourceKind(kind) for (kind,) in db.execute("SELECT kind FROM sources")}


def known_boards(db: sqlite3.Connection) -> list[KnownBoard]:
    """In the order in which they were first met."""
    rows = db.execute(
        "SELECT name, max(kind = :simulated), min(added_ms), min(first_ms), max(last_ms),"
        " max(met_ms) FROM sources"
        " LEFT JOIN (SELECT source_id, min(start_ms) AS first_ms, max(end_ms) AS last_ms"
        "  FROM spans WHERE state = :worn GROUP BY source_id) worn ON worn.source_id = id"
        " LEFT JOIN (SELECT source_id, max(utc_ms) AS met_ms FROM anchors GROUP BY source_id) met"
        "  ON met.source_id = id"
        " WHERE kind IN (:real, :simulated) GROUP BY name ORDER BY min(added_ms), name",
        {
            "real": SourceKind.BOARD,
            "simulated": SourceKind.SIMULATED_BOARD,
            "worn": SpanState.WORN,
        },
    ).fetchall()
    forgotten = forgotten_boards(db)
    return [
        KnownBoard(name, bool(is_simulated), name in forgotten, *times_ms)
        for name, is_simulated, *times_ms in rows
    ]


def board_in_use(boards: list[KnownBoard]) -> KnownBoard | None:
    """The one that was worn last, or one that was set up since."""
    kept = [board for board in boards if not board.is_forgotten]
    return max(kept, key=lambda b: max(b.last_worn_ms or 0, b.first_met_ms), default=None)


def find_board(names: set[str], typed: str) -> str:
    """The one board whose name begins or ends as a user typed."""
    part = typed.strip().lower()
    found = [name for name in names if name.startswith(part) or name.endswith(part)]
    if len(part) < _SHORTEST_NAME or len(found) != 1:
        raise TiclogError(
            f"{typed!r} does not name one of this wearer's boards; `ticlog data boards` lists them"
        )
    return found[0]


def forgotten_boards(db: sqlite3.Connection) -> set[str]:
    return {board for (board,) in db.execute("SELECT board FROM boards WHERE is_forgotten")}


def set_forgotten(db: sqlite3.Connection, board: str, is_forgotten: bool, now_ms: int) -> None:
    db.execute(
        "INSERT INTO boards VALUES (?, ?, ?) ON CONFLICT (board) DO UPDATE SET"
        " changed_ms = max(excluded.changed_ms, changed_ms + 1),"
        " is_forgotten = excluded.is_forgotten",
        (board, now_ms, is_forgotten),
    )


def renamed_logs(db: sqlite3.Connection, source_id: int) -> list[int]:
    """Earlier sources that may be this very log.

    A board that finds its log's identity damaged takes a new one, keeps the batches, and goes on
    counting boots. A reformatted board counts from one again.
    """
    rows = db.execute(
        "SELECT id FROM sources"
        " WHERE id != :source AND name = (SELECT name FROM sources WHERE id = :source)"
        " AND (SELECT max(boot) FROM batches WHERE source_id = sources.id)"
        " < (SELECT min(boot) FROM anchors WHERE source_id = :source)",
        {"source": source_id},
    )
    return [earlier_id for (earlier_id,) in rows]


def drop_renamed_twins(db: sqlite3.Connection) -> None:
    """Two copies may hold one batch under both names of a renamed log. The earlier name stays."""
    query = "SELECT id FROM sources WHERE kind IN (?, ?)"
    twins = {
        batch_id
        for (source_id,) in db.execute(query, BOARD_KINDS).fetchall()
        for earlier_id in renamed_logs(db, source_id)
        for (batch_id,) in db.execute(
            "SELECT ours.id FROM batches ours JOIN batches theirs USING (sequence, checksum)"
            " WHERE ours.source_id = ? AND theirs.source_id = ?",
            (source_id, earlier_id),
        )
    }
    delete_batches(db, twins)


def shared_wear_ms(db: sqlite3.Connection, source_id: int, start_ms: int, end_ms: int) -> int:
    """For how long, of a source's wear that ends in a range, another was surely worn too."""
    (overlap_ms,) = db.execute(
        "SELECT total(min(theirs.end_ms, ours.end_ms) - max(theirs.start_ms, ours.start_ms))"
        " FROM spans ours JOIN spans theirs"
        " ON theirs.end_ms > ours.start_ms AND theirs.start_ms < ours.end_ms"
        " AND theirs.end_ms <= ours.end_ms + :longest"
        " WHERE ours.end_ms > :start AND ours.end_ms <= :end AND ours.source_id = :source"
        " AND theirs.source_id != :source AND NOT theirs.uncertain"
        " AND ours.state = :worn AND theirs.state = :worn",
        {
            "start": start_ms,
            "end": end_ms,
            "source": source_id,
            "worn": SpanState.WORN,
            "longest": _longest_wear_of_others_ms(db, source_id, start_ms),
        },
    ).fetchone()
    return int(overlap_ms)


def _longest_wear_of_others_ms(db: sqlite3.Connection, source_id: int, from_ms: int) -> int:
    query = "SELECT max(end_ms - start_ms) FROM spans WHERE source_id != ? AND end_ms > ?"
    return int(db.execute(query, (source_id, from_ms)).fetchone()[0] or 0)
