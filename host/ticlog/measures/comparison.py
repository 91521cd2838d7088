"""Before against after: which days are compared, and when they cannot be."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from ticlog.measures.pattern import median
from ticlog.measures.ratio import rate_ratio
from ticlog.measures.results import Change, Comparison, Day, Note, Period, Rate

FEWEST_DAYS = 5  # valid ones, on each side
FEWEST_TICS = 10  # before
LONGEST_PERIOD = timedelta(days=28)

TOO_FEW_DAYS = "too few days"
TOO_FEW_TICS = "too few tics"

Sensors = Mapping[date, frozenset[str]]


def compare_days(before: Sequence[Day], after: Sequence[Day], sensors: Sensors) -> Comparison:
    """Compare the valid ones among these days."""
    sides = [[day for day in days if day.is_valid] for days in (before, after)]
    first, second = map(_period, sides)
    ratio, interval, obstacle = None, None, ""
    if min(map(len, sides)) < FEWEST_DAYS:
        obstacle = TOO_FEW_DAYS
    elif first.rate.tics < FEWEST_TICS:
        obstacle = TOO_FEW_TICS
    else:
        ratio, interval = rate_ratio(
            *({day.date.toordinal(): day.daytime for day in side} for side in sides)
        )
    used = [{sensor for day in side for sensor in sensors[day.date]} for side in sides]
    return Comparison(
        first,
        second,
        ratio,
        interval,
        obstacle,
        model_changed=all(sides) and len({*first.model_ids, *second.model_ids}) > 1,
        sensor_changed=all(sides) and len(used[0] | used[1]) > 1,
    )


def treatment_changes(
    notes: Sequence[Note], days: Sequence[Day], first_day: date, sensors: Sensors
) -> list[Change]:
    """The changes from `first_day` to the last of `days`, which reach further back.

    Each is compared without its own day, and only as far as the changes on either side.
    """
    descriptions = _descriptions_by_day(notes)
    dates = [date.min, *sorted(descriptions), date.max]
    changes = []
    for previous, changed, following in zip(dates, dates[1:], dates[2:], strict=False):
        if first_day <= changed <= days[-1].date:
            near = [day for day in days if abs(day.date - changed) <= LONGEST_PERIOD]
            before = [day for day in near if previous < day.date < changed]
            after = [day for day in near if changed < day.date < following]
            comparison = compare_days(before, after, sensors)
            changes.append(Change(changed, "; ".join(descriptions[changed]), comparison))
    return changes


def _descriptions_by_day(notes: Sequence[Note]) -> dict[date, list[str]]:
    """A course of treatment is two changes: its start and its end."""
    descriptions = defaultdict(list)
    for note in notes:
        if note.is_change:
            descriptions[note.start.date()].append(note.text_with_dose)
            if note.end and note.last_day > note.start.date():
                descriptions[note.end.date()].append(f"End of: {note.text_with_dose}")
    return descriptions


def _period(days: Sequence[Day]) -> Period:
    return Period(
        first_day=days[0].date if days else None,
        last_day=days[-1].date if days else None,
        valid_days=len(days),
        rate=sum((day.daytime for day in days), Rate()),
        median_peak_g=median([d.median_peak_g for d in days if d.median_peak_g is not None]),
        model_ids=tuple(dict.fromkeys(model for day in days for model in day.model_ids)),
    )
