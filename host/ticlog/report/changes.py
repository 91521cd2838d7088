"""Tics before against after, in words and as tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from ticlog.measures.comparison import NOT_COMPARABLE, TOO_FEW_DAYS
from ticlog.measures.effect import FEWEST_DAYS, LEAST_AMOUNT
from ticlog.measures.results import Comparison, Effect, Finding, Period, Rate, Summary
from ticlog.present import wording
from ticlog.present.pages import Section
from ticlog.report import findings

_MOST_EARLIER = 2
_LONGEST_TITLE = 64
_LONGEST_EARLIER_TITLE = 40


@dataclass(frozen=True)
class Contrast:
    """A comparison and what it is about."""

    title: str
    comparison: Comparison

    @property
    def finding(self) -> Finding:
        assert self.comparison.finding is not None
        return self.comparison.finding

    def rate(self, period: Period) -> Rate:
        return period.rest if self.finding.is_at_rest else period.rate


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
    finding = latest.finding
    unit = "tics an hour at rest" if finding.is_at_rest else "tics per worn daytime hour"
    section.heading("Before and after", f"{unit}, on valid days")
    title = wording.shortened(latest.title, _LONGEST_TITLE).rstrip(".")
    section.paragraph(
        _answer(latest),
        lead=title if title.endswith("…") else f"{title}.",
        style="notice" if finding.no_rate_because == NOT_COMPARABLE else "large",
    )
    if finding.rate and (remarks := findings.remarks(finding.rate)):
        section.paragraph(remarks)
    _add_periods(section, finding)
    if finding.is_at_rest and (activity := _activity(finding)):
        section.paragraph(activity, lead="Activity.")
    if finding.intensity:
        section.paragraph(_intensity(finding.intensity), lead="Intensity.")
    if finding.rate:
        section.paragraph(_caveats(latest), style="small")
    if earlier:
        section.paragraph(_earlier_in_brief(earlier), lead="Earlier changes.", style="small")


def add_all(section: Section, contrasts: Sequence[Contrast]) -> None:
    def side(contrast: Contrast, period: Period) -> str:
        if not period.valid_days:
            return "no valid day"
        days = wording.count(period.valid_days, "day")
        return f"{wording.figure(contrast.rate(period).per_hour)} in {days}"

    section.heading("All comparisons", "tics an hour on valid days; ratios with 95% intervals")
    section.table(
        ["Change", "Measure", "Before", "After", "Rate", "Intensity", "Time on the move"],
        [
            [
                contrast.title,
                "at rest" if contrast.finding.is_at_rest else "all daytime",
                side(contrast, contrast.finding.before),
                side(contrast, contrast.finding.after),
                contrast.finding.no_rate_because or _ratio(contrast.finding.rate),
                _ratio(contrast.finding.intensity),
                _ratio(contrast.finding.activity),
            ]
            for contrast in contrasts
        ],
        text_columns=4,
    )


def _answer(contrast: Contrast) -> str:
    finding = contrast.finding
    if finding.rate:
        return findings.verdict(
            finding.rate, "the rate at rest" if finding.is_at_rest else "the rate"
        )
    if finding.no_rate_because == NOT_COMPARABLE:
        return (
            f"Warning: the {_differences(contrast.comparison)} changed, so the counts before and"
            " after cannot be compared."
        )
    if finding.no_rate_because == TOO_FEW_DAYS:
        return f"There are too few days to compare: each side needs {FEWEST_DAYS} valid."
    return f"There are too few tics to compare: fewer than {LEAST_AMOUNT} before."


def _add_periods(section: Section, finding: Finding) -> None:
    def rate_in_hours(rate: Rate) -> str:
        if not rate.worn_h:
            return wording.UNKNOWN
        return f"{wording.figure(rate.per_hour)}/h in {wording.hours(rate.worn_h)}"

    def cells(period: Period) -> list[object]:
        if finding.is_at_rest:
            return [rate_in_hours(period.rest), rate_in_hours(period.moving), period.valid_days]
        return [
            wording.figure(period.rate.per_hour),
            wording.measure(period.daytime_peak_g, "g"),
            period.valid_days,
            wording.hours(period.rate.worn_h),
        ]

    header = ["Tics/h", "Intensity", "Valid days", "Worn"]
    if finding.is_at_rest:
        header = ["At rest", "On the move", "Valid days"]
    section.table(
        ["", "Dates", *header],
        [
            ["Before", _dates(finding.before), *cells(finding.before)],
            ["After", _dates(finding.after), *cells(finding.after)],
        ],
        text_columns=2,
    )


def _activity(finding: Finding) -> str:
    sides = (finding.before, finding.after)
    if not all(side.valid_days for side in sides):
        return ""
    before, after = (
        wording.percent(side.moving.worn_h / (side.rest.worn_h + side.moving.worn_h))
        for side in sides
    )
    shares = f"{after} of the time, against {before} before"
    effect = finding.activity
    if effect is None:
        return f"On the move for {shares}."
    more_or_less = "More" if effect.ratio > 1 else "Less"
    opening = f"{more_or_less} active afterwards" if effect.is_clear else "No clear difference"
    return f"{opening}: on the move for {shares} ({_figures(effect)})."


def _intensity(effect: Effect) -> str:
    before, after = (wording.measure(peak_g, "g") for peak_g in (effect.before, effect.after))
    opening = "No clear difference"
    if effect.is_clear:
        opening = f"{findings.change(effect.ratio)} afterwards"
    return f"{opening}: a typical peak of {after}, against {before} before ({_figures(effect)})."


def _caveats(contrast: Contrast) -> str:
    comparison, finding = contrast.comparison, contrast.finding
    sentences = [
        "Tics also wax and wane untreated. The interval allows for that, but cannot tell what"
        " caused a difference."
    ]
    left_out = sum(side.valid_days for side in (comparison.before, comparison.after)) - sum(
        side.valid_days for side in (finding.before, finding.after)
    )
    if left_out:
        reasons = [f"another {what}" for what in _changed(comparison)]
        reasons += ["no rate at rest"] if finding.is_at_rest else []
        days = wording.count(left_out, "valid day")
        sentences.append(f"Left out: {days} with {' or '.join(reasons)}.")
    return " ".join(sentences)


def _earlier_in_brief(earlier: Sequence[Contrast]) -> str:
    parts = [
        f"{wording.shortened(contrast.title, _LONGEST_EARLIER_TITLE)} –"
        f" {contrast.finding.no_rate_because or f'ratio {_ratio(contrast.finding.rate)}'}"
        for contrast in earlier[-_MOST_EARLIER:]
    ]
    if len(earlier) > _MOST_EARLIER:
        parts.append(f"{len(earlier) - _MOST_EARLIER} more at the end")
    return f"{'; '.join(parts)}."


def _changed(comparison: Comparison) -> list[str]:
    changed = {"model": comparison.model_changed, "kind of sensor": comparison.sensor_changed}
    return [what for what, has_changed in changed.items() if has_changed]


def _differences(comparison: Comparison) -> str:
    return " and the ".join(_changed(comparison))


def _dates(period: Period) -> str:
    if period.first_day is None or period.last_day is None:
        return wording.UNKNOWN
    return wording.day_span(period.first_day, period.last_day)


def _figures(effect: Effect) -> str:
    return f"ratio {effect.ratio:.2f}, interval {findings.interval(effect)}"


def _ratio(effect: Effect | None) -> str:
    return f"{effect.ratio:.2f} ({findings.interval(effect)})" if effect else wording.UNKNOWN
