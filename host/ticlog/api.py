"""The Python API (docs/research/api.md). Its names are exported from `ticlog`."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager
from datetime import date
from os import PathLike
from pathlib import Path

from ticlog.measures.analysis import Analysis
from ticlog.measures.defaults import VALID_DAY_H
from ticlog.measures.listing import read_days, read_notes, read_tics
from ticlog.measures.ranges import recent_days
from ticlog.measures.results import Comparison, Day, Note, Summary, Tic
from ticlog.store import open_store
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path


class Wearer:
    """One wearer's stored data: a profile's, or that in the file `db`.

    Days are the wearer's own, and a range includes both. `daytime_hours`, such as (7, 22), sets
    the night apart, and a day is valid with `valid_day_h` hours of daytime wear. Nothing stays
    open between calls. Every expected failure is a TiclogError.
    """

    def __init__(
        self,
        profile: str = DEFAULT_PROFILE,
        *,
        db: str | PathLike[str] | None = None,
        daytime_hours: tuple[int, int] | None = None,
        valid_day_h: float = VALID_DAY_H,
    ) -> None:
        self._path = database_path(profile, None if db is None else Path(db))
        self._daytime_hours = daytime_hours
        self._valid_day_h = valid_day_h

    def summary(self, first_day: date | None = None, last_day: date | None = None) -> Summary:
        """The report's measures; by default, of the last 14 days."""
        with self._open() as db:
            days = recent_days(db, first_day, last_day)
            return Analysis(db, days, self._daytime_hours, self._valid_day_h).summary

    def compare(self, before: tuple[date, date], after: tuple[date, date]) -> Comparison:
        """One range of days against an earlier one."""
        with self._open() as db:
            later = Analysis(db, recent_days(db, *after), self._daytime_hours, self._valid_day_h)
            return later.compared_with(later.like_this(db, recent_days(db, *before)))

    def days(self, first_day: date | None = None, last_day: date | None = None) -> tuple[Day, ...]:
        """Each day's measures, from the first day with wear to the last, within those given."""
        with self._open() as db:
            return read_days(db, first_day, last_day, self._daytime_hours, self._valid_day_h)

    def tics(self, first_day: date | None = None, last_day: date | None = None) -> Iterator[Tic]:
        """The stored tics in order; by default, all. `left_out` marks those that do not count."""
        with self._open() as db:
            return read_tics(db, first_day, last_day)

    def notes(self, first_day: date | None = None, last_day: date | None = None) -> list[Note]:
        """The diary's notes that touch these days, in order; by default, all."""
        with self._open() as db:
            return read_notes(db, first_day, last_day)

    def _open(self) -> AbstractContextManager[sqlite3.Connection]:
        return open_store(self._path)
