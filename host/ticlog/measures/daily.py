"""The measures of each day."""

from collections import Counter

import numpy as np

from ticlog.measures.intervals import Mask
from ticlog.measures.pattern import median
from ticlog.measures.results import Day, Rate
from ticlog.measures.tally import Tally
from ticlog.store.reading import Rows, Stored
from ticlog.store.time_units import HOUR_MS
from ticlog_fw.records import ACTIVITY_REST

REST_SHARE_OF_VALID_DAY = 1 / 6  # an hour at rest, when a valid day has six


def model_name(model_id: int) -> str:
    return f"{model_id:08x}"


def shares_by_day(tally: Tally) -> list[list[tuple[int, int]]]:
    """For each day, the source and model of all that counted in it."""
    shares: list[list[tuple[int, int]]] = [[] for _ in tally.calendar.dates]
    for origin, time in tally.coverage.shares.items():
        for day in np.flatnonzero(tally.calendar.ms_by_day(time)):
            shares[day].append(origin)
    return shares


def measure_days(tally: Tally, is_daytime: Mask, valid_day_h: float) -> list[Day]:
    calendar, coverage = tally.calendar, tally.coverage
    daytime, night = tally.worn.by_day(is_daytime), tally.worn.by_day(~is_daytime)
    rest, moving = tally.rest.by_day(is_daytime), tally.moving.by_day(is_daytime)
    counted_only = calendar.sum_by_day(tally.slot_counted_only) + tally.day_total_tics
    uncertain_h = calendar.ms_by_day(coverage.uncertain) / HOUR_MS
    excluded_h = calendar.ms_by_day(coverage.excluded) / HOUR_MS
    lengths_h = np.diff(calendar.day_edges_ms) / HOUR_MS
    hours, rest_hours, moving_hours = (
        part.by_day_and_hour() for part in (tally.worn, tally.rest, tally.moving)
    )
    first_tics = tally.tics["start_ms"].searchsorted(calendar.day_edges_ms)

    days = []
    for index, shares in enumerate(shares_by_day(tally)):
        rows = slice(first_tics[index], first_tics[index + 1])
        tics = tally.tics[rows]
        by_day = is_daytime[tally.slot_of_tic[rows]]
        at_rest = by_day & (tics["activity"] == ACTIVITY_REST)
        is_valid = daytime[index].worn_h >= valid_day_h
        total_worn_h = int(tally.day_total_worn_ms[index]) / HOUR_MS
        total = Rate(int(tally.day_total_tics[index]), total_worn_h)
        overall = daytime[index] + night[index] + total
        days.append(
            Day(
                date=calendar.dates[index],
                length_h=float(lengths_h[index]),
                overall=overall,
                daytime=daytime[index],
                night=night[index],
                hours=hours[index],
                is_valid=is_valid,
                tic_time_s=_tic_time_s(tics, overall),
                median_duration_s=median(tics["duration_ms"], 1000),
                median_peak_g=median(tics["peak_g"]),
                counted_only_tics=int(counted_only[index]),
                uncertain_h=float(uncertain_h[index]),
                excluded_h=float(excluded_h[index]),
                model_ids=tuple(dict.fromkeys(model_name(model_id) for _, model_id in shares)),
                is_simulated=any(tally.stored.sources[i].is_simulated for i, _ in shares),
                rest=rest[index],
                moving=moving[index],
                rest_hours=rest_hours[index],
                moving_hours=moving_hours[index],
                is_valid_at_rest=is_valid
                and rest[index].worn_h >= REST_SHARE_OF_VALID_DAY * valid_day_h,
                daytime_peak_g=median(tics["peak_g"][by_day]),
                rest_peak_g=median(tics["peak_g"][at_rest]),
                kinds=_count_kinds(tally.stored, tics, by_day),
                rest_kinds=_count_kinds(tally.stored, tics, at_rest),
            )
        )
    return days


def _count_kinds(stored: Stored, tics: Rows, is_chosen: Mask) -> dict[str, int]:
    model_ids, kinds = tics["model_id"][is_chosen], tics["kind"][is_chosen]
    counts: Counter[str] = Counter()
    for model_id in np.unique(model_ids).tolist():
        for kind, count in enumerate(np.bincount(kinds[model_ids == model_id]).tolist()):
            counts[stored.kind_name(model_id, kind)] += count
    return dict((+counts).most_common())


def _tic_time_s(tics: Rows, overall: Rate) -> float | None:
    """Tics that were only counted are taken to last as long as the day's others."""
    if len(tics):
        return float(tics["duration_ms"].mean()) * overall.tics / 1000
    return 0.0 if overall.worn_h and not overall.tics else None
