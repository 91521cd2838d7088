"""A track's rows as its sensor took them: complete, in order, each once, and on time."""

from collections.abc import Iterable, Iterator

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.bursts import steadied
from ticlog.recordings.stalls import blank_stalls, without_repeats
from ticlog.recordings.timing import PIECE_ROWS
from ticlog.recordings.tracks import Track

_LATEST_ROW_S = 2.0
_LATEST_APP_ROW_S = 0.2  # so usual in apps that it needs no hole to fit into
_MOST_CROWDING = 1.3
_LARGEST_VALUE = 1e12  # beyond any reading or Unix time; keeps arithmetic finite


def timed_rows(track: Track) -> Iterator[Floats]:
    """A track's readings, in pieces that do not depend on how the file was saved."""
    for piece in clocked_rows(track):
        is_live = np.isfinite(piece[:, 1])
        if is_live.any():
            yield piece if is_live.all() else piece[is_live]


def clocked_rows(track: Track) -> Iterator[Floats]:
    """As `timed_rows`, with NaN for the readings of a sensor that has stalled."""
    return steadied(track, blank_stalls(track, without_repeats(track, written_rows(track))))


def written_rows(track: Track) -> Iterator[Floats]:
    """The complete rows as the file has them, in order of time."""
    return _regroup(_in_order(track))


def _in_order(track: Track) -> Iterator[Floats]:
    last_s = -np.inf
    for piece in _sorted(track):
        times_s = np.concatenate([[last_s], piece[:, 0]])
        if times_s[1] < last_s:
            raise _jump_back(track, last_s, times_s[1])
        last_s = times_s[-1]
        yield piece[np.diff(times_s) > 0] if track.from_app else piece


def _complete(track: Track) -> Iterator[Floats]:
    for piece in track.rows():
        usable = np.abs(piece) < _LARGEST_VALUE
        if not usable.all():
            complete = usable.all(axis=1)
            if not track.from_app and usable[~complete, 1:].any():
                track.table.warn("rows with a missing value are left out")
            piece = piece[complete]
        if len(piece):
            yield piece


def _sorted(track: Track) -> Iterator[Floats]:
    """Puts back in place the rows that a program's threads wrote a moment early or late."""
    held: Floats = np.empty((0, 1 + len(track.columns)))
    for piece in _complete(track):
        held = np.concatenate([held, piece])
        if (np.diff(held[:, 0]) < 0).any():
            in_order = held[np.argsort(held[:, 0], kind="stable")]
            _check_late_rows(track, held[:, 0], in_order)
            held = in_order
        ready = max(
            np.searchsorted(held[:, 0], held[-1, 0] - _LATEST_ROW_S), len(held) - PIECE_ROWS
        )
        if ready:
            yield held[:ready]
        held = held[ready:]
    if len(held):
        yield held


def _check_late_rows(track: Track, times_s: Floats, in_order: Floats) -> None:
    """Late rows fill a hole. A clock that was set back would lay two series over each other."""
    steps_s = np.diff(times_s)
    period_s = float(np.median(steps_s[steps_s > 0])) if (steps_s > 0).any() else 0.0
    rows_a_step = 1 + int((steps_s == 0).sum()) / max(int((steps_s > 0).sum()), 1)
    for at in np.flatnonzero(steps_s < -(_LATEST_APP_ROW_S if track.from_app else 0)):
        latest_s, late_s = times_s[at], times_s[at + 1]
        if latest_s - late_s > _LATEST_ROW_S or not period_s:
            raise _jump_back(track, latest_s, late_s)
        among = in_order[slice(*np.searchsorted(in_order[:, 0], [late_s, latest_s]))]
        room = (_MOST_CROWDING * (latest_s - late_s) / period_s + 2) * rows_a_step
        if len(np.unique(among, axis=0)) > room:
            raise _jump_back(track, latest_s, late_s)
    if not track.from_app:
        track.table.warn("some rows are a moment out of order, and are sorted")


def _jump_back(track: Track, from_s: float, to_s: float) -> RecordingError:
    return RecordingError(
        f"{track.table.source}: time jumps back from {from_s:.13g} s to {to_s:.13g} s; "
        "split the file there, or sort its rows by time"
    )


def _regroup(pieces: Iterable[Floats]) -> Iterator[Floats]:
    """Pieces of one size, but for a last one that is never so short that it shows nothing."""
    held = None
    for piece in pieces:
        held = piece if held is None else np.concatenate([held, piece])
        while len(held) >= PIECE_ROWS + PIECE_ROWS // 8:
            yield held[:PIECE_ROWS]
            held = held[PIECE_ROWS:]
    if held is not None and len(held):
        yield held
