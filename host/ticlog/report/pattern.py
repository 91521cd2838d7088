"""How the tics lie in time and how strong they are, beyond what page one has room for."""

from itertools import pairwise

from ticlog.measures.bernabei import INTENSITY_STEPS_G
from ticlog.measures.pattern import BOUT_GAP_MS
from ticlog.measures.results import Summary
from ticlog.present import wording
from ticlog.present.pages import Section

_GAP_S = BOUT_GAP_MS // 1000


def add_pattern(page: Section, summary: Summary) -> None:
    pauses, bouts, intensities = page.columns(1, 1, 1)
    _add_pauses(pauses, summary)
    _add_bouts(bouts, summary)
    _add_intensities(intensities, summary)
    intensity, frequency = (
        wording.UNKNOWN if score is None else score
        for score in (summary.bernabei_intensity, summary.bernabei_frequency)
    )
    page.paragraph(
        f"Intensity {intensity}, frequency {frequency}. Research scores; not a clinical rating.",
        lead="Bernabei's scores, 0 to 4.",
        style="small",
    )


def _add_pauses(section: Section, summary: Summary) -> None:
    pattern = summary.pattern
    share = pattern.hours_with_tic / pattern.hours_worn if pattern.hours_worn else None
    section.heading("Tic-free intervals")
    section.table(
        [],
        [
            ["Longest", wording.length(pattern.longest_free_s)],
            [f"Typical, of those over {_GAP_S} s", wording.length(pattern.typical_free_s)],
            ["Worn hours with a tic", wording.percent(share)],
            ["Tic time per day", wording.length(summary.tic_time_s_per_day)],
        ],
    )


def _add_bouts(section: Section, summary: Summary) -> None:
    pattern = summary.pattern
    typical = pattern.median_bout_tics
    section.heading("Bouts", f"2 or more tics within {_GAP_S} s")
    section.table(
        [],
        [
            ["Bouts per worn hour", wording.figure(pattern.bouts_per_hour)],
            ["Tics in a typical bout", wording.UNKNOWN if typical is None else f"{typical:g}"],
            ["Tics that came in bouts", wording.percent(pattern.share_in_bouts)],
            ["A typical tic lasts", wording.measure(summary.median_duration_s, "s")],
        ],
    )


def _add_intensities(section: Section, summary: Summary) -> None:
    section.heading("Intensities", "peak acceleration")
    total = sum(summary.intensities)
    if not total:
        section.paragraph("No daytime tic has one.")
        return
    steps = [f"{step:g}" for step in INTENSITY_STEPS_G]
    bands = [
        f"under {steps[0]} g",
        *(f"{low} to {high} g" for low, high in pairwise(steps)),
        f"{steps[-1]} g or more",
    ]
    shares = [tics / total for tics in summary.intensities]
    section.bars(list(zip(bands, shares, map(wording.percent, shares), strict=True)))
