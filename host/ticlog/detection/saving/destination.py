"""A wearer's store, as the place where recordings are saved: for their tics, or their tremor."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ticlog.detection.saving.start import choose_start
from ticlog.present.text import printable
from ticlog.store import open_store, transaction
from ticlog.store.saved import saved_start
from ticlog.store.writing import begin_recording
from ticlog.store.zones import named_zone, track_zone
from ticlog.wearer.clock import now_ms, wearer_clock


@dataclass(frozen=True)
class Placed:
    """A recording's source, which is empty and ready for its rows, and when it began."""

    db: sqlite3.Connection
    source_id: int
    start_ms: int
    is_guess: bool
    was_there: bool


class Destination:
    """Made before the slow work of detection, so that a bad option fails first."""

    def __init__(self, path: Path, start: str | None, zone: str | None) -> None:
        self._path = path
        chosen_zone = None if zone is None else named_zone(zone)
        with open_store(path, create=True) as db, transaction(db):
            track_zone(db, now_ms(), chosen_zone)
            self._clock = wearer_clock(db)
            self._typed_ms = None if start is None else self._clock.read_moment(start)

    @contextmanager
    def recording(
        self, identity: str, file: str, stated: datetime | None, length_ms: int
    ) -> Iterator[Placed]:
        """What the block writes replaces an earlier import of it, whole or not at all."""
        with open_store(self._path) as db, transaction(db):
            was_there = saved_start(db, identity) is not None
            start = choose_start(
                db, identity, file, length_ms, stated=stated, typed_ms=self._typed_ms
            )
            name = printable(Path(file).resolve().name)
            yield Placed(db, begin_recording(db, identity, name, now_ms()), *start, was_there)

    def when(self, placed: Placed) -> str:
        """The end of the sentence that tells the user what was saved."""
        ending = ", in place of its earlier import." if placed.was_there else "."
        return f"from {self._clock.local(placed.start_ms):%Y-%m-%d %H:%M %Z}{ending}"
