"""The measures of each day."""

import numpy as np

from ticlog.measures.intervals import Mask
from ticlog.measures.pattern import median
from ticlog.measures.results import Day, Rate
from ticlog.measures.tally import Tally
from ticlog.store.reading import Rows
from ticlog.store.time_units import HOUR_MS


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
    daytime, night = tally.rates_by_day(is_daytime), tally.rates_by_day(~is_daytime)
    counted_only = calendar.sum_by_day(tally.slot_counted_only) + tally.day_total_tics
    uncertain_h = calendar.ms_by_day(coverage.uncertain) / HOUR_MS
    excluded_h = calendar.ms_by_day(coverage.excluded) / HOUR_MS
    lengths_h = np.diff(calendar.day_edges_ms) / HOUR_MS
    hour_tics = calendar.sum_by_day_and_hour(tally.slot_tics).tolist()
    hour_worn_h = (calendar.sum_by_day_and_hour(tally.slot_worn_ms) / HOUR_MS).tolist()
    first_tics = tally.tics["start_ms"].searchsorted(calendar.day_edges_ms)

    days = []
    for index, shares in enumerate(shares_by_day(tally)):
        tics = tally.tics[first_tics[index] : first_tics[index + 1]]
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
                hours=tuple(map(Rate, hour_tics[index], hour_worn_h[index])),
                is_valid=daytime[index].worn_h >= valid_day_h,
                tic_time_s=_tic_time_s(tics, overall),
                median_duration_s=median(tics["duration_ms"], 1000),
                median_peak_g=median(tics["peak_g"]),
                counted_only_tics=int(counted_only[index]),
                uncertain_h=float(uncertain_h[index]),
                excluded_h=float(excluded_h[index]),
                model_ids=tuple(dict.fromkeys(model_name(model_id) for _, model_id in shares)),
                is_simulated=any(tally.stored.sources[i].is_simulated for i, _ in shares),
            )
        )
    return days


def _tic_time_s(tics: Rows, overall: Rate) -> float | None:
    """Tics that were only counted are taken to last as long as the day's others."""
    if len(tics):
        return float(tics["duration_ms"].mean()) * overall.tics / 1000
    return 0.0 if overall.worn_h and not overall.tics else None
