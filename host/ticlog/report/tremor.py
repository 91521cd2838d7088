"""The report's sheets on tremor."""

from itertools import pairwise

from ticlog.measures.analysis import ALL_HOURS
from ticlog.measures.comparison import NOT_COMPARABLE, TOO_FEW_DAYS
from ticlog.measures.effect import FEWEST_DAYS, LEAST_AMOUNT
from ticlog.measures.time_of_day import fold_hours
from ticlog.measures.tremor import TOO_LITTLE_TREMOR, TremorComparison, TremorSummary
from ticlog.measures.tremor_tally import TremorTime
from ticlog.present import wording
from ticlog.present.pages import Page, Section, Tile
from ticlog.report.axes import numbers
from ticlog.report.charts import HourGrid, add_heat_map, add_time_of_day
from ticlog.report.findings import remarks, verdict
from ticlog.report.tremor_timeline import add_tremor_timelines
from ticlog.report.trend import Trend, add_trend

_UNIT = "% of worn time with tremor"
_FIGURES = ["With tremor", "Strength", "Frequency", "Worn"]
_STRENGTH_NAMES = ("0, faint", "1", "2", "3, largest")
_LONGEST_TITLE = 64
_OBSTACLES = {
    TOO_FEW_DAYS: f"There are too few days to compare: each side needs {FEWEST_DAYS} valid.",
    NOT_COMPARABLE: "These days cannot be compared, because the detector or its sensors changed.",
    TOO_LITTLE_TREMOR: f"There is too little tremor to compare: under {LEAST_AMOUNT} min before.",
}
_LIMITS = (
    "Everyday movement such as tooth brushing or writing can be taken for tremor, for a few"
    " percent of the time, and tremor during brisk movement is often missed, so a change in"
    " activity changes these figures. Strength, from 0 to 3, follows the tremor's size alone and"
    " is no clinical score. Dyskinesia is not detected."
)


def add_tremor_pages(page: Page, summary: TremorSummary | None) -> None:
    """It begins on the sheet that is open."""
    if not summary or not any(day.overall.worn_h for day in summary.days):
        page.heading("No time analysed for tremor")
        page.paragraph(
            "No recording was saved for these days, or the sensor lay still, or the diary excludes"
            " them. That is missing data: it does not mean that there was no tremor."
        )
        return
    _add_overview(page, summary)
    page.new_sheet()
    add_tremor_timelines(page, summary)
    dates = [day.date for day in summary.days]
    changes = [window.day for window, _ in summary.changes]
    page.heading("Tremor, hour by hour", _UNIT)
    grid = HourGrid(dates, 100 * summary.hourly_shares, changes, summary.daytime_hours)
    add_heat_map(page, grid, "The share of worn time with tremor in each hour of each day.")
    for title, comparison in _contrasts(summary)[:-1]:
        _add_comparison(page, title, comparison)
    page.heading("Tremor on each day", _hours_counted(summary))
    rows = [
        [wording.weekday(day.date), *_cells(day.daytime), "yes" if day.is_valid else "no"]
        for day in summary.days
        if day.overall.worn_h
    ]
    page.table(["Day", *_FIGURES, "Valid"], rows)


def _add_overview(page: Section, summary: TremorSummary) -> None:
    daytime = summary.daytime
    share, strength, frequency, worn = _cells(daytime)
    valid_days = sum(day.is_valid for day in summary.days)
    in_daytime = "" if summary.daytime_hours == ALL_HOURS else " in the daytime"
    page.tiles(
        [
            Tile("Time with tremor", share, f"of {worn} worn{in_daytime}", is_main=True),
            Tile("Tremor strength", strength, "mean, from 0 to 3"),
            Tile("Tremor frequency", frequency, "median"),
            Tile(
                "Valid days",
                f"{valid_days} of {len(summary.days)}",
                f"{wording.hours(summary.valid_day_h)} or more worn",
            ),
        ]
    )
    if doubts := _doubts(summary):
        page.paragraph(doubts, lead="Read with care.", style="notice")
    if contrasts := _contrasts(summary):
        _add_comparison(page, *contrasts[-1])
    else:
        page.heading("Tremor before and after")
        page.paragraph("No treatment change is noted in these days.")

    page.heading("Tremor day by day", f"{_UNIT}, {_hours_counted(summary)}")
    description = "The share of worn time with tremor, and the hours worn, on each day."
    add_trend(page, _trend(summary), description, height_in=1.9)
    strengths, clock = page.columns(1, 1)
    strengths.heading("Strength", "of the time with tremor")
    if daytime.tremor_h:
        shares = [hours / daytime.tremor_h for hours in daytime.hours_by_strength]
        strengths.bars(
            [(n, s, wording.percent(s)) for n, s in zip(_STRENGTH_NAMES, shares, strict=True)]
        )
    else:
        absent = "No tremor was found" if daytime.worn_h else "There is no worn time"
        strengths.paragraph(f"{absent}{in_daytime}.")
    clock.heading("Time of day", "% with tremor, all days folded")
    description = "The median share with tremor and its spread across days, for each hour."
    add_time_of_day(clock, fold_hours(100 * summary.hourly_shares), description, height_in=1.4)
    found_by = "; ".join(_detectors(summary))
    page.paragraph(f"From saved recordings, by {found_by}. {_LIMITS}", lead="Data.", style="small")


