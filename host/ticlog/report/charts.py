"""The trend, the folded day and the heat map. Time that was not worn is hatched, never zero."""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ticlog.measures.analysis import ALL_HOURS
from ticlog.measures.intervals import Intervals, Mask
from ticlog.measures.results import Day, Rate, Summary
from ticlog.measures.time_of_day import SHORTEST_WEAR_H, steady_rate
from ticlog.motion import Floats
from ticlog.present import wording
from ticlog.present.pages import Key, palette

_NOT_WORN = Key("no worn time", palette.GREY, "hatch")
_HEAT = LinearSegmentedColormap.from_list(
    "rate", [palette.LIGHT, palette.MID, palette.MAIN, palette.DARK]
)
_MOST_DAYS_AS_ROWS = 31
_DATE_LABEL_IN = 0.48
_MARK_IN = 0.28
_HEADROOM = 1.12
_HEAT_PERCENTILE = 99  # so that one wild hour does not bleach the rest


def draw_trend(figure: Figure, summary: Summary) -> None:
    days = summary.days
    axes, worn_axes = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    places = np.arange(len(days))
    rates, is_valid, top = _trend(days)
    size = 4.5 if len(days) <= _MOST_DAYS_AS_ROWS else 2.2
    dots = {"color": palette.DARK, "markersize": size, "clip_on": False, "zorder": 3}
    rings = {**dots, "markerfacecolor": palette.PAPER, "markeredgewidth": 0.8}
    axes.plot(places, np.where(is_valid, rates, np.nan), "o-", linewidth=size / 4, **dots)
    axes.plot(places, np.where(~is_valid & (rates <= top), rates, np.nan), "o", **rings)
    axes.plot(places, np.where(rates > top, top * _HEADROOM, np.nan), "^", **rings)
    _hatch_missing(axes, np.isnan(rates), -0.5)
    _rate_axis(axes, top)
    axes.tick_params(bottom=False)
    _mark_changes(axes, summary, figure.get_figwidth())

    worn_h = [_trend_part(day).worn_h for day in days]
    if len(days) <= _MOST_DAYS_AS_ROWS:
        worn_axes.bar(places, worn_h, 0.5, color=palette.MID)
    else:
        worn_axes.stairs(worn_h, np.arange(len(days) + 1) - 0.5, fill=True, color=palette.MID)
    most_h = math.ceil(max(*worn_h, summary.valid_day_h))
    worn_axes.set_yticks([0, most_h], ["0", f"{most_h} h"])
    worn_axes.set_xlim(-0.5, len(days) - 0.5)
    worn_axes.set_xticks(*_date_ticks(days, figure.get_figwidth()))


def trend_keys(summary: Summary) -> list[Key]:
    rates, is_valid, top = _trend(summary.days)
    is_compared = any(change.comparison.interval for change in summary.changes)
    keys = [
        (Key("valid day", palette.DARK, "dot"), summary.valid_days > 0),
        (
            Key("too little wear to be valid", palette.DARK, "ring"),
            any(~is_valid & (rates <= top)),
        ),
        (Key("too little wear, off the scale", palette.DARK, "arrow"), any(rates > top)),
        (Key("treatment change", palette.ACCENT, "line"), bool(summary.changes)),
        (Key("rate before and after", palette.ACCENT, "dashes"), is_compared),
        (Key("hours worn", palette.MID), True),
        (_NOT_WORN, any(np.isnan(rates))),
    ]
    return [key for key, is_used in keys if is_used]


def draw_time_of_day(figure: Figure, summary: Summary) -> None:
    axes = figure.subplots()
    edges = np.arange(25)
    medians = _numbers(hour.median for hour in summary.time_of_day)
    top = float(np.nanmax(medians, initial=1))
    for bands, colour in [
        ([hour.most for hour in summary.time_of_day], palette.LIGHT),
        ([hour.middle_half for hour in summary.time_of_day], palette.MID),
    ]:
        low, high = np.array([band or (np.nan, np.nan) for band in bands]).T.repeat(2, axis=1)
        axes.fill_between(edges.repeat(2)[1:-1], low, high, color=colour, linewidth=0)
        top = float(np.nanmax(high, initial=top))
    axes.plot(
        edges.repeat(2)[1:-1],
        medians.repeat(2),
        color=palette.DARK,
        linewidth=1.6,
        clip_on=False,
        zorder=3,
    )
    _hatch_missing(axes, np.isnan(medians), 0)
    _rate_axis(axes, top)
    axes.set_xlim(0, 24)
    axes.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
    axes.set_xticks(edges, minor=True)


def time_of_day_keys(summary: Summary) -> list[Key]:
    hours = summary.time_of_day
    keys = [
        (Key("median", palette.DARK, "line"), any(hour.days for hour in hours)),
        (Key("middle 50% of days", palette.MID), any(hour.middle_half for hour in hours)),
        (Key("middle 80%", palette.LIGHT), any(hour.most for hour in hours)),
        (_NOT_WORN, not all(hour.days for hour in hours)),
    ]
    return [key for key, is_used in keys if is_used]


def heat_map_height_in(summary: Summary) -> float:
    day_count = len(summary.days)
    return max(0.5 + 0.135 * day_count, 1.0) if day_count <= _MOST_DAYS_AS_ROWS else 2.4


