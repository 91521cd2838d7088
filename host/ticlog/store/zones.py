"""The wearer's time zone over time."""

import os
import re
import sqlite3
import warnings
from zoneinfo import ZoneInfo

import tzlocal

from ticlog.errors import TiclogError
from ticlog.store.catalogue import read_setting, write_setting

_LAST_COMPUTER_ZONE = "computer_zone"
_WHOLE_HOURS_WEST = re.compile(r"(?:[A-Za-z]{3,}|<[^>]+>)([+-]?\d\d?)")  # such as JST-9


def named_zone(name: str) -> ZoneInfo:
    """The zone that a user named."""
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError) as error:
        raise TiclogError(
            f"{name!r} is not a time zone; give a name such as Europe/Berlin or America/New_York"
        ) from error


def computer_zone() -> ZoneInfo | None:
    """This computer's zone, if it has one with a name."""
    named = os.environ.get("TZ", "").removeprefix(":")
    try:
        # tzlocal passes over a TZ that it does not know, and names the system's zone instead.
        if named and not os.path.isabs(named):
            fixed = _WHOLE_HOURS_WEST.fullmatch(named)
            return ZoneInfo(f"Etc/GMT{int(fixed[1]):+d}" if fixed else named)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ZoneInfo(tzlocal.get_localzone_name() or "UTC")
    except (LookupError, ValueError, OSError):
        return None


def zone_history(db: sqlite3.Connection) -> list[tuple[int, ZoneInfo]]:
    """Each zone with the moment it began, in order. The first also holds before its moment."""
    rows = db.execute("SELECT from_ms, name FROM zones ORDER BY from_ms").fetchall()
    history = [(from_ms, named_zone(name)) for from_ms, name in rows]
    return history or [(0, computer_zone() or ZoneInfo("UTC"))]


def is_zone_known(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM zones").fetchone() is not None


def add_zone(db: sqlite3.Connection, from_ms: int, name: str) -> None:
    db.execute("INSERT OR REPLACE INTO zones VALUES (?, ?)", (from_ms, name))


def track_zone(db: sqlite3.Connection, now_ms: int, chosen: ZoneInfo | None = None) -> ZoneInfo:
    """Record where the wearer is from now on, and return that zone.

    A chosen zone holds until another is chosen or the computer's own zone changes.
    """
    here = computer_zone()
    if here and here.key != read_setting(db, _LAST_COMPUTER_ZONE):
        write_setting(db, _LAST_COMPUTER_ZONE, here.key)
        chosen = chosen or here
    latest = db.execute("SELECT from_ms, name FROM zones ORDER BY from_ms DESC LIMIT 1").fetchone()
    if chosen and latest is None:
        add_zone(db, now_ms, chosen.key)
    elif chosen and chosen.key != latest[1]:
        # The newest word must win even if the computer's clock has stepped back.
        add_zone(db, max(now_ms, latest[0] + 1), chosen.key)
    return zone_history(db)[-1][1]
