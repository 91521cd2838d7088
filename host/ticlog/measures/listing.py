"""Stored tics and notes, one by one, on the wearer's clock."""

from collections.abc import Iterator, Mapping

import numpy as np

from ticlog.measures.coverage import Verdict
from ticlog.measures.daily import model_name
from ticlog.measures.results import Note, Tic
from ticlog.measures.tally import Tally
from ticlog.store.diary import Entry
from ticlog.wearer.clock import WallClock

_LEFT_OUT = {Verdict.COUNTED: "", Verdict.EXCLUDED: "excluded", Verdict.NOT_WORN: "not worn"}
_CHUNK = 10_000


def list_notes(entries: Mapping[int, Entry], clock: WallClock) -> list[Note]:
    return [
        Note(
            number,
            clock.local(entry.start_ms),
            None if entry.end_ms is None else clock.local(entry.end_ms),
            entry.category,
            entry.text,
            entry.dose,
            entry.is_change,
            entry.is_excluded,
        )
        for number, entry in entries.items()
    ]


def list_tics(tally: Tally) -> Iterator[Tic]:
    """The events of a tally that was read in detail, but for those that another sensor covers."""
    stored, verdicts = tally.stored, tally.coverage.verdicts
    rows = np.flatnonzero(tally.is_in_range & (verdicts != Verdict.DUPLICATE))
    for chunk in np.split(rows, range(_CHUNK, len(rows), _CHUNK)):
        for event, verdict in zip(
            stored.events[chunk].tolist(), verdicts[chunk].tolist(), strict=True
        ):
            start_ms, duration_ms, peak_g, kind, source_id, model_id, *detail = event
            peak_dps, confidence, is_uncertain = detail
            source = stored.sources[source_id]
            yield Tic(
                start=tally.calendar.clock.local(start_ms),
                duration_s=duration_ms / 1000,
                kind=stored.kind_name(model_id, kind),
                peak_g=peak_g,
                peak_dps=peak_dps,
                confidence=confidence,
                model_id=model_name(model_id),
                source=f"{source.kind} {source.name}",
                left_out=_LEFT_OUT[verdict],
                is_time_uncertain=is_uncertain,
                is_simulated=source.is_simulated,
            )