def draw_heat_map(figure: Figure, summary: Summary) -> None:
    """A row for each day; or, for more than a month, a column."""
    days = summary.days
    axes = figure.subplots()
    rates = np.array([_numbers(map(steady_rate, day.hours)) for day in days])
    day_edges, hour_edges = np.arange(len(days) + 1) - 0.5, np.arange(25)
    hour_ticks = range(0, 25, 6)
    hour_labels = [f"{hour:02}:00" for hour in hour_ticks]
    known = rates[~np.isnan(rates)]
    darkest = max(np.percentile(known, _HEAT_PERCENTILE, method="higher") if len(known) else 0, 1)
    scale: dict[str, Any] = {"cmap": _HEAT, "vmin": 0, "vmax": darkest}
    changes = [(change.day - days[0].date).days - 0.5 for change in summary.changes]
    night_edges = () if summary.daytime_hours == ALL_HOURS else summary.daytime_hours
    mark_day: Callable[..., object]
    mark_hour: Callable[..., object]
    if len(days) <= _MOST_DAYS_AS_ROWS:
        mesh = axes.pcolormesh(
            hour_edges, day_edges, rates, **scale, edgecolors="face", linewidth=0.2
        )
        axes.set_yticks(range(len(days)), [wording.weekday(day.date) for day in days])
        axes.set_xticks(hour_ticks, hour_labels)
        axes.tick_params(left=False)
        mark_day, mark_hour = axes.axhline, axes.axvline
    else:
        mesh = axes.pcolormesh(day_edges, hour_edges, rates.T, **scale, rasterized=True)
        axes.set_xticks(*_date_ticks(days, figure.get_figwidth() - 1))
        axes.set_yticks(hour_ticks, hour_labels)
        mark_day, mark_hour = axes.axvline, axes.axhline
    for place in changes:
        mark_day(place, color=palette.ACCENT)
    for hour in night_edges:
        mark_hour(hour, color=palette.INK, linewidth=0.7, linestyle="--")
    axes.invert_yaxis()
    axes.add_patch(_hatch((0, 0), 1, transform=axes.transAxes))
    beyond = "max" if any(known > darkest) else "neither"
    bar = figure.colorbar(
        mesh, extend=beyond, ticks=MaxNLocator(4), fraction=0.03, pad=0.015, aspect=14
    )
    bar.outline.set_visible(False)


def heat_map_keys(summary: Summary) -> list[Key]:
    keys = [
        (
            Key(f"under {SHORTEST_WEAR_H * 60:g} min of worn time", palette.GREY, "hatch"),
            True,
        ),
        (
            Key("daytime begins and ends", palette.INK, "dashes"),
            summary.daytime_hours != ALL_HOURS,
        ),
        (Key("treatment change", palette.ACCENT, "line"), bool(summary.changes)),
    ]
    return [key for key, is_used in keys if is_used]


def _numbers(values: Iterable[float | None]) -> Floats:
    return np.array([np.nan if value is None else value for value in values])


def _trend(days: Sequence[Day]) -> tuple[Floats, Mask, float]:
    """Each day's rate, whether it is valid, and the highest rate that the scale holds."""
    rates = _numbers(_trend_part(day).per_hour for day in days)
    is_valid = np.array([day.is_valid for day in days])
    top = float(np.nanmax(rates, initial=1))
    if is_valid.any():  # a few minutes of wear can give a rate that would flatten the rest
        top = min(top, 2 * rates[is_valid].max(initial=1))
    return rates, is_valid, top


def _trend_part(day: Day) -> Rate:
    """A day that was kept only as a total has no daytime, and shows that total."""
    return day.daytime if day.daytime.worn_h or day.night.worn_h else day.overall


def _rate_axis(axes: Axes, top: float) -> None:
    axes.set_ylim(0, top * _HEADROOM)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], integer=True))
    axes.grid(axis="y")


def _hatch(corner: tuple[float, float], width: float, transform: object) -> Rectangle:
    patch = Rectangle(corner, width, 1, fill=False, hatch="///", linewidth=0, zorder=0)
    patch.set(edgecolor=palette.GREY, transform=transform)
    return patch


def _hatch_missing(axes: Axes, is_missing: Mask, offset: float) -> None:
    missing = np.flatnonzero(is_missing)
    for start, end in Intervals.of(missing, missing + 1):
        axes.add_patch(_hatch((start + offset, 0), end - start, axes.get_xaxis_transform()))


def _mark_changes(axes: Axes, summary: Summary, width_in: float) -> None:
    def place(day: date) -> int:
        return (day - summary.days[0].date).days

    labelled_at = math.inf
    for number, change in reversed(list(enumerate(summary.changes, 1))):
        axes.axvline(place(change.day), color=palette.ACCENT)
        if (labelled_at - place(change.day)) / len(summary.days) * width_in > _MARK_IN:
            labelled_at = place(change.day)
            axes.text(
                labelled_at,
                1.05,
                f"[{number}]",
                transform=axes.get_xaxis_transform(),
                color=palette.ACCENT,
                horizontalalignment="center",
                fontweight="bold",
            )
        for period in (change.comparison.before, change.comparison.after):
            if change.comparison.interval and period.first_day and period.last_day:
                ends = (place(period.first_day) - 0.4, place(period.last_day) + 0.4)
                level = period.rate.per_hour or 0
                axes.plot(ends, (level, level), "--", color=palette.ACCENT, linewidth=1)


def _date_ticks(days: Sequence[Day], width_in: float) -> tuple[list[int], list[str]]:
    """Every few days, or every few months' first days, as many as fit."""
    most = max(int(width_in / _DATE_LABEL_IN), 2)
    for step in (1, 2, 3, 7, 14):
        if len(days) <= step * most:
            places = list(range(0, len(days), step))
            return places, [wording.short_day(days[place].date) for place in places]
    firsts = [place for place, day in enumerate(days) if day.date.day == 1]
    places = firsts[:: math.ceil(len(firsts) / most * 1.3)]
    return places, [f"{days[place].date:%b %Y}" for place in places]
