"""Page one."""

from collections.abc import Sequence

from ticlog.measures.analysis import ALL_HOURS, Analysis
from ticlog.measures.results import Day, Rate, Summary
from ticlog.measures.time_of_day import fold_hours, hourly_rates
from ticlog.present import wording
from ticlog.present.pages import Page, Section, Tile
from ticlog.report import quality
from ticlog.report.axes import numbers
from ticlog.report.changes import Contrast, add_latest
from ticlog.report.charts import add_time_of_day
from ticlog.report.kinds import add_kinds
from ticlog.report.scores import PANEL_HEIGHT_IN, Scores, list_scores
from ticlog.report.standing import Standing, add_check, add_troubles
from ticlog.report.trend import Trend, add_trend

MOST_SCORES = 2  # under the trend; any others come at the end

_SHEET_IN = 6.2  # of a Letter sheet, after the title, tiles, headings, table and legends
_LINE_IN = 0.19
_TREND_IN = 2.5
_SMALL_CHART_IN = 1.55
_MOST_SHRINKING = 0.62


def add_overview(
    page: Page,
    analysis: Analysis,
    contrasts: Sequence[Contrast],
    doubts: str,
    standing: Standing,
) -> None:
    """Fill the first sheet, whose charts take the height that the words leave, and end it."""
    summary = analysis.summary
    page.tiles([*_leading_tiles(summary), *_wear_tiles(summary)])
    add_troubles(page, standing)
    if doubts:
        page.paragraph(doubts, lead="Read with care.", style="notice")
    add_latest(page, contrasts)
    if not summary.is_at_rest or (contrasts and not contrasts[-1].finding.is_at_rest):
        page.paragraph(
            quality.ACTIVITY_CAVEAT, lead="A change in activity changes the count.", style="small"
        )

    closing = Section()
    closing.heading("How far to trust it")
    add_check(closing, standing, analysis)
    data = f"{quality.origins(analysis)} {quality.left_out(analysis)}"
    closing.paragraph(data, lead="Data.", style="small")
    scores = list_scores(summary.notes, [day.date for day in summary.days])
    charts_in = (
        _SHEET_IN
        - _LINE_IN * (page.count_lines() + closing.count_lines())
        - PANEL_HEIGHT_IN * len(scores[:MOST_SCORES])
    )
    trend_in, small_in = _TREND_IN, _SMALL_CHART_IN
    shrinking = min(charts_in / (trend_in + small_in), 1)
    if shrinking >= _MOST_SHRINKING:
        _add_days(page, summary, contrasts, scores, shrinking * trend_in)
        _add_kinds_and_hours(page, summary, shrinking * small_in)
        page.blocks += closing.blocks
        page.new_sheet()
    else:  # the warnings matter more than the small charts
        _add_days(page, summary, contrasts, scores, _MOST_SHRINKING * trend_in)
        page.blocks += closing.blocks
        page.new_sheet()
        _add_kinds_and_hours(page, summary, small_in)


def _add_days(
    page: Section,
    summary: Summary,
    contrasts: Sequence[Contrast],
    scores: Sequence[Scores],
    height_in: float,
) -> None:
    unit = quality.rate_unit(summary)
    aside = f"{unit}, {_hours_counted(summary)}"
    if scores:
        aside += "; scores from the diary" + (", more at the end" if scores[MOST_SCORES:] else "")
    page.heading("Day by day", aside)
    add_trend(
        page,
        _trend(summary, contrasts[: len(summary.changes)]),
        f"{unit.capitalize()} and hours worn on each day. The table of days has the figures.",
        height_in=height_in,
    )


def _add_kinds_and_hours(page: Section, summary: Summary, height_in: float) -> None:
    kinds, clock = page.columns(1, 1)
    add_kinds(kinds, summary, height_in=height_in)
    clock.heading("Time of day", f"{quality.rate_unit(summary)}, all days folded")
    spreads = summary.time_of_day
    if summary.is_at_rest:
        spreads = fold_hours(hourly_rates(day.rest_hours for day in summary.days))
    description = "The median rate and its spread across days, for each hour of the clock."
    add_time_of_day(clock, spreads, description, height_in=height_in)


