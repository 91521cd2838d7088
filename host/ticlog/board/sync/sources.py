"""How a board's logs are named in the store. A reformatted board begins a new source."""

import sqlite3

from ticlog.link.board import Identity
from ticlog.store.catalogue import add_source, find_source
from ticlog.store.schema import SourceKind


def board_prefix(identity: Identity) -> str:
    """How the identity of each of this board's logs begins."""
    return f"board {identity.board_id.hex()} log "


def log_identity(identity: Identity) -> str:
    return f"{board_prefix(identity)}{identity.log_id:08x}"


def board_source(db: sqlite3.Connection, identity: Identity, now_ms: int) -> int:
    """The source for the board's present log, added if it is new."""
    kind = SourceKind.SIMULATED_BOARD if identity.is_simulated else SourceKind.BOARD
    name = identity.board_id.hex()
    return find_source(db, log_identity(identity)) or add_source(
        db, kind, log_identity(identity), name, now_ms
    )


def note_log_end(db: sqlite3.Connection, source_id: int, position: int) -> None:
    db.execute(
        "UPDATE sources SET log_end = max(coalesce(log_end, 0), ?) WHERE id = ?",
        (position, source_id),
    )


def renamed_logs(db: sqlite3.Connection, identity: Identity, source_id: int) -> list[int]:
    """Earlier sources that may be this very log.

    A board that finds its log's identity damaged takes a new one, keeps the batches, and goes on
    counting boots. A reformatted board counts from one again.
    """
    rows = db.execute(
        "SELECT id FROM sources WHERE id != :source AND identity LIKE :prefix || '%'"
        " AND (SELECT max(boot) FROM batches WHERE source_id = sources.id)"
        " < (SELECT min(boot) FROM anchors WHERE source_id = :source)",
        {"source": source_id, "prefix": board_prefix(identity)},
    )
    return [earlier_id for (earlier_id,) in rows]
