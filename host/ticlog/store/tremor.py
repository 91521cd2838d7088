"""Episodes of tremor, and the time in which they were looked for. That is never wear for tics."""

import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ticlog.store.reading import Rows
from ticlog.store.schema import SpanState

STRENGTHS = range(4)

_EPISODE = [
    ("start_ms", "i8"),
    ("end_ms", "i8"),
    ("strength", "i4"),
    ("frequency_hz", "f8"),
    ("source_id", "i4"),
]


class TremorSpan(NamedTuple):
    start_ms: int
    end_ms: int
    state: int  # a SpanState


class EpisodeRow(NamedTuple):
    start_ms: int
    end_ms: int
    strength: int
    frequency_hz: float
    amplitude_g: float | None
    amplitude_dps: float | None


@dataclass(frozen=True)
class TremorRecording:
    """What one saved recording holds in a range of time."""

    detector: str
    is_uncertain: bool
    spans: list[TremorSpan]
    episodes: Rows  # in order of time


def write_tremor(
    db: sqlite3.Connection,
    source_id: int,
    detector: str,
    is_uncertain: bool,
    spans: Iterable[TremorSpan],
    episodes: Iterable[EpisodeRow],
) -> None:
    db.executemany(
        "INSERT INTO tremor_spans (source_id, detector, uncertain, start_ms, end_ms, state)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        ((source_id, detector, is_uncertain, *span) for span in spans),
    )
    db.executemany(
        f"INSERT INTO tremor_episodes (source_id, {', '.join(EpisodeRow._fields)})"
        " VALUES (?, ?, ?, ?, ?, ?, ?)",
        ((source_id, *episode) for episode in episodes),
    )


def read_tremor_recordings(
    db: sqlite3.Connection, start_ms: int, end_ms: int
) -> dict[int, TremorRecording]:
    """Those that touch a range of time, by source, the most lately saved first."""
    columns = ", ".join(name for name, _ in _EPISODE)
    cursor = db.execute(
        f"SELECT {columns} FROM tremor_episodes WHERE end_ms > ? AND start_ms < ?"
        " ORDER BY start_ms",
        (start_ms, end_ms),
    )
    episodes = np.fromiter(cursor, np.dtype(_EPISODE))
    recordings: dict[int, TremorRecording] = {}
    for source_id, detector, is_uncertain, *span in db.execute(
        "SELECT id, detector, uncertain, start_ms, end_ms, state"
        " FROM tremor_spans JOIN sources ON id = source_id"
        " WHERE end_ms > ? AND start_ms < ? ORDER BY changed_ms DESC, identity",
        (start_ms, end_ms),
    ):
        if source_id not in recordings:
            own = episodes[episodes["source_id"] == source_id]
            recordings[source_id] = TremorRecording(detector, bool(is_uncertain), [], own)
        recordings[source_id].spans.append(TremorSpan(*span))
    return recordings


def count_episodes(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT count(*) FROM tremor_episodes").fetchone()[0])


def tremor_extent_ms(db: sqlite3.Connection, before_ms: int = 2**62) -> tuple[int, int] | None:
    """The first and last moment of analysed time that began before `before_ms`."""
    first_ms, last_ms = db.execute(
        "SELECT min(start_ms), max(end_ms) - 1 FROM tremor_spans WHERE state = ? AND start_ms < ?",
        (SpanState.WORN, before_ms),
    ).fetchone()
    return None if first_ms is None else (first_ms, last_ms)