def add_empty_overview(page: Section, analysis: Analysis, standing: Standing) -> None:
    add_troubles(page, standing)
    page.heading("No wear in these days")
    is_excluded = any(day.excluded_h for day in analysis.summary.days)
    page.paragraph(
        "There is no worn time to measure"
        + (" outside the periods that the diary excludes" if is_excluded else "")
        + ". That is missing data: it does not mean that there were no tics."
    )
    page.paragraph(
        "“ticlog sync” copies a board's events to this computer, “ticlog detect --save” adds a"
        " recording, and “ticlog report --from DATE --to DATE” shows other days.",
        style="small",
    )
    add_check(page, standing, analysis)


def _hours_counted(summary: Summary) -> str:
    if summary.daytime_hours == ALL_HOURS:
        return "day and night"
    return f"daytime ({wording.clock_hours(*summary.daytime_hours)})"


def _leading_tiles(summary: Summary) -> list[Tile]:
    if summary.is_at_rest:
        rest, moving = summary.rest, summary.moving
        rest_share = wording.percent(rest.worn_h / (rest.worn_h + moving.worn_h))
        return [
            Tile(
                "Tics an hour at rest",
                wording.figure(rest.per_hour),
                f"in {wording.hours(rest.worn_h)}, {rest_share} of the day",
                is_main=True,
            ),
            Tile(
                "Tics an hour moving",
                wording.figure(moving.per_hour),
                f"in {wording.hours(moving.worn_h)}; reads low",
            ),
            Tile(
                "Typical intensity",
                wording.measure(summary.rest_peak_g, "g"),
                "median peak at rest",
            ),
        ]
    rate, hours = summary.daytime, _hours_counted(summary)
    if not rate.worn_h:
        rate, hours = summary.overall, "day and night"
    elif summary.night.worn_h:
        hours = f"daytime; night {wording.figure(summary.night.per_hour)}/h"
    duration = wording.measure(summary.median_duration_s, "s")
    return [
        Tile("Tics per worn hour", wording.figure(rate.per_hour), hours, is_main=True),
        Tile(
            "Tic time per day",
            wording.length(summary.tic_time_s_per_day),
            f"median tic lasts {duration}" if summary.median_duration_s else "",
        ),
        Tile(
            "Typical intensity",
            wording.measure(summary.median_peak_g, "g"),
            "median peak acceleration",
        ),
    ]


def _wear_tiles(summary: Summary) -> list[Tile]:
    tics = wording.count(summary.overall.tics, "tic")
    extent = "with nights" if summary.night.worn_h else "in all"
    return [
        Tile("Worn", wording.hours(summary.overall.worn_h), f"{tics} {extent}"),
        Tile(
            "Valid days",
            f"{summary.valid_days} of {len(summary.days)}",
            f"worn {summary.valid_day_h:g} h or more by day",
        ),
    ]


def _trend(summary: Summary, treatment_changes: Sequence[Contrast]) -> Trend:
    days, is_at_rest = summary.days, summary.is_at_rest
    worn = [_worn_part(day) for day in days]
    rates = [day.rest for day in days] if is_at_rest else worn
    return Trend(
        dates=[day.date for day in days],
        values=numbers(rate.per_hour for rate in rates),
        is_valid=[
            day.is_valid_at_rest if is_at_rest and day.rest.worn_h else day.is_valid
            for day in days
        ],
        worn_h=[rate.worn_h for rate in worn],
        changes=[change.day for change in summary.changes],
        levels=[
            (period.first_day, period.last_day, contrast.rate(period).per_hour or 0)
            for contrast in treatment_changes
            if contrast.finding.rate and contrast.finding.is_at_rest == is_at_rest
            for period in (contrast.finding.before, contrast.finding.after)
            if period.first_day and period.last_day
        ],
        notes=summary.notes,
        most_scores=MOST_SCORES,
        rest_h=[day.rest.worn_h for day in days],
        moving_h=[day.moving.worn_h for day in days],
        stand_ins=numbers(
            None if rate.worn_h else whole.per_hour
            for rate, whole in zip(rates, worn, strict=True)
        ),
        stand_in_name="per worn hour, with no rest logged",
        new_models=quality.new_model_days(summary),
    )


def _worn_part(day: Day) -> Rate:
    """A day that was kept only as a total has no daytime, and shows that total."""
    return day.daytime if day.daytime.worn_h or day.night.worn_h else day.overall
