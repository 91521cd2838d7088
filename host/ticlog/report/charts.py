"""Any measure by the hour of the clock: all days folded, and a heat map of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ticlog.measures.analysis import ALL_HOURS
from ticlog.measures.drift import Doubles
from ticlog.measures.results import HourSpread
from ticlog.measures.time_of_day import SHORTEST_WEAR_H
from ticlog.present import wording
from ticlog.present.pages import Key, Section, palette
from ticlog.report import axes as shared

_HEAT = LinearSegmentedColormap.from_list(
    "rate", [palette.LIGHT, palette.MID, palette.MAIN, palette.DARK]
)
_HEAT_PERCENTILE = 99  # so that one wild hour does not bleach the rest
_HOUR_TICKS = range(0, 25, 6)
_HOUR_LABELS = [f"{hour:02}:00" for hour in _HOUR_TICKS]


@dataclass(frozen=True)
class HourGrid:
    dates: Sequence[date]
    values: Doubles  # a row of 24 for each date; NaN is not known
    changes: Sequence[date]  # of treatment
    daytime_hours: tuple[int, int]


def add_time_of_day(
    section: Section, hours: Sequence[HourSpread], description: str, *, height_in: float
) -> None:
    keys = shared.used_keys(
        (Key("median", palette.DARK, "line"), any(hour.days for hour in hours)),
        (Key("middle 50% of days", palette.MID), any(hour.middle_half for hour in hours)),
        (Key("middle 80%", palette.LIGHT), any(hour.most for hour in hours)),
        (shared.NOT_WORN, not all(hour.days for hour in hours)),
    )
    draw = partial(_draw_time_of_day, hours=hours)
    section.chart(draw, description, height_in=height_in, keys=keys)


def add_heat_map(section: Section, grid: HourGrid, description: str) -> None:
    too_short = f"under {SHORTEST_WEAR_H * 60:g} min of worn time"
    keys = shared.used_keys(
        (Key(too_short, palette.GREY, "hatch"), True),
        (Key("daytime begins and ends", palette.INK, "dashes"), grid.daytime_hours != ALL_HOURS),
        (shared.TREATMENT_CHANGE, grid.changes),
    )
    has_rows = len(grid.dates) <= shared.MOST_DAYS_DRAWN_LARGE
    height_in = max(0.5 + 0.135 * len(grid.dates), 1.0) if has_rows else 2.4
    section.chart(partial(_draw_heat_map, grid=grid), description, height_in=height_in, keys=keys)


def _draw_time_of_day(figure: Figure, hours: Sequence[HourSpread]) -> None:
    axes = figure.subplots()
    edges = np.arange(25).repeat(2)[1:-1]
    medians = shared.numbers(hour.median for hour in hours)
    top = float(np.nanmax(medians, initial=1))
    for bands, colour in [
        ([hour.most for hour in hours], palette.LIGHT),
        ([hour.middle_half for hour in hours], palette.MID),
    ]:
        low, high = np.array([band or (np.nan, np.nan) for band in bands]).T.repeat(2, axis=1)
        axes.fill_between(edges, low, high, color=colour, linewidth=0)
        top = float(np.nanmax(high, initial=top))
    axes.plot(edges, medians.repeat(2), color=palette.DARK, linewidth=1.6, clip_on=False, zorder=3)
    shared.hatch_missing(axes, np.isnan(medians), 0)
    shared.rate_axis(axes, top)
    axes.set_xlim(0, 24)
    axes.set_xticks(_HOUR_TICKS, _HOUR_LABELS)


def _draw_heat_map(figure: Figure, grid: HourGrid) -> None:
    """A row for each day; or, for more than a month, a column."""
    dates, values = grid.dates, grid.values
    axes = figure.subplots()
    day_edges, hour_edges = np.arange(len(dates) + 1) - 0.5, np.arange(25)
    known = values[~np.isnan(values)]
    darkest = max(np.percentile(known, _HEAT_PERCENTILE, method="higher") if len(known) else 0, 1)
    scale: dict[str, Any] = {"cmap": _HEAT, "vmin": 0, "vmax": darkest}
    mark_day: Callable[..., object]
    mark_hour: Callable[..., object]
    if len(dates) <= shared.MOST_DAYS_DRAWN_LARGE:
        mesh = axes.pcolormesh(
            hour_edges, day_edges, values, **scale, edgecolors="face", linewidth=0.2
        )
        axes.set_yticks(range(len(dates)), [wording.weekday(day) for day in dates])
        axes.set_xticks(_HOUR_TICKS, _HOUR_LABELS)
        axes.tick_params(left=False)
        mark_day, mark_hour = axes.axhline, axes.axvline
    else:
        mesh = axes.pcolormesh(day_edges, hour_edges, values.T, **scale, rasterized=True)
        shared.date_axis(axes, dates, figure.get_figwidth() - 1)
        axes.set_yticks(_HOUR_TICKS, _HOUR_LABELS)
        mark_day, mark_hour = axes.axvline, axes.axhline
    for day in grid.changes:
        mark_day((day - dates[0]).days - 0.5, color=palette.ACCENT)
    for hour in () if grid.daytime_hours == ALL_HOURS else grid.daytime_hours:
        mark_hour(hour, color=palette.INK, linewidth=0.7, linestyle="--")
    axes.invert_yaxis()
    axes.add_patch(shared.hatch((0, 0), 1, transform=axes.transAxes))
    beyond = "max" if any(known > darkest) else "neither"
    bar = figure.colorbar(
        mesh, extend=beyond, ticks=MaxNLocator(4), fraction=0.03, pad=0.015, aspect=14
    )
    bar.outline.set_visible(False)
