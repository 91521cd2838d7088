"""Decides which time counts as worn, and which stored tics count."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ticlog.measures.intervals import Intervals, Ints
from ticlog.store.reading import NOT_GIVEN, Rows, Stored
from ticlog.store.schema import SourceKind, SpanState

# The tic that ends a rest can begin just before the board notes that it is worn.
WEAR_LEAD_MS = 5000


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
    events, spans, counts = stored.events, stored.spans, stored.counts.copy()
    is_total = counts["worn_ms"] != NOT_GIVEN
    verdicts = np.full(len(events), Verdict.NOT_WORN, np.int64)
    counted_at_ms = events["start_ms"].copy()
    is_kept = np.zeros(len(counts), bool)
    claimed, lost_to_exclusion = Intervals.of(), excluded
    shares: dict[tuple[int, int], Intervals] = {}
    worn_again: list[Intervals] = []
    events_of = _rows_by_source(events)

    for source_id in _by_precedence(stored):
        own = counts["source_id"] == source_id
        is_worn = (spans["source_id"] == source_id) & (spans["state"] == SpanState.WORN)
        worn = periods(spans[is_worn])
        # A count cannot be cut in two, so it goes whole, with its time, if any of it must.
        starts_ms, ends_ms = counts["start_ms"], counts["end_ms"]
        is_cut = own & (excluded.covered_ms(starts_ms, ends_ms) > 0)
        is_taken = own & (claimed.covered_ms(starts_ms, ends_ms) > 0)
        is_kept |= own & ~is_cut & ~is_taken
        is_kept &= ~own | is_total | (worn.covered_ms(starts_ms, ends_ms) > 0)
        lost_to_exclusion |= periods(counts[is_cut])
        unusable = claimed | excluded | periods(counts[is_cut | is_taken])
        repeats = Intervals.repeats(spans["start_ms"][is_worn], spans["end_ms"][is_worn])
        worn_again += [repeated - unusable for repeated in repeats]

        rows = events_of.get(source_id, np.empty(0, np.int64))
        began_ms = events["start_ms"][rows]
        worn_from_ms = worn.next_moment(began_ms)
        is_on = worn_from_ms - began_ms <= WEAR_LEAD_MS
        at_ms = counted_at_ms[rows] = np.where(is_on, worn_from_ms, began_ms)
        verdicts[rows] = np.select(
            [claimed.contains(at_ms), unusable.contains(at_ms), is_on],
            [Verdict.DUPLICATE, Verdict.EXCLUDED, Verdict.COUNTED],
            Verdict.NOT_WORN,
        )

        totals = counts[own & is_kept & is_total]
        for model_id in {*spans["model_id"][is_worn].tolist(), *totals["model_id"].tolist()}:
            by_model = periods(spans[is_worn & (spans["model_id"] == model_id)]) - unusable
            shares[source_id, model_id] = by_model | periods(
                totals[totals["model_id"] == model_id]
            )
        claimed |= (worn - periods(counts[is_cut | is_taken])) | periods(totals)

    totals, counts = counts[is_kept & is_total], counts[is_kept & ~is_total]
    covered = claimed - excluded
    worn = covered - periods(totals)
    counts["start_ms"] = worn.next_moment(counts["start_ms"])
    excluded = lost_to_exclusion - covered
    is_off = np.isin(spans["state"], (SpanState.NOT_WORN, SpanState.CHARGING))
    doubted = periods(spans[spans["uncertain"] & (spans["state"] == SpanState.WORN)])
    return Coverage(
        worn=worn,
        worn_again=worn_again,
        not_worn=periods(spans[is_off]) - covered - excluded,
        gaps=periods(spans[spans["state"] == SpanState.GAP]) - covered - excluded,
        excluded=excluded,
        uncertain=(doubted | periods(totals[totals["uncertain"]])) & covered,
        counted_only=periods(counts) & worn,
        totalled=periods(totals),
        shares=shares,
        verdicts=verdicts,
        counted_at_ms=counted_at_ms,
        counts=counts,
        totals=totals,
    )


def _rows_by_source(events: Rows) -> dict[int, Ints]:
    order = np.argsort(events["source_id"], kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(events["source_id"][order])) + 1)
    return {int(events["source_id"][rows[0]]): rows for rows in groups if len(rows)}


def _by_precedence(stored: Stored) -> list[int]:
    """The sources that have anything in the range. What is real comes before any simulation."""
    present = np.unique(np.r_[stored.spans["source_id"], stored.counts["source_id"]]).tolist()

    def rank(source_id: int) -> tuple[bool, bool, int]:
        source = stored.sources[source_id]
        return source.is_simulated, source.kind == SourceKind.RECORDING, source_id

    return sorted(present, key=rank)
