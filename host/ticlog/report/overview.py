"""Page one."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from ticlog.measures.analysis import ALL_HOURS, Analysis
from ticlog.measures.bernabei import INTENSITY_STEPS_G
from ticlog.measures.pattern import BOUT_GAP_MS
from ticlog.measures.results import Summary
from ticlog.present import wording
from ticlog.present.pages import Section, Tile
from ticlog.report import charts, quality
from ticlog.report.changes import Contrast, add_latest

_MOST_KINDS = 4
_LONGEST_KIND = 18


def add_overview(
    page: Section, analysis: Analysis, contrasts: Sequence[Contrast], doubts: str
) -> None:
    summary = analysis.summary
    page.tiles(_tiles(summary))
    if doubts:
        page.paragraph(doubts, lead="Read with care.", style="notice")
    add_latest(page, contrasts)
    page.paragraph(
        quality.ACTIVITY_CAVEAT, lead="A change in activity changes the count.", style="small"
    )

    is_crowded = bool(doubts) or len(contrasts) > 1  # and must still fit one sheet
    page.heading("Day by day", f"tics per worn hour, {_hours_counted(summary)}")
    page.chart(
        partial(charts.draw_trend, summary=summary),
        "Tics per worn hour and hours worn on each day. The table of days has the figures.",
        height_in=1.6 if is_crowded else 2.2,
        keys=charts.trend_keys(summary),
    )
    clock, mix = page.columns(3, 2)
    clock.heading("Time of day", "tics per worn hour, all days folded")
    clock.chart(
        partial(charts.draw_time_of_day, summary=summary),
        "The median rate and its spread across days, for each hour of the clock.",
        height_in=1.4 if is_crowded else 1.6,
        keys=charts.time_of_day_keys(summary),
    )
    _add_mix(mix, summary)
    pauses, bouts, scores = page.columns(1, 1, 1)
    _add_pauses(pauses, summary)
    _add_bouts(bouts, summary)
    _add_scores(scores, summary)
    page.paragraph(
        f"{quality.origins(analysis)} {quality.left_out(analysis)}", lead="Data.", style="small"
    )


def add_empty_overview(page: Section, summary: Summary) -> None:
    page.heading("No wear in these days")
    is_excluded = any(day.excluded_h for day in summary.days)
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


def _hours_counted(summary: Summary) -> str:
    if summary.daytime_hours == ALL_HOURS:
        return "day and night"
    return f"daytime ({wording.clock_hours(*summary.daytime_hours)})"


def _tiles(summary: Summary) -> list[Tile]:
    daytime, night, overall = summary.daytime, summary.night, summary.overall
    if not daytime.worn_h:
        rate = Tile("Tics per worn hour", wording.figure(overall.per_hour), "day and night")
    elif night.worn_h:
        at_night = f"daytime; night {wording.figure(night.per_hour)}/h"
        rate = Tile("Tics per worn hour", wording.figure(daytime.per_hour), at_night)
    else:
        rate = Tile(
            "Tics per worn hour", wording.figure(daytime.per_hour), _hours_counted(summary)
        )
    extent = "with nights" if night.worn_h else "in all"
    duration = wording.measure(summary.median_duration_s, "s")
    return [
        rate,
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
        Tile(
            "Worn", wording.hours(overall.worn_h), f"{wording.count(overall.tics, 'tic')} {extent}"
        ),
        Tile(
            "Valid days",
            f"{summary.valid_days} of {len(summary.days)}",
            f"worn {summary.valid_day_h:g} h or more by day",
        ),
    ]


def _add_mix(section: Section, summary: Summary) -> None:
    section.heading("Kinds")
    total = sum(summary.intensities)
    if not total:
        has_counts = any(day.counted_only_tics for day in summary.days)
        section.paragraph(
            "The tics were kept only as counts." if has_counts else "No daytime tic was detected."
        )
        return
    kinds = [(wording.shortened(kind, _LONGEST_KIND), n) for kind, n in summary.kinds.items()]
    if len(kinds) > _MOST_KINDS:
        kinds, rest = kinds[: _MOST_KINDS - 1], kinds[_MOST_KINDS - 1 :]
        kinds.append((f"{len(rest)} others", sum(tics for _, tics in rest)))
    section.bars([(kind, tics / total, wording.percent(tics / total)) for kind, tics in kinds])

    section.heading("Intensities", "peak acceleration")
    steps = [f"{step:g}" for step in INTENSITY_STEPS_G]
    bands = [
        f"under {steps[0]} g",
        *(f"{low} to {high} g" for low, high in pairwise(steps)),
        f"{steps[-1]} g or more",
    ]
    shares = [tics / total for tics in summary.intensities]
    section.bars(list(zip(bands, shares, map(wording.percent, shares), strict=True)))


def _add_pauses(section: Section, summary: Summary) -> None:
    pattern = summary.pattern
    share = pattern.hours_with_tic / pattern.hours_worn if pattern.hours_worn else None
    section.heading("Tic-free intervals")
    section.table(
        [],
        [
            ["Longest", wording.length(pattern.longest_free_s)],
            [
                f"Typical, of those over {BOUT_GAP_MS // 1000} s",
                wording.length(pattern.typical_free_s),
            ],
            ["Worn hours with a tic", wording.percent(share)],
        ],
    )


def _add_bouts(section: Section, summary: Summary) -> None:
    pattern = summary.pattern
    typical = pattern.median_bout_tics
    section.heading("Bouts", f"2 or more tics within {BOUT_GAP_MS // 1000} s")
    section.table(
        [],
        [
            ["Bouts per worn hour", wording.figure(pattern.bouts_per_hour)],
            ["Tics in a typical bout", wording.UNKNOWN if typical is None else f"{typical:g}"],
            ["Tics that came in bouts", wording.percent(pattern.share_in_bouts)],
        ],
    )


def _add_scores(section: Section, summary: Summary) -> None:
    scores = {"Intensity": summary.bernabei_intensity, "Frequency": summary.bernabei_frequency}
    section.heading("Bernabei's scores", "0 to 4")
    section.table(
        [], [[name, wording.UNKNOWN if score is None else score] for name, score in scores.items()]
    )
    section.paragraph("Research scores; not a clinical rating.", style="small")
