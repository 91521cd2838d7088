"""Marks the tics in watched recordings: each mark's own movement, and the unmarked repeats."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ticlog.errors import RecordingError
from ticlog.model.info import LONGEST_EVENT_S, SHORTEST_EVENT_S
from ticlog.motion import GYRO, Label
from ticlog.recordings.activity import quick_movement
from ticlog.watching.marks import MOST_KINDS, Mark, Span, plain_name
from ticlog.watching.observation import Observation
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.lesson import (
    LEAST_REPETITIONS,
    LessonPart,
    Watched,
    row_at,
    spans_of,
)
from ticlog_training.teaching.sightings import Flags, Ints, Sighting, search_marks
from ticlog_training.teaching.views import split_bands, views
from ticlog_training.teaching.way_back import with_ways_back

_SURE, _POSSIBLE = 0.55, 0.08  # beliefs: taught as a tic, and taught as neither
_MOST_SHAPES = 3  # under one name: a watcher may have one key for several tics
# A shape that is made to fit marks of nothing explains a few of them, and no more.
_LEAST_EXPLAINED_SHARE = 0.3
_LEAST_FURTHER_MARKS = 6
_LEAST_EVIDENCE = 5.0
# Among very frequent tics any mark is near one, so each mark proves little.
_NEARLY_ALL_SHARE, _LEAST_EVIDENCE_IF_NEARLY_ALL = 0.75, 2.0

_SPACER_ROWS = 10 * RATE_HZ
_SHORT_TIC_ROWS = RATE_HZ
_CLEARANCE_ROWS = row_at(0.25)  # around a tic, and around what might be one


@dataclass(frozen=True)
class _Tic:
    first: int
    last: int
    kind: str
    mark: int | None


class _Timeline:
    """All the watched recordings end to end, in rows, with stillness between them."""

    def __init__(self, observations: Sequence[Observation]) -> None:
        self.starts: list[int] = []
        self.marks: list[Mark] = []
        self.owners: list[int] = []  # of each mark, an index into the observations
        parts, watched, windows = [], [], []
        start = _SPACER_ROWS
        for index, observation in enumerate(observations):
            blocks = [block.samples for block in observation.blocks]
            columns = [
                np.hstack([*split_bands(x), quick_movement(x, RATE_HZ)[:, GYRO]]) for x in blocks
            ]
            parts.append(observation.on_one_clock(columns))
            watched.append(observation.covers(np.arange(len(parts[-1])) / RATE_HZ))
            windows += [[start + row_at(t) for t in (m.from_s, m.to_s)] for m in observation.marks]
            self.starts.append(start)
            self.marks += observation.marks
            self.owners += [index] * len(observation.marks)
            start += len(parts[-1]) + _SPACER_ROWS
        quick, slow, self.turns_dps = np.hsplit(_spaced(parts), [6, 12])
        self.views = views((quick, slow))
        self.is_watched: Flags = _spaced(watched)
        self.windows: Ints = np.array(windows, int).reshape(-1, 2).clip(0, start - 1)


def _spaced(parts: Sequence[np.ndarray]) -> np.ndarray:
    spacer = np.zeros((_SPACER_ROWS, *parts[0].shape[1:]), parts[0].dtype)
    return np.concatenate([spacer, *(piece for part in parts for piece in (part, spacer))])


def mark_watched(
    observations: Sequence[Observation],
    stretches: Sequence[LessonPart],
    known_kinds: Sequence[str],
) -> list[Watched]:
    """Fills in the stretches' tics and unsure spans, and tells what came of each one's marks."""
    timeline = _Timeline(observations)
    tics: list[_Tic] = []
    unsure = ~timeline.is_watched
    is_free = timeline.is_watched.copy()
    kinds = _kinds_of(timeline.marks, known_kinds)
    found = {
        kind: list(_sightings(timeline, [i for i, own in enumerate(kinds) if own == kind]))
        for kind in dict.fromkeys(kinds)
    }
    # Where two kinds claim one movement, the watcher's key decides, and then the better match.
    claims = [(sighting, kind) for kind, own in found.items() for sighting in own]
    for sighting, kind in sorted(claims, key=lambda c: (c[0].mark is None, -c[0].belief)):
        rows = slice(sighting.first, sighting.last)
        if sighting.belief >= _SURE and is_free[rows].all():
            tics.append(_Tic(sighting.first, sighting.last, kind, sighting.mark))
            is_free[rows] = False
        elif is_free[(sighting.first + sighting.last) // 2]:
            unsure[sighting.first - _CLEARANCE_ROWS : sighting.last + _CLEARANCE_ROWS] = True
    tics += _labelled_on_video(timeline, kinds, tics, is_free)
    counts = Counter(tic.kind for tic in tics)
    for tic in tics:
        if counts[tic.kind] < LEAST_REPETITIONS:
            unsure[tic.first : tic.last] = True
    tics = sorted((t for t in tics if counts[t.kind] >= LEAST_REPETITIONS), key=lambda t: t.first)

    dropped = sorted(set(range(len(kinds))) - {tic.mark for tic in tics})
    for index in dropped:  # it may be a tic that is hidden, and a long one overhangs its mark
        lengths = [tic.last - tic.first for tic in tics if tic.kind == kinds[index]]
        overhang = max(int(np.median(lengths or [0])) - _SHORT_TIC_ROWS, 0)
        first, last = timeline.windows[index].tolist()
        unsure[first - overhang : last + overhang + _CLEARANCE_ROWS] = True
    for tic in tics:
        unsure[tic.first - _CLEARANCE_ROWS : tic.last + _CLEARANCE_ROWS] = False

    outcomes = []
    for index, (observation, start) in enumerate(zip(observations, timeline.starts, strict=True)):
        repeats = []
        for stretch in (s for s in stretches if s.path == observation.path):
            repeats += _fill_in(stretch, start + row_at(stretch.start_s), tics, unsure)
        own = [i for i in dropped if timeline.owners[i] == index]
        lost = [replace(timeline.marks[i], kind=kinds[i]) for i in own]
        outcomes.append(Watched(observation, repeats, lost))
    return outcomes


def _kinds_of(marks: Sequence[Mark], known: Sequence[str]) -> list[str]:
    """Each mark's kind, in one spelling."""
    spellings = {plain_name(kind): kind for kind in known}
    kinds = [spellings.setdefault(plain_name(mark.kind), mark.kind) for mark in marks]
    if len([n for n in Counter(kinds).values() if n >= LEAST_REPETITIONS]) > MOST_KINDS:
        raise RecordingError(
            f"the marks name {len(set(kinds))} kinds of tic, and a model learns at most "
            f"{MOST_KINDS}; choose some with --tier, or give similar ones one name"
        )
    return kinds


