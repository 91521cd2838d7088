"""Which of a board's batches were moved to another wearer.

If an older copy brings such a batch back, it is kept but set aside: no event is derived from it.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable


class Handovers:
    def __init__(self, newest_first: Iterable[tuple[int, int, str]]) -> None:
        self._by_source: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for source_id, first_sequence, profile in newest_first:
            self._by_source[source_id].append((first_sequence, profile))

    def moved_to(self, source_id: int, sequence: int) -> str:
        """The profile that a batch now belongs to. Empty if it is this wearer's."""
        handovers = self._by_source.get(source_id, ())
        return next((profile for first, profile in handovers if first <= sequence), "")


def load_handovers(db: sqlite3.Connection) -> Handovers:
    return Handovers(
        db.execute(
            "SELECT source_id, first_sequence, moved_to FROM handovers"
            " ORDER BY changed_ms DESC, moved_to, first_sequence"
        )
    )


def add_handover(
    db: sqlite3.Connection, source_id: int, first_sequence: int, moved_to: str, now_ms: int
) -> None:
    """Say whose a log is from a position on: another profile's, or with "" this wearer's."""
    db.execute(
        "INSERT INTO handovers SELECT :source, :first,"
        " max(:now, coalesce(max(changed_ms), 0) + 1), :to FROM handovers",
        {"source": source_id, "first": first_sequence, "now": now_ms, "to": moved_to},
    )


def set_aside_boards(db: sqlite3.Connection) -> list[tuple[str, str]]:
    """Each board that has batches here which are another's, with that wearer's profile."""
    handovers = load_handovers(db)
    rows = db.execute(
        "SELECT name, source_id, sequence FROM batches JOIN sources ON sources.id = source_id"
        " WHERE start_ms IS NULL"
    )
    return sorted({(name, handovers.moved_to(source, at)) for name, source, at in rows})
