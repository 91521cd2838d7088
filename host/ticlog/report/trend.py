"""A measure day by day, above the diary's scores and the hours worn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ticlog.measures.drift import Doubles
from ticlog.present.pages import Key, Section, palette
from ticlog.report import axes as shared
from ticlog.report.scores import PANEL_HEIGHT_IN, Scores, draw_scores, list_scores
from ticlog.wearer.notes import Note

_HOURS_HEIGHT_SHARE = 0.24
_MARK_IN = 0.28
_SCALE_OVER_VALID = 2  # a few minutes of wear can give a rate that would flatten the rest


@dataclass(frozen=True)
class Trend:
    """A value for each of a run of days. NaN is not known."""

    dates: Sequence[date]
    values: ArrayLike
    is_valid: ArrayLike
    worn_h: ArrayLike
    changes: Sequence[date] = ()  # of treatment; they are numbered from 1
    levels: Sequence[tuple[date, date, float]] = ()  # of the periods compared
    notes: Sequence[Note] = ()  # for their scores
    most_scores: int = 3
    rest_h: ArrayLike = 0.0  # of `worn_h`
    moving_h: ArrayLike = 0.0
    stand_ins: ArrayLike = math.nan  # another measure, for days that lack this one
    stand_in_name: str = ""
    new_models: Sequence[date] = ()  # each one's first day


def add_trend(section: Section, trend: Trend, description: str, *, height_in: float) -> None:
    """`height_in` is without the scores, which add to it."""
    chart = _TrendChart(trend)
    section.chart(
        partial(chart.draw, height_in=height_in),
        description,
        height_in=height_in + PANEL_HEIGHT_IN * len(chart.scores),
        keys=chart.keys(),
    )


class _TrendChart:
    def __init__(self, trend: Trend) -> None:
        def daily(values: ArrayLike) -> Doubles:
            return np.broadcast_to(np.asarray(values, float), len(trend.dates))

        self._trend = trend
        self._places = np.arange(len(trend.dates))
        self._is_large = len(trend.dates) <= shared.MOST_DAYS_DRAWN_LARGE
        self._values, self._stand_ins = daily(trend.values), daily(trend.stand_ins)
        self._is_valid = np.asarray(trend.is_valid, bool)
        self._is_missing = np.isnan(self._values) & np.isnan(self._stand_ins)
        self._worn_h, self._rest_h = daily(trend.worn_h), daily(trend.rest_h)
        self._known_h = self._rest_h + daily(trend.moving_h)
        either = np.fmax(self._values, self._stand_ins)
        self._top = float(np.nanmax(either, initial=1))
        if self._is_valid.any():
            highest_valid = np.nanmax(either[self._is_valid], initial=1)
            self._top = min(self._top, _SCALE_OVER_VALID * highest_valid)
        self._is_off_scale = either > self._top
        self._is_short = ~self._is_valid & (self._values <= self._top)
        self.scores: list[Scores] = list_scores(trend.notes, trend.dates)[: trend.most_scores]

    def keys(self) -> list[Key]:
        trend, has_activity = self._trend, self._known_h.any()
        has_unknown = not np.allclose(self._known_h, self._worn_h, atol=0.25)
        return shared.used_keys(
            (Key("valid day", palette.DARK, "dot"), self._is_valid.any()),
            (Key("too little wear to be valid", palette.DARK, "ring"), self._is_short.any()),
            (Key(trend.stand_in_name, palette.GREY, "dot"), not np.isnan(self._stand_ins).all()),
            (Key("off the scale", palette.DARK, "arrow"), self._is_off_scale.any()),
            (shared.TREATMENT_CHANGE, trend.changes),
            (Key("before and after", palette.ACCENT, "dashes"), trend.levels),
            (Key("new model", palette.INK, "dashes"), trend.new_models),
            (Key("hours worn", palette.MID), not has_activity),
            (Key("hours at rest", palette.MID), has_activity),
            (Key("on the move", palette.MOVING), has_activity),
            (Key("activity not logged", palette.RULE), has_activity and has_unknown),
            (shared.NOT_WORN, self._is_missing.any()),
        )

    def draw(self, figure: Figure, height_in: float) -> None:
        heights = [
            (1 - _HOURS_HEIGHT_SHARE) * height_in,
            *(PANEL_HEIGHT_IN for _ in self.scores),
            _HOURS_HEIGHT_SHARE * height_in,
        ]
        main, *score_panels, hours = figure.subplots(
            len(heights), sharex=True, height_ratios=heights
        )
        width_in = figure.get_figwidth()
        changes = [self._place(day) for day in self._trend.changes]
        self._draw_values(main)
        self._number_changes(main, width_in)
        for panel, scores in zip(score_panels, self.scores, strict=True):
            draw_scores(panel, scores, width_in / len(self._places))
        for panel in (main, *score_panels):
            shared.mark_days(
                panel, changes, palette.ACCENT, linewidth=1.2 if self._is_large else 0.7
            )
            panel.tick_params(bottom=False)
        self._draw_hours(hours)
        shared.date_axis(hours, self._trend.dates, width_in)

    def _place(self, day: date) -> int:
        return (day - self._trend.dates[0]).days

    def _draw_values(self, axes: Axes) -> None:
        size = 4.5 if self._is_large else 2.2

        def plot(values: Doubles, shape: str, colour: str, face: str) -> None:
            # No line joins the counts of two models.
            breaks = [self._place(day) for day in self._trend.new_models]
            axes.plot(
                np.insert(self._places.astype(float), breaks, np.nan),
                np.insert(values, breaks, np.nan),
                shape,
                color=colour,
                markerfacecolor=face,
                markersize=size,
                markeredgewidth=0.8,
                linewidth=size / 4,
                clip_on=False,
                zorder=3,
            )

        dark, grey, hollow = palette.DARK, palette.GREY, palette.PAPER
        plot(np.where(self._is_valid, self._values, np.nan), "o-", dark, dark)
        plot(np.where(self._is_short, self._values, np.nan), "o", dark, hollow)
        plot(np.where(self._is_off_scale, np.nan, self._stand_ins), "o", grey, grey)
        plot(np.where(self._is_off_scale, self._top * shared.HEADROOM, np.nan), "^", dark, hollow)
        for first_day, last_day, level in self._trend.levels:
            ends = (self._place(first_day) - 0.4, self._place(last_day) + 0.4)
            axes.plot(ends, (level, level), "--", color=palette.ACCENT, linewidth=1)
        new_models = [self._place(day) - 0.5 for day in self._trend.new_models]
        shared.mark_days(axes, new_models, palette.INK, linestyle="--", linewidth=0.8)
        shared.hatch_missing(axes, self._is_missing, -0.5)
        shared.rate_axis(axes, self._top)

    def _number_changes(self, axes: Axes, width_in: float) -> None:
        """From the latest back, leaving out those that would collide."""
        labelled_at = math.inf
        for number, day in reversed(list(enumerate(self._trend.changes, 1))):
            if (labelled_at - self._place(day)) / len(self._places) * width_in > _MARK_IN:
                labelled_at = self._place(day)
                axes.text(
                    labelled_at,
                    1.05,
                    f"[{number}]",
                    transform=axes.get_xaxis_transform(),
                    color=palette.ACCENT,
                    horizontalalignment="center",
                    fontweight="bold",
                )

    def _draw_hours(self, axes: Axes) -> None:
        stack = [(self._worn_h, palette.MID)]
        if self._known_h.any():
            stack = [
                (self._worn_h, palette.RULE),
                (self._known_h, palette.MOVING),
                (self._rest_h, palette.MID),
            ]
        half_width = 0.25 if self._is_large else 0.5
        # One outline for all the bars of a colour, since a year of single bars is slow to draw.
        corners = np.add.outer(self._places, half_width * np.array([-1, -1, 1, 1])).ravel()
        outlines = [np.outer(hours, [0, 1, 1, 0]).ravel() for hours, _ in stack]
        bottoms = [*outlines[1:], np.zeros(len(corners))]
        for top, bottom, (_, colour) in zip(outlines, bottoms, stack, strict=True):
            axes.fill_between(corners, bottom, top, color=colour, linewidth=0)
        most_h = math.ceil(self._worn_h.max(initial=1))
        axes.set_ylim(0, most_h)
        axes.set_yticks([0, most_h], ["0", f"{most_h} h"])