def _sightings(timeline: _Timeline, marks: list[int]) -> Iterator[Sighting]:
    """Of one kind: the shape that explains most marks, then any that explains many of the rest."""
    is_free = timeline.is_watched.copy()
    least = max(_LEAST_EXPLAINED_SHARE * len(marks), LEAST_REPETITIONS)
    for _ in range(_MOST_SHAPES):
        if len(marks) < least:
            return
        search = search_marks(timeline.views, timeline.windows[marks], is_free)
        sure = [sighting for sighting in search.sightings if sighting.belief >= _SURE]
        explained = {marks[sighting.mark] for sighting in sure if sighting.mark is not None}
        is_nearly_all = len(explained) >= _NEARLY_ALL_SHARE * len(marks)
        needed = _LEAST_EVIDENCE_IF_NEARLY_ALL if is_nearly_all else _LEAST_EVIDENCE
        if len(explained) < least or search.evidence < needed:
            return
        possible = [sighting for sighting in search.sightings if sighting.belief >= _POSSIBLE]
        for sighting in with_ways_back(timeline.turns_dps, possible, sure):
            if sighting.belief >= _SURE:
                is_free[sighting.first - _CLEARANCE_ROWS : sighting.last] = False
            yield replace(sighting, mark=None if sighting.mark is None else marks[sighting.mark])
        marks = [mark for mark in marks if mark not in explained]
        least = max(_LEAST_EXPLAINED_SHARE * len(marks), _LEAST_FURTHER_MARKS)


def _labelled_on_video(
    timeline: _Timeline, kinds: Sequence[str], tics: Sequence[_Tic], is_free: Flags
) -> list[_Tic]:
    """Labels with a start and an end are believed, even where no shape was found."""
    explained, more = {tic.mark for tic in tics}, []
    for index, mark in enumerate(timeline.marks):
        if index in explained or not mark.label:
            continue
        start = timeline.starts[timeline.owners[index]]
        first, last = (start + row_at(t) for t in (mark.label.start_s, mark.label.end_s))
        is_plausible = SHORTEST_EVENT_S <= (last - first) / RATE_HZ <= LONGEST_EVENT_S
        if is_plausible and is_free[first:last].all():
            more.append(_Tic(first, last, kinds[index], index))
            is_free[first:last] = False
    return more


def _fill_in(stretch: LessonPart, start: int, tics: Sequence[_Tic], unsure: Flags) -> list[Span]:
    """Gives the unmarked repeats, in the recording's time. `start` is the stretch's first row."""
    end, repeats = start + len(stretch.samples), []
    for tic in tics:
        if start <= tic.first and tic.last <= end:
            start_s, end_s = (tic.first - start) / RATE_HZ, (tic.last - start) / RATE_HZ
            stretch.tics.append(Label(start_s, end_s, tic.kind))
            if tic.mark is None:
                repeats.append((stretch.start_s + start_s, stretch.start_s + end_s))
    stretch.unsure = spans_of(unsure[start:end])
    return repeats
