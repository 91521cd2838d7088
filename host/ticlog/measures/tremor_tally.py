"""Saved tremor, and the time in which it was looked for, counted up by slot."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ticlog.measures.calendar import Calendar
from ticlog.measures.intervals import Intervals, Ints, Mask
from ticlog.store.reading import Rows
from ticlog.store.schema import SpanState
from ticlog.store.time_units import HOUR_MS
from ticlog.store.tremor import STRENGTHS, TremorRecording, TremorSpan

_PIECE = np.dtype([("slot", "i8"), ("ms", "i8"), ("strength", "i8"), ("frequency_hz", "f8")])


@dataclass(frozen=True)
class TremorTime:
    """The tremor in some worn time. None means "not known", never zero."""

    worn_h: float
    hours_by_strength: tuple[float, ...]
    frequency_hz: float | None  # the median over the time with tremor

    @property
    def tremor_h(self) -> float:
        return sum(self.hours_by_strength)

    @property
    def share(self) -> float | None:
        return self.tremor_h / self.worn_h if self.worn_h else None

    @property
    def mean_strength(self) -> float | None:
        if not self.tremor_h:
            return None
        return float(np.average(STRENGTHS, weights=self.hours_by_strength))


class TremorTally:
    """At any moment one recording counts: the first of those given. Excluded time is left out."""

    def __init__(
        self, calendar: Calendar, recordings: Iterable[TremorRecording], excluded: Intervals
    ) -> None:
        self.calendar, self.excluded = calendar, excluded
        self.worn = self.uncertain = not_worn = Intervals.of()
        self.by_detector: dict[str, Intervals] = defaultdict(Intervals.of)
        in_range = Intervals.of(calendar.edges_ms[:1], calendar.edges_ms[-1:])
        pieces = [np.empty(0, _PIECE)]
        for recording in recordings:
            counted = (time_in(recording.spans, SpanState.WORN) & in_range) - self.worn - excluded
            self.worn |= counted
            self.by_detector[recording.detector] |= counted
            if recording.is_uncertain:
                self.uncertain |= counted
            not_worn |= time_in(recording.spans, SpanState.NOT_WORN)
            pieces.append(self._cut_at_slots(recording.episodes, counted))
        self.not_worn = not_worn - self.worn
        self._pieces = np.concatenate(pieces)
        self.slot_worn_ms = calendar.ms_by_slot(self.worn)
        self.slot_tremor_ms = self.slot_ms_from(STRENGTHS[0])

    def slot_ms_from(self, least_strength: int) -> Ints:
        """Each slot's time with tremor of at least this strength."""
        pieces = self._pieces[self._pieces["strength"] >= least_strength]
        slot_count = len(self.calendar.day_of_slot)
        return np.bincount(pieces["slot"], pieces["ms"], slot_count).astype(np.int64)

    def within(self, slots: Mask) -> TremorTime:
        pieces = self._pieces[slots[self._pieces["slot"]]]
        hours = np.bincount(pieces["strength"], pieces["ms"], len(STRENGTHS)) / HOUR_MS
        median_hz = None
        if len(pieces):
            hz, ms = pieces["frequency_hz"], pieces["ms"]
            median_hz = float(np.quantile(hz, 0.5, weights=ms, method="inverted_cdf"))
        worn_h = float(self.slot_worn_ms[slots].sum() / HOUR_MS)
        return TremorTime(worn_h, tuple(hours.tolist()), median_hz)

    def _cut_at_slots(self, episodes: Rows, counted: Intervals) -> Rows:
        """The counted parts of one recording's episodes, each within one slot."""
        time = Intervals.of(episodes["start_ms"], episodes["end_ms"]) & counted
        cuts_ms = np.union1d(self.calendar.edges_ms, episodes["start_ms"])
        starts_ms = np.union1d(time.starts, cuts_ms[time.contains(cuts_ms)])
        ends_ms = np.union1d(time.ends, cuts_ms[time.contains(cuts_ms - 1)])
        owners = episodes[episodes["start_ms"].searchsorted(starts_ms, "right") - 1]
        pieces = np.empty(len(starts_ms), _PIECE)
        pieces["slot"], pieces["ms"] = self.calendar.slot_of(starts_ms), ends_ms - starts_ms
        pieces["strength"], pieces["frequency_hz"] = owners["strength"], owners["frequency_hz"]
        return pieces


def time_in(spans: Iterable[TremorSpan], state: SpanState) -> Intervals:
    ends = [(span.start_ms, span.end_ms) for span in spans if span.state == state]
    return Intervals.of(*zip(*ends, strict=True))
