"""The sheets after the timelines: the heat map, the tables, and what the measures mean."""

from collections.abc import Sequence

from ticlog.measures.analysis import ALL_HOURS
from ticlog.measures.bernabei import FREQUENCY_STEPS_PER_S, INTENSITY_STEPS_G
from ticlog.measures.comparison import LONGEST_PERIOD
from ticlog.measures.effect import FEWEST_DAYS, SMALL_RATIO
from ticlog.measures.pattern import BOUT_GAP_MS
from ticlog.measures.results import Day, Note, Summary
from ticlog.measures.time_of_day import hourly_rates
from ticlog.present import wording
from ticlog.present.pages import Section
from ticlog.report import changes, quality
from ticlog.report.charts import HourGrid, add_heat_map
from ticlog.report.note_wording import note_time, note_words
from ticlog.report.overview import MOST_SCORES
from ticlog.report.pattern import add_pattern
from ticlog.report.scores import add_scores, list_scores

_PER_HOUR = "tics/\N{WORD JOINER}h"


def add_details(page: Section, summary: Summary, contrasts: Sequence[changes.Contrast]) -> None:
    dates = [day.date for day in summary.days]
    add_pattern(page, summary)
    add_scores(page, list_scores(summary.notes, dates)[MOST_SCORES:], dates)
    page.heading("Day by hour", "tics per worn hour, at rest or not")
    grid = HourGrid(
        dates,
        hourly_rates(day.hours for day in summary.days),
        [change.day for change in summary.changes],
        summary.daytime_hours,
    )
    add_heat_map(page, grid, "A heat map of the rate in each hour of each day.")
    _add_days(page, summary)
    if len(contrasts) > 1:
        changes.add_all(page, contrasts)
    _add_models(page, summary)
    _add_definitions(page, summary)


def add_diary(page: Section, notes: Sequence[Note]) -> None:
    if notes:
        page.heading("Diary")
        page.table([], [[note_time(note), note_words(note)] for note in notes], text_columns=2)


def _add_days(page: Section, summary: Summary) -> None:
    start, end = summary.daytime_hours
    has_night = summary.daytime_hours != ALL_HOURS
    has_activity = bool(summary.rest.worn_h or summary.moving.worn_h)

    def rates(of: Day | Summary) -> dict[str, str]:
        cells = {
            "Tics": f"{of.overall.tics:,}" if of.overall.worn_h else wording.UNKNOWN,
            "Worn": wording.hours(of.overall.worn_h),
        }
        is_crowded = has_night and has_activity
        if not is_crowded:
            cells["Tics/h"] = wording.figure(of.overall.per_hour)
        parts = {"Rest": of.rest, "Moving": of.moving} if has_activity else {}
        for name, part in parts.items():
            is_logged = of.rest.worn_h or of.moving.worn_h
            cells[f"{name} time"] = wording.hours(part.worn_h) if is_logged else wording.UNKNOWN
            cells[f"{name} {_PER_HOUR}"] = wording.figure(part.per_hour)
        parts = {"Daytime": of.daytime, "Night": of.night} if has_night else {}
        for name, part in parts.items():
            if not (is_crowded and part is of.daytime):
                cells[f"{name} worn"] = wording.hours(part.worn_h)
            cells[f"{name} {_PER_HOUR}"] = wording.figure(part.per_hour)
        return cells

    def row(day: Day) -> list[str]:
        return [
            wording.weekday(day.date).replace(" ", "\N{NO-BREAK SPACE}"),
            "yes" if day.is_valid else "no",
            *rates(day).values(),
            wording.length(day.tic_time_s),
            wording.measure(day.median_duration_s, "s"),
            wording.measure(day.median_peak_g, "g"),
        ]

    night = f"night is {wording.clock_hours(end % 24, start)}; " if has_night else ""
    page.heading("Days with wear", f"{night}length and intensity are the median tic's")
    page.table(
        ["Day", "Valid", *rates(summary), "Tic time", "Length", "Intensity"],
        [
            *(row(day) for day in summary.days if day.overall.worn_h),
            ["All", summary.valid_days, *rates(summary).values(), "", "", ""],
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
        "Rest": "is any daytime in which the detector sees well: sitting, standing, eating,"
        " talking, a bus. Walking, stairs and running are on the move, where it misses many tics."
        " Data from ticlog 0.1 has no activity.",
        "Daytime": f"is {wording.clock_hours(*summary.daytime_hours)} on the wearer's clock, awake"
        " or not. Page one's rates, and the kinds, intensities, intervals and bouts, leave out"
        " the night.",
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
        f" they precede this report. Each side needs {FEWEST_DAYS} with the same model. The"
        " interval allows for drift, weekends and wear at other hours. No size of change in a tic"
        " count has been validated as meaningful.",
        "With no clear difference,": "the fall that could have been shown would be clear about 3"
        " times in 4. To settle it is to get an interval that leaves out 1, or lies between"
        f" {SMALL_RATIO:.2f} and {1 / SMALL_RATIO:.2f}; the days named give about an even chance.",
        "Scores": "are as a person typed them into the diary. ticlog computes none of them.",
        "False events": "were measured on other motion than these days', and are not subtracted."
        " Missed tics are not added.",
    }
    page.heading("What the measures mean")
    for term, meaning in definitions.items():
        page.paragraph(meaning, lead=term, style="small")
