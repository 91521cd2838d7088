"""The sheets after the timelines: the heat map, the tables, and what the measures mean."""

from collections.abc import Sequence
from functools import partial

from ticlog.measures.analysis import ALL_HOURS, Analysis
from ticlog.measures.bernabei import FREQUENCY_STEPS_PER_S, INTENSITY_STEPS_G
from ticlog.measures.comparison import FEWEST_DAYS, LONGEST_PERIOD
from ticlog.measures.pattern import BOUT_GAP_MS
from ticlog.measures.results import Day, Rate, Summary
from ticlog.present import wording
from ticlog.present.pages import Section
from ticlog.report import changes, charts, quality
from ticlog.report.note_wording import note_time, note_words


def add_details(page: Section, analysis: Analysis, contrasts: Sequence[changes.Contrast]) -> None:
    summary = analysis.summary
    page.heading("Day by hour", "tics per worn hour")
    page.chart(
        partial(charts.draw_heat_map, summary=summary),
        "A heat map of the rate in each hour of each day.",
        height_in=charts.heat_map_height_in(summary),
        keys=charts.heat_map_keys(summary),
    )
    _add_days(page, summary)
    if len(contrasts) > 1:
        changes.add_all(page, contrasts)
    _add_models(page, summary)
    _add_definitions(page, summary)


def add_diary(page: Section, summary: Summary) -> None:
    if summary.notes:
        page.heading("Diary")
        rows = [[note_time(note), note_words(note)] for note in summary.notes]
        page.table([], rows, text_columns=2)


def _add_days(page: Section, summary: Summary) -> None:
    start, end = summary.daytime_hours
    has_night = summary.daytime_hours != ALL_HOURS

    def rates(daytime: Rate, night: Rate, overall: Rate) -> list[str]:
        cells = [f"{overall.tics:,}" if overall.worn_h else wording.UNKNOWN]
        for part in [overall, daytime, night] if has_night else [overall]:
            cells += [wording.hours(part.worn_h), wording.figure(part.per_hour)]
        return cells

    def row(day: Day) -> list[str]:
        return [
            wording.weekday(day.date),
            "yes" if day.is_valid else "no",
            *rates(day.daytime, day.night, day.overall),
            wording.length(day.tic_time_s),
            wording.measure(day.median_duration_s, "s"),
            wording.measure(day.median_peak_g, "g"),
        ]

    night = f"night is {wording.clock_hours(end % 24, start)}; " if has_night else ""
    apart = ["Daytime worn", "Daytime tics/h", "Night worn", "Night tics/h"]
    page.heading("Days with wear", f"{night}length and intensity are the median tic's")
    page.table(
        [
            *("Day", "Valid", "Tics", "Worn", "Tics/h"),
            *(apart if has_night else []),
            *("Tic time", "Length", "Intensity"),
        ],
        [
            *(row(day) for day in summary.days if day.overall.worn_h),
            [
                "All",
                summary.valid_days,
                *rates(summary.daytime, summary.night, summary.overall),
                "",
                "",
                "",
            ],
        ],
    )


def _add_models(page: Section, summary: Summary) -> None:
    page.heading("Which model counted")
    for model in summary.models:
        description = model.description.rstrip(".") or "This computer has no description of it"
        page.paragraph(
            f"{description}. {wording.sentence([quality.false_rate(model)])}",
            lead=f"Model {model.model_id} ({wording.day_list(model.days)}).",
        )


def _add_definitions(page: Section, summary: Summary) -> None:
    gap_s = BOUT_GAP_MS // 1000
    intensity_steps = ", ".join(f"{step:g}" for step in INTENSITY_STEPS_G)
    frequency_steps = ", ".join(f"{step * 3600:.0f}" for step in FREQUENCY_STEPS_PER_S)
    definitions = {
        "Rates": "divide by worn time. Time that was not worn, had no data or was excluded is"
        f" left out, and “{wording.UNKNOWN}” means not known. A sensor that lies quite still is"
        " taken to be not worn, which can also happen in sleep.",
        "Daytime": f"is {wording.clock_hours(*summary.daytime_hours)} on the wearer's clock, awake"
        " or not. Page one's rate, kinds, intensities, intervals, bouts and scores leave out the"
        " night.",
        "Tic time per day": "is the tics' lengths added up, as a mean of the valid days (of all"
        " days worn, if none is valid). It grows with the hours worn.",
        "A tic-free interval": "is unbroken worn time without a tic. It also ends when the wear"
        f" does, or at a false event. Typical is the median of those over {gap_s} s.",
        "Time of day": "shows bands only for hours that were worn on enough days.",
        "Worn hours with a tic": "counts the clock hours that were worn for 30 minutes or more.",
        "A bout": f"is two or more tics, each starting within {gap_s} s of the one before.",
        "Bernabei's scores": "(Bernabei et al., Movement Disorders 2010) were set on 12 patients"
        " with a trunk sensor, in trials of three minutes. Intensity rises by one at a median"
        f" peak of {intensity_steps} g. Frequency is 0 with no tics, else 1, and rises by one at"
        f" {frequency_steps} tics an hour.",
        "Before and after": f"takes the valid days within {LONGEST_PERIOD.days} days of a"
        " treatment change, up to the next change on either side and without its own day, even if"
        f" they precede this report. Each side needs {FEWEST_DAYS}. No size of change in a tic"
        " count has been validated as meaningful.",
        "False events": "were measured on other motion than these days', and are not subtracted."
        " Missed tics are not added.",
    }
    page.heading("What the measures mean")
    for term, meaning in definitions.items():
        page.paragraph(meaning, lead=term, style="small")
