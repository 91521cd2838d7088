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
    history = _tracked(db) or [(0, (computer_zone() or ZoneInfo("UTC")).key)]
    for start_ms, end_ms, name in db.execute(
        "SELECT start_ms, end_ms, name FROM zone_corrections ORDER BY changed_ms, identity"
    ):
        before = [row for row in history if row[0] < start_ms] or [(start_ms - 1, history[0][1])]
        after = [row for row in history if row[0] > end_ms]
        history = [*before, (start_ms, name), (end_ms, _name_at(history, end_ms)), *after]
    return [(from_ms, named_zone(name)) for from_ms, name in history]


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
    history = _tracked(db)
    if not history:
        if chosen:
            add_zone(db, now_ms, chosen.key)
        return chosen or zone_history(db)[-1][1]
    # A wrong clock may have dated rows in the future. The newest word must hold both now and
    # after them, and they stay for the events that the same clock dated.
    (first_ms, first_name), (last_ms, last_name) = history[0], history[-1]
    name = chosen.key if chosen else last_name
    if name != _name_at(history, now_ms):
        if now_ms <= first_ms:
            add_zone(db, now_ms - 1, first_name)
        add_zone(db, now_ms, name)
    if name != last_name and last_ms > now_ms:
        add_zone(db, last_ms + 1, name)
    return named_zone(name)


def _tracked(db: sqlite3.Connection) -> list[tuple[int, str]]:
    return db.execute("SELECT from_ms, name FROM zones ORDER BY from_ms").fetchall()


def _name_at(history: list[tuple[int, str]], time_ms: int) -> str:
    begun = [name for from_ms, name in history if from_ms <= time_ms]
    return begun[-1] if begun else history[0][1]
