"""The wearer's clock, as the store knows it."""

import sqlite3

from ticlog.store.zones import track_zone, zone_history
from ticlog.wall_clock import WallClock


def wearer_clock(db: sqlite3.Connection) -> WallClock:
    return WallClock(zone_history(db))


def keep_first_zone(db: sqlite3.Connection, now_ms: int) -> None:
    """Give a new store this computer's zone. A relative abroad must not move an older one."""
    if db.execute("SELECT 1 FROM zones").fetchone() is None:
        track_zone(db, now_ms)
