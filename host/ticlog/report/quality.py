"""What a reader must know to trust the figures: who counted, and what is doubtful or left out."""

from collections import defaultdict
from datetime import date
from itertools import pairwise

import numpy as np

from ticlog.measures.analysis import Analysis
from ticlog.measures.coverage import Verdict
from ticlog.measures.results import ModelUse, Summary
from ticlog.present import wording
from ticlog.store.schema import SourceKind

SOURCE_NAMES = {
    SourceKind.BOARD: "the wearer's board",
    SourceKind.SIMULATED_BOARD: "the firmware on a virtual board",
    SourceKind.RECORDING: "saved recordings",
    SourceKind.GENERATED: "generated events that did not go through the firmware",
}

ACTIVITY_CAVEAT = (
    "The default detector misses many tics while the wearer walks and most while they run, and a"
    " taught one may too."
)

_FALSE_SHARE_TO_WARN = 0.2
_UNLOGGED_SHARE_TO_WARN = 0.05
_MOST_MODELS = 2


def rate_unit(summary: Summary) -> str:
    """Of the measure that the report leads with."""
    return "tics an hour at rest" if summary.is_at_rest else "tics per worn hour"


def false_rate(model: ModelUse) -> str:
    if model.false_events_per_hour is None:
        return "false-event rate not measured"
    return f"{wording.figure(model.false_events_per_hour)} false events an hour when tested"


def new_model_days(summary: Summary) -> list[date]:
    """Each day on which a model counted that did not on the worn day before."""
    worn = [day for day in summary.days if day.model_ids]
    return [day.date for before, day in pairwise(worn) if {*day.model_ids} - {*before.model_ids}]


def origins(analysis: Analysis) -> str:
    """Which days came from which kind of source, and which model counted."""
    days_by_kind: dict[SourceKind, set[date]] = defaultdict(set)
    for source, days in analysis.sources_used().items():
        days_by_kind[source.kind].update(days)
    sources = wording.sentence(
        f"from {name}: {wording.day_list(sorted(days_by_kind[kind]))}"
        for kind, name in SOURCE_NAMES.items()
        if kind in days_by_kind
    )
    models = analysis.summary.models
    if len(models) > _MOST_MODELS:
        return f"{sources} Counted by {len(models)} different models, listed at the end."
    named = (
        f"model {model.model_id}"
        + (f" on {wording.day_list(model.days, 2)}" if len(models) > 1 else "")
        + f" ({false_rate(model)})"
        for model in models
    )
    return f"{sources} Counted by {' and '.join(named)}."


def doubts(analysis: Analysis, against: Analysis | None) -> str:
    """What could mislead. Empty if there is nothing."""
    summary = analysis.summary
    # Wear with a guessed date may stand on the wrong side of a comparison.
    compared = [*analysis.days_used(), *(against.summary.days if against else ())]
    uncertain_h = sum({day.date: day.uncertain_h for day in compared}.values())
    counted_only = sum(day.counted_only_tics for day in summary.days)
    false_per_hour = max((model.false_events_per_hour or 0 for model in summary.models), default=0)
    per_hour = (summary.rest if summary.is_at_rest else summary.daytime).per_hour or 0
    parts = []
    if not summary.valid_days:
        parts.append("no day was worn long enough to be valid, and tics vary from hour to hour")
    if uncertain_h:
        parts.append(
            f"the date and time are uncertain for {wording.hours(uncertain_h)} of the data"
        )
    if counted_only:
        parts.append(
            f"the board's log was full, so {wording.count(counted_only, 'tic')} were kept only as"
            " counts, with no length or intensity"
        )
    if len(summary.models) > 1:
        new_days = new_model_days(summary) or [summary.models[0].days[0]]
        parts.append(
            f"the model changed on {wording.day_list(new_days, 2)}, and counts across a change of"
            " model cannot be compared"
        )
    unlogged_h = summary.daytime.worn_h - summary.rest.worn_h - summary.moving.worn_h
    if summary.is_at_rest and unlogged_h > _UNLOGGED_SHARE_TO_WARN * summary.daytime.worn_h:
        parts.append(
            f"the rate at rest leaves out {wording.hours(unlogged_h)} with no activity log"
        )
    if per_hour and false_per_hour > _FALSE_SHARE_TO_WARN * per_hour:
        parts.append("at this low rate, false events may be much of the count")
    return wording.sentence(parts)


def left_out(analysis: Analysis) -> str:
    """How many stored events no figure counts, and why. Empty if there are none."""
    tally = analysis.tally
    first_ms = tally.calendar.day_edges_ms[analysis.shown.start]
    is_shown = tally.is_in_range & (tally.coverage.counted_at_ms >= first_ms)
    events = np.bincount(tally.coverage.verdicts[is_shown], minlength=len(Verdict)).tolist()
    excluded_h = sum(day.excluded_h for day in analysis.summary.days)
    parts = []
    if excluded_h:
        excluded = wording.count(events[Verdict.EXCLUDED], "event")
        parts.append(f"{wording.hours(excluded_h)} excluded in the diary ({excluded})")
    if events[Verdict.NOT_WORN]:
        parts.append(f"{wording.count(events[Verdict.NOT_WORN], 'event')} while not worn")
    if events[Verdict.DUPLICATE]:
        twice = wording.count(events[Verdict.DUPLICATE], "event")
        parts.append(f"{twice} in time that another sensor covers")
    return f"Left out: {'; '.join(parts)}." if parts else ""
