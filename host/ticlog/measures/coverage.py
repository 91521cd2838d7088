"""Decides which time counts as worn, and which stored tics count."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ticlog.measures.intervals import Intervals, Ints, Mask
from ticlog.store.reading import NOT_GIVEN, Rows, Stored
from ticlog.store.schema import SourceKind, SpanState
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST

# The tic that ends a still spell can begin just before the board notes that it is worn.
WEAR_LEAD_MS = 5000

_NO_ROWS = np.empty(0, np.int64)


class Verdict(IntEnum):
    """What becomes of a stored event."""

    COUNTED = 0
    EXCLUDED = 1
    NOT_WORN = 2
    DUPLICATE = 3  # another sensor covers that time


@dataclass(frozen=True)
class Coverage:
    """At any moment at most one source counts. Nothing here is excluded time, but `excluded`."""

    worn: Intervals
    # A wrong clock can lay one board's wear on top of its other wear. The tics of both count,
    # so the time must count as often.
    worn_again: list[Intervals]
    rest: Intervals  # of `worn`; what is in neither this nor `moving` has no known activity
    moving: Intervals
    not_worn: Intervals
    gaps: Intervals  # switched on, but not detecting
    excluded: Intervals
    uncertain: Intervals  # of `worn` and `totalled`
    counted_only: Intervals  # of `worn`: its tics have no time, length or strength
    totalled: Intervals  # not in `worn`: only how long it was worn is known, not when
    shares: dict[tuple[int, int], Intervals]  # `worn` and `totalled`, by source and model
    verdicts: Ints  # for each stored event
    counted_at_ms: Ints  # for each stored event: its start, moved into worn time if just before
    counts: Rows  # the rows behind `counted_only`, each starting in worn time
    totals: Rows  # the rows behind `totalled`


def periods(rows: Rows) -> Intervals:
    return Intervals.of(rows["start_ms"], rows["end_ms"])


def resolve(stored: Stored, excluded: Intervals) -> Coverage:
    """Where sources overlap, a board wins over a recording, and then the earlier source."""
    claims = _Claims(stored, excluded)
    for source_id in _by_precedence(stored):
        claims.add_source(source_id)
    return claims.coverage()


class _Claims:
    """Each source in turn claims the time that no source before it has."""

    def __init__(self, stored: Stored, excluded: Intervals) -> None:
        self._stored, self._excluded = stored, excluded
        self._worn_spans = stored.spans[stored.spans["state"] == SpanState.WORN]
        self._spans_of = _rows_by_source(self._worn_spans)
        self._events_of = _rows_by_source(stored.events)
        self._claimed = self._rest = self._moving = Intervals.of()
        self._lost_to_exclusion = excluded
        self._worn_again: list[Intervals] = []
        self._shares: dict[tuple[int, int], Intervals] = {}
        self._kept_counts = [stored.counts[:0]]
        self._verdicts = np.full(len(stored.events), Verdict.NOT_WORN, np.int64)
        self._counted_at_ms = stored.events["start_ms"].copy()

    def add_source(self, source_id: int) -> None:
        spans = self._worn_spans[self._spans_of.get(source_id, _NO_ROWS)]
        worn = periods(spans)
        totals, dropped = self._sift_counts(source_id, worn)
        unusable = self._claimed | self._excluded | dropped

        self._judge_events(source_id, worn, unusable)
        repeats = Intervals.repeats(spans["start_ms"], spans["end_ms"])
        self._worn_again += [repeated - unusable for repeated in repeats]
        self._rest |= periods(spans[spans["activity"] == ACTIVITY_REST]) - unusable
        self._moving |= periods(spans[spans["activity"] == ACTIVITY_MOVING]) - unusable
        for model_id in np.union1d(spans["model_id"], totals["model_id"]).tolist():
            in_spans = periods(spans[spans["model_id"] == model_id]) - unusable
            in_totals = periods(totals[totals["model_id"] == model_id])
            self._shares[source_id, model_id] = in_spans | in_totals
        self._claimed |= (worn - dropped) | periods(totals)

    def coverage(self) -> Coverage:
        spans, kept = self._stored.spans, np.concatenate(self._kept_counts)
        totals, counts = kept[_is_total(kept)], kept[~_is_total(kept)]
        covered = self._claimed - self._excluded
        worn = covered - periods(totals)
        counts["start_ms"] = worn.next_moment(counts["start_ms"])
        counted_only = periods(counts) & worn
        excluded = self._lost_to_exclusion - covered

        without_activity = ~worn | counted_only
        for repeated in self._worn_again:  # two activities may claim one moment
            without_activity |= repeated
        is_off = np.isin(spans["state"], (SpanState.NOT_WORN, SpanState.CHARGING))
        doubted = periods(self._worn_spans[self._worn_spans["uncertain"]])
        return Coverage(
            worn=worn,
            worn_again=self._worn_again,
            rest=self._rest - without_activity,
            moving=self._moving - without_activity,
            not_worn=periods(spans[is_off]) - covered - excluded,
            gaps=periods(spans[spans["state"] == SpanState.GAP]) - covered - excluded,
            excluded=excluded,
            uncertain=(doubted | periods(totals[totals["uncertain"]])) & covered,
            counted_only=counted_only,
            totalled=periods(totals),
            shares=self._shares,
            verdicts=self._verdicts,
            counted_at_ms=self._counted_at_ms,
            counts=counts,
            totals=totals,
        )

    def _sift_counts(self, source_id: int, worn: Intervals) -> tuple[Rows, Intervals]:
        """Keep the source's usable counts. Returns the totals among them, and the others' time.

        A count cannot be cut in two, so it goes whole, with its time, if any of it must.
        """
        counts = self._stored.counts[self._stored.counts["source_id"] == source_id]
        is_excluded = _touches(counts, self._excluded)
        is_dropped = is_excluded | _touches(counts, self._claimed)
        kept = counts[~is_dropped & (_is_total(counts) | _touches(counts, worn))]
        self._kept_counts.append(kept)
        self._lost_to_exclusion |= periods(counts[is_excluded])
        return kept[_is_total(kept)], periods(counts[is_dropped])

    def _judge_events(self, source_id: int, worn: Intervals, unusable: Intervals) -> None:
        rows = self._events_of.get(source_id, _NO_ROWS)
        began_ms = self._stored.events["start_ms"][rows]
        worn_from_ms = worn.next_moment(began_ms)
        is_worn = worn_from_ms - began_ms <= WEAR_LEAD_MS
        at_ms = np.where(is_worn, worn_from_ms, began_ms)
        self._counted_at_ms[rows] = at_ms
        self._verdicts[rows] = np.select(
            [self._claimed.contains(at_ms), unusable.contains(at_ms), is_worn],
            [Verdict.DUPLICATE, Verdict.EXCLUDED, Verdict.COUNTED],
            Verdict.NOT_WORN,
        )


def _is_total(counts: Rows) -> Mask:
    is_total: Mask = counts["worn_ms"] != NOT_GIVEN
    return is_total


def _touches(rows: Rows, time: Intervals) -> Mask:
    return time.covered_ms(rows["start_ms"], rows["end_ms"]) > 0


def _rows_by_source(rows: Rows) -> dict[int, Ints]:
    order = np.argsort(rows["source_id"], kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(rows["source_id"][order])) + 1)
    return {int(rows["source_id"][group[0]]): group for group in groups if len(group)}


def _by_precedence(stored: Stored) -> list[int]:
    """The sources that have anything in the range. What is real comes before any simulation."""
    present = set(np.union1d(stored.spans["source_id"], stored.counts["source_id"]).tolist())

    def rank(source_id: int) -> tuple[bool, bool]:
        source = stored.sources[source_id]
        return source.is_simulated, source.kind == SourceKind.RECORDING

    return sorted((source_id for source_id in stored.sources if source_id in present), key=rank)
