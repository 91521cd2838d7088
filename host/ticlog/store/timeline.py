"""The clocks of all the boots in a database, each checked against the others."""

import sqlite3
from collections import defaultdict
from collections.abc import Mapping

from ticlog.store.anchors import Anchor, BootClock
from ticlog.store.boots import boot_clocks
from ticlog.store.computers import ComputerReadings, StoredAnchor

Clocks = dict[int, dict[int, BootClock]]  # by source, then by boot


def load_clocks(db: sqlite3.Connection) -> Clocks:
    """A clock for each boot of each source that has at least one anchor."""
    rows = [
        (source_id, boot, Anchor(*fields), follows_utc_ms)
        for source_id, boot, follows_utc_ms, *fields in db.execute(
            "SELECT source_id, boot, follows_utc_ms, uptime_ms, utc_ms, error_ms, computer"
            " FROM anchors ORDER BY computer, utc_ms"
        )
    ]
    anchors: dict[int, dict[int, list[Anchor]]] = defaultdict(lambda: defaultdict(list))
    for source_id, boot, anchor, _ in rows:
        anchors[source_id][boot].append(anchor)
    clocks = {
        source_id: boot_clocks(of_source, _logged_ms(db, source_id), _corrections(db, source_id))
        for source_id, of_source in anchors.items()
    }
    readings = [
        StoredAnchor(anchor, follows_utc_ms, clocks[source_id][boot])
        for source_id, boot, anchor, follows_utc_ms in rows
    ]
    ComputerReadings(readings).doubt_boots([boots[max(boots)] for boots in clocks.values()])
    return clocks


def _logged_ms(db: sqlite3.Connection, source_id: int) -> dict[int, int]:
    query = "SELECT boot, max(end_uptime_ms) FROM batches WHERE source_id = ? GROUP BY boot"
    return dict(db.execute(query, (source_id,)))


def _corrections(db: sqlite3.Connection, source_id: int) -> Mapping[int, Anchor]:
    """The latest for each boot."""
    rows = db.execute(
        "SELECT boot, uptime_ms, utc_ms FROM boot_corrections WHERE source_id = ?"
        " ORDER BY changed_ms, identity",
        (source_id,),
    )
    return {boot: Anchor(uptime_ms, utc_ms) for boot, uptime_ms, utc_ms in rows}