def _contrasts(summary: TremorSummary) -> list[tuple[str, TremorComparison]]:
    """The treatment changes, numbered as in the trend, then any comparison that was asked for."""
    contrasts = [
        (f"[{number}] {wording.short_day(window.day)}: {window.description}", comparison)
        for number, (window, comparison) in enumerate(summary.changes, 1)
    ]
    if summary.with_earlier:
        contrasts.append(("These days against earlier ones", summary.with_earlier))
    return contrasts


def _add_comparison(page: Section, title: str, comparison: TremorComparison) -> None:
    effect = comparison.effect
    page.heading("Tremor before and after", "in the daytime, on valid days")
    page.paragraph(
        verdict(effect, "the time with tremor") if effect else _OBSTACLES[comparison.obstacle],
        lead=wording.shortened(f"{title.rstrip('.')}.", _LONGEST_TITLE),
        style="notice" if comparison.obstacle == NOT_COMPARABLE else "large",
    )
    if effect and (more := remarks(effect)):
        page.paragraph(more)
    rows = []
    for name, period in ("Before", comparison.before), ("After", comparison.after):
        days = period.valid_days
        dates = wording.day_span(days[0], days[-1]) if days else wording.UNKNOWN
        rows.append([name, dates, *_cells(period.daytime), len(days)])
    page.table(["", "Dates", *_FIGURES, "Valid days"], rows, text_columns=2)
    if effect:
        page.paragraph(
            "The interval allows for swings across days, but cannot tell what caused a difference."
            " Its allowance was designed for tics, and has not been checked on patients' tremor.",
            style="small",
        )


def _trend(summary: TremorSummary) -> Trend:
    days = summary.days
    worn = [day for day in days if day.detectors]
    return Trend(
        dates=[day.date for day in days],
        values=100 * numbers(day.daytime.share for day in days),
        is_valid=[day.is_valid for day in days],
        worn_h=[day.daytime.worn_h for day in days],
        changes=[window.day for window, _ in summary.changes],
        levels=[
            (period.valid_days[0], period.valid_days[-1], 100 * (period.daytime.share or 0))
            for _, comparison in summary.changes
            for period in (comparison.before, comparison.after)
            if comparison.effect
        ],
        notes=summary.notes,
        most_scores=2,
        new_models=[day.date for last, day in pairwise(worn) if day.detectors != last.detectors],
    )


def _detectors(summary: TremorSummary) -> list[str]:
    return list(dict.fromkeys(name for day in summary.days for name in day.detectors))


def _doubts(summary: TremorSummary) -> str:
    doubts = []
    if len(_detectors(summary)) > 1:
        doubts.append("the detector or its sensors changed, and that alone changes the figures")
    if guessed := [day.date for day in summary.days if day.is_uncertain]:
        doubts.append(f"times are a guess on {wording.day_list(guessed)}")
    if not any(day.is_valid for day in summary.days):
        doubts.append(
            "no day was worn long enough to be valid, so these are only samples of a day"
        )
    return wording.sentence(doubts)


def _cells(time: TremorTime) -> list[str]:
    strength, frequency_hz = time.mean_strength, time.frequency_hz
    return [
        wording.percent(time.share),
        wording.UNKNOWN if strength is None else f"{strength:.1f}",
        wording.UNKNOWN if frequency_hz is None else f"{frequency_hz:.1f} Hz",
        wording.hours(time.worn_h),
    ]


def _hours_counted(summary: TremorSummary) -> str:
    if summary.daytime_hours == ALL_HOURS:
        return "day and night"
    return f"daytime ({wording.clock_hours(*summary.daytime_hours)})"
