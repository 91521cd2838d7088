"""Before against after, in words and as tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from ticlog.measures.comparison import FEWEST_DAYS, FEWEST_TICS, TOO_FEW_DAYS
from ticlog.measures.results import Comparison, Period, Summary
from ticlog.present import wording
from ticlog.present.pages import Section

_MOST_EARLIER = 2
_LONGEST_TITLE = 64
_LONGEST_EARLIER_TITLE = 40
_BASIS = "tics per worn daytime hour, on valid days"


@dataclass(frozen=True)
class Contrast:
    """A comparison and what it is about."""

    title: str
    comparison: Comparison


def list_contrasts(summary: Summary, with_earlier: Comparison | None) -> list[Contrast]:
    """The treatment changes, numbered as in the trend, then any comparison that was asked for."""
    contrasts = [
        Contrast(
            f"[{number}] {wording.short_day(change.day)}: {change.description}", change.comparison
        )
        for number, change in enumerate(summary.changes, 1)
    ]
    if with_earlier:
        contrasts.append(Contrast("These days against earlier ones", with_earlier))
    return contrasts


def add_latest(section: Section, contrasts: Sequence[Contrast]) -> None:
    """Page one's answer: the latest comparison in full, and a word on those just before."""
    if not contrasts:
        section.heading("Before and after")
        section.paragraph("No treatment change is noted in these days.")
        return
    *earlier, latest = contrasts
    comparison = latest.comparison
    section.heading("Before and after", _BASIS)
    title = wording.shortened(latest.title, _LONGEST_TITLE).rstrip(".")
    section.paragraph(
        _finding(comparison),
        lead=title if title.endswith("…") else f"{title}.",
        style="notice" if _differences(comparison) else "large",
    )
    section.table(
        ["", "Dates", "Tics/h", "Intensity", "Valid days", "Worn"],
        [
            ["Before", *_period_cells(comparison.before)],
            ["After", *_period_cells(comparison.after)],
        ],
        text_columns=2,
    )
    if earlier:
        shown = earlier[-_MOST_EARLIER:]
        ratios = "; ".join(
            f"{wording.shortened(contrast.title, _LONGEST_EARLIER_TITLE)} –"
            f" {'ratio ' * bool(contrast.comparison.interval)}{_ratio(contrast.comparison)}"
            for contrast in shown
        )
        rest = f"; {len(earlier) - len(shown)} more at the end" * (shown != earlier)
        section.paragraph(f"{ratios}{rest}.", lead="Earlier changes.", style="small")
    if comparison.interval:
        section.paragraph(
            "Tics also wax and wane untreated. The interval allows for swings across days, but"
            " cannot tell what caused a difference.",
            style="small",
        )


def add_all(section: Section, contrasts: Sequence[Contrast]) -> None:
    section.heading("All comparisons", _BASIS)
    section.table(
        ["Change", "Before", "After", "Rate ratio (95% interval)"],
        [
            [
                contrast.title,
                _period_in_brief(contrast.comparison.before),
                _period_in_brief(contrast.comparison.after),
                _ratio(contrast.comparison),
            ]
            for contrast in contrasts
        ],
        text_columns=3,
    )


def _finding(comparison: Comparison) -> str:
    warning = ""
    if what := _differences(comparison):
        warning = (
            f" Warning: the {what} changed between or within the periods, and that alone can"
            " change the count."
        )
    if comparison.no_ratio_because == TOO_FEW_DAYS:
        return f"There are too few days to compare: each side needs {FEWEST_DAYS} valid.{warning}"
    if comparison.ratio is None or comparison.interval is None:
        return f"There are too few tics to compare: fewer than {FEWEST_TICS} before.{warning}"
    low, high = comparison.interval
    figures = f"ratio {comparison.ratio:.2f}, 95% interval {low:.2f} to {high:.2f}"
    if warning:
        return f"Rate {figures}.{warning}"
    if low <= 1 <= high:
        return f"No clear difference in the rate: {figures}, which includes no change."
    return f"Afterwards the rate was {_change(comparison.ratio)} ({figures})."


def _differences(comparison: Comparison) -> str:
    changed = {"model": comparison.model_changed, "kind of sensor": comparison.sensor_changed}
    return " and the ".join(what for what, has_changed in changed.items() if has_changed)


def _change(ratio: float) -> str:
    if ratio >= 2:
        return f"{wording.figure(ratio)} times as high"
    return f"{wording.percent(abs(ratio - 1))} {'lower' if ratio < 1 else 'higher'}"


def _dates(period: Period) -> str:
    if period.first_day is None or period.last_day is None:
        return wording.UNKNOWN
    return wording.day_span(period.first_day, period.last_day)


def _period_cells(period: Period) -> list[str]:
    return [
        _dates(period),
        wording.figure(period.rate.per_hour),
        wording.measure(period.median_peak_g, "g"),
        str(period.valid_days),
        wording.hours(period.rate.worn_h),
    ]


def _period_in_brief(period: Period) -> str:
    if not period.valid_days:
        return "no valid day"
    return f"{wording.figure(period.rate.per_hour)} in {wording.count(period.valid_days, 'day')}"


def _ratio(comparison: Comparison) -> str:
    mark = f", but the {what} changed" if (what := _differences(comparison)) else ""
    if comparison.interval is None:
        return comparison.no_ratio_because
    low, high = comparison.interval
    return f"{comparison.ratio:.2f} ({low:.2f} to {high:.2f}){mark}"
