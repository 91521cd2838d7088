"""Before against after, in words and as a table."""

from collections.abc import Sequence
from dataclasses import dataclass

from ticlog.measures.comparison import FEWEST_DAYS, FEWEST_TICS, TOO_FEW_DAYS
from ticlog.measures.results import Comparison, Period, Summary
from ticlog.pages import Section
from ticlog.report import wording

_MOST_ON_PAGE_ONE = 3
_LONGEST_TITLE = 70
_LONGEST_CELL = 44


@dataclass(frozen=True)
class Contrast:
    """A comparison and what it is about."""

    mark: str  # as the trend shows it
    title: str
    comparison: Comparison


def list_contrasts(summary: Summary, with_earlier: Comparison | None) -> list[Contrast]:
    """The treatment changes in order, then any comparison that the user asked for."""
    contrasts = [
        Contrast(
            str(number),
            f"{wording.short_day(change.day)}: {change.description}",
            change.comparison,
        )
        for number, change in enumerate(summary.changes, 1)
    ]
    if with_earlier:
        contrasts.append(Contrast("", "These days against earlier ones", with_earlier))
    return contrasts


def add_latest_changes(section: Section, contrasts: Sequence[Contrast]) -> None:
    """Page one's answer: the latest in a sentence, and the last few in a table."""
    if not contrasts:
        section.heading("Before and after")
        section.paragraph("No treatment change is noted in these days.")
        return
    shown = contrasts[-_MOST_ON_PAGE_ONE:]
    aside = "tics per worn daytime hour, on valid days"
    if len(shown) < len(contrasts):
        aside += f"; the last {len(shown)} of {len(contrasts)}"
    section.heading("Before and after", aside)
    latest = contrasts[-1]
    title = wording.shortened(latest.title, _LONGEST_TITLE).rstrip(".")
    section.paragraph(finding(latest.comparison), lead=f"{title}.", style="large")
    add_table(section, shown, _LONGEST_CELL)
    add_warning(section, shown)
    if any(contrast.comparison.interval for contrast in shown):
        section.paragraph(
            "Tics also wax and wane untreated. The interval allows for swings across days, but"
            " cannot tell what caused a difference.",
            style="small",
        )


def finding(comparison: Comparison) -> str:
    if comparison.no_ratio_because == TOO_FEW_DAYS:
        return (
            f"There are too few days to compare: {comparison.before.valid_days} valid before and"
            f" {comparison.after.valid_days} after, where each side needs {FEWEST_DAYS}."
        )
    if comparison.ratio is None or comparison.interval is None:
        return f"There are too few tics to compare: fewer than {FEWEST_TICS} in the days before."
    low, high = comparison.interval
    found = f"the rate was {_change(comparison.ratio)}"
    interval = f"95% interval: {_change(low)} to {_change(high)}"
    if _differences(comparison):
        return f"Not comparable, since the {_differences(comparison)} changed as well."
    if low <= 1 <= high:
        return f"No clear difference: afterwards {found} ({interval})."
    return f"Afterwards {found} ({interval})."


def add_table(section: Section, contrasts: Sequence[Contrast], longest: int | None = None) -> None:
    section.table(
        ["", "Change", "Before", "After", "Rate ratio (95% interval)"],
        [
            [
                contrast.mark,
                wording.shortened(contrast.title, longest) if longest else contrast.title,
                _period(contrast.comparison.before),
                _period(contrast.comparison.after),
                _ratio(contrast.comparison),
            ]
            for contrast in contrasts
        ],
        text_columns=4,
    )


def add_warning(section: Section, contrasts: Sequence[Contrast]) -> None:
    if what := _differences(*(contrast.comparison for contrast in contrasts)):
        section.paragraph(
            "That alone can change the count, so the two rates may differ when the tics do not.",
            lead=f"* The {what} changed between or within the periods.",
            style="notice",
        )


def _differences(*comparisons: Comparison) -> str:
    changed = {
        "model": any(comparison.model_changed for comparison in comparisons),
        "kind of sensor": any(comparison.sensor_changed for comparison in comparisons),
    }
    return " and the ".join(what for what, has_changed in changed.items() if has_changed)


def _change(ratio: float) -> str:
    if ratio >= 2:
        return f"{wording.figure(ratio)} times as high"
    if round(ratio, 2) == 1:
        return "about the same"
    return f"{wording.percent(abs(ratio - 1))} {'lower' if ratio < 1 else 'higher'}"


def _period(period: Period) -> str:
    if period.first_day is None or period.last_day is None:
        return "no valid day"
    days = wording.count(period.valid_days, "day")
    dates = wording.day_span(period.first_day, period.last_day)
    return f"{wording.figure(period.rate.per_hour)} ({days}, {dates})"


def _ratio(comparison: Comparison) -> str:
    mark = " *" if _differences(comparison) else ""
    if comparison.interval is None:
        return comparison.no_ratio_because + mark
    low, high = comparison.interval
    return f"{comparison.ratio:.2f} ({low:.2f} to {high:.2f}){mark}"
