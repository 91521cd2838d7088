"""What the report's charts share. Time that was not worn is hatched, never drawn as zero."""

import math
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ticlog.measures.drift import Doubles
from ticlog.measures.intervals import Intervals, Mask
from ticlog.present import wording
from ticlog.present.pages import Key, palette

NOT_WORN = Key("no worn time", palette.GREY, "hatch")
TREATMENT_CHANGE = Key("treatment change", palette.ACCENT, "line")
MOST_DAYS_DRAWN_LARGE = 31
HEADROOM = 1.12

_DATE_LABEL_IN = 0.48
_MONTH_LABEL_IN = 0.62


def numbers(values: Iterable[float | None]) -> Doubles:
    return np.array([np.nan if value is None else value for value in values], float)


def used_keys(*keys: tuple[Key, object]) -> list[Key]:
    return [key for key, is_used in keys if is_used]


def rate_axis(axes: Axes, top: float) -> None:
    axes.set_ylim(0, top * HEADROOM)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], integer=True))
    axes.grid(axis="y")


def hatch(corner: tuple[float, float], width: float, transform: object) -> Rectangle:
    patch = Rectangle(corner, width, 1, fill=False, hatch="///", linewidth=0, zorder=0)
    patch.set(edgecolor=palette.GREY, transform=transform)
    return patch


def hatch_missing(axes: Axes, is_missing: Mask, offset: float) -> None:
    missing = np.flatnonzero(is_missing)
    for start, end in Intervals.of(missing, missing + 1):
        axes.add_patch(hatch((start + offset, 0), end - start, axes.get_xaxis_transform()))


def mark_days(axes: Axes, places: Sequence[float], colour: str, **style: object) -> None:
    """A line from bottom to top at each place."""
    if places:
        lines = axes.vlines(places, 0, 1, colour, transform=axes.get_xaxis_transform(), zorder=1.8)
        lines.set(**style)


def date_axis(axes: Axes, dates: Sequence[date], width_in: float) -> None:
    """A unit for each day, labelled every few days or months, as many as fit."""
    axes.set_xlim(-0.5, len(dates) - 0.5)
    most = max(int(width_in / _DATE_LABEL_IN), 2)
    for step in (1, 2, 3, 7, 14):
        if len(dates) <= step * most:
            places = list(range(0, len(dates), step))
            axes.set_xticks(places, [wording.short_day(dates[place]) for place in places])
            return
    firsts = [place for place, day in enumerate(dates) if day.day == 1]
    places = firsts[:: math.ceil(len(firsts) * _MONTH_LABEL_IN / width_in)]
    axes.set_xticks(places, [f"{dates[place]:%b %Y}" for place in places])
