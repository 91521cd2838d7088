"""Each kind of tic over time, since one tic often takes another's place."""

from collections import Counter
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ticlog.measures.drift import Doubles
from ticlog.measures.results import Summary
from ticlog.present import wording
from ticlog.present.pages import Key, Section, palette
from ticlog.report import axes as shared
from ticlog.report.quality import rate_unit

_MOST_KINDS = len(palette.SERIES)
_LONGEST_KIND = 18
_MOST_SINGLE_DAYS = 62  # beyond this a narrow chart pools weeks


def add_kinds(section: Section, summary: Summary, *, height_in: float) -> None:
    """On the measure that the report leads with."""
    days, is_at_rest = summary.days, summary.is_at_rest
    by_day = [day.rest_kinds if is_at_rest else day.kinds for day in days]
    totals = sum(map(Counter, by_day), Counter[str]())
    pooled_days = 1 if len(days) <= _MOST_SINGLE_DAYS else 7
    unit = rate_unit(summary)
    section.heading("Kinds", unit if pooled_days == 1 else f"{unit}, by week")
    if not totals:
        has_counts = any(day.counted_only_tics for day in days)
        nothing = "No tic was detected at rest." if is_at_rest else "No daytime tic was detected."
        section.paragraph("The tics were kept only as counts." if has_counts else nothing)
        return

    names = [kind for kind, _ in totals.most_common()]
    groups = [(wording.shortened(kind, _LONGEST_KIND), [kind]) for kind in names]
    if len(groups) > _MOST_KINDS:
        others = names[_MOST_KINDS - 1 :]
        groups[_MOST_KINDS - 1 :] = [(f"{len(others)} others", others)]
    tics = np.array(
        [[sum(counts.get(kind, 0) for kind in kinds) for counts in by_day] for _, kinds in groups]
    )
    keys = [
        Key(f"{label} {wording.percent(count / totals.total())}", colour, "line")
        for (label, _), count, colour in zip(
            groups, tics.sum(axis=1), palette.SERIES, strict=False
        )
    ]

    # Days with little wear are left out, unless there are no others. Tics that were only counted
    # have no kind, and would read as a fall in every kind.
    rates = [day.rest if is_at_rest else day.daytime for day in days]
    is_whole = np.array([sum(c.values()) == r.tics for c, r in zip(by_day, rates, strict=True)])
    is_valid = is_whole & [day.is_valid_at_rest if is_at_rest else day.is_valid for day in days]
    is_drawn = is_valid if is_valid.any() else is_whole
    starts = np.arange(0, len(days), pooled_days)
    hours = np.add.reduceat(np.where(is_drawn, [rate.worn_h for rate in rates], 0), starts)
    pooled = np.add.reduceat(np.where(is_drawn, tics, 0), starts, axis=1)
    per_hour = np.divide(pooled, hours, out=np.full(pooled.shape, np.nan), where=hours > 0)
    middles = (starts + np.r_[starts[1:], len(days)] - 1) / 2
    section.chart(
        partial(_draw, summary=summary, places=middles, per_hour=per_hour),
        "The rate of each kind of tic over these days.",
        height_in=height_in,
        keys=keys,
    )


def _draw(figure: Figure, summary: Summary, places: Doubles, per_hour: Doubles) -> None:
    axes = figure.subplots()
    dates = [day.date for day in summary.days]
    size = 2.8 if len(places) <= shared.MOST_DAYS_DRAWN_LARGE else 1.4
    for rates, colour in zip(per_hour, palette.SERIES, strict=False):
        axes.plot(places, rates, "o-", color=colour, markersize=size, clip_on=False, zorder=3)
    changes = [(change.day - dates[0]).days for change in summary.changes]
    shared.mark_days(axes, changes, palette.ACCENT, linewidth=0.7)
    shared.rate_axis(axes, float(np.nanmax(per_hour, initial=1)))
    shared.date_axis(axes, dates, figure.get_figwidth())
