"""The report's sheets, in order."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ticlog import __version__
from ticlog.measures.analysis import Analysis
from ticlog.measures.defaults import VALID_DAY_H
from ticlog.measures.ranges import recent_days
from ticlog.measures.tremor import read_tremor
from ticlog.present import wording
from ticlog.present.pages import Page
from ticlog.report import details, overview, quality
from ticlog.report.changes import list_contrasts
from ticlog.report.standing import read_standing
from ticlog.report.timeline import add_timelines
from ticlog.report.tremor import add_tremor_pages
from ticlog.store import open_store
from ticlog.store.reading import worn_extent_ms
from ticlog.store.tremor import tremor_extent_ms

_SIMULATED = "SIMULATED DATA: nothing here was measured on a person"
_PARTLY_SIMULATED = "PARTLY SIMULATED DATA: some days were not measured on a person"
_FOOTER = f"ticlog {__version__}. Not a medical device; not validated on patients."
_TIC_LIMITS = "It counts movements that look like tics, and sees no facial or vocal tics."
_LONGEST_NAME = 40
_MOST_ZONES = 3


@dataclass(frozen=True, kw_only=True)
class ReportChoices:
    """With no days named, the last 14."""

    first_day: date | None = None
    last_day: date | None = None
    day_count: int | None = None
    against: tuple[date, date] | None = None  # earlier days to compare with
    daytime_hours: tuple[int, int] | None = None
    valid_day_h: float = VALID_DAY_H
    name: str = ""  # the wearer's, for the title


def make_report(database: Path, choices: ReportChoices) -> Page:
    """The page, ready for its `html()` or `write(path, paper)`."""
    with open_store(database) as db:
        days = recent_days(db, choices.first_day, choices.last_day, choices.day_count)
        earlier_days = recent_days(db, *choices.against) if choices.against else None
        analysis = Analysis(db, days, choices.daytime_hours, choices.valid_day_h)
        against = analysis.like_this(db, earlier_days) if earlier_days else None
        standing = read_standing(db, days.last)
        tremor = read_tremor(db, days, choices.daytime_hours, choices.valid_day_h, earlier_days)
        is_for_tremor = bool(tremor or (tremor_extent_ms(db) and not worn_extent_ms(db)))

    summary = analysis.summary
    contrasts = list_contrasts(summary, analysis.compared_with(against) if against else None)
    subtitle = f"{wording.day_span(*days, with_year=True)} · {_zones(analysis)} time"
    if is_for_tremor and not summary.overall.worn_h:
        page = Page(_title("Tremor", choices.name), subtitle, footer=_FOOTER)
        add_tremor_pages(page, tremor)
        details.add_diary(page, summary.notes)
        return page

    page = Page(
        _title("Tics and tremor" if tremor else "Tics", choices.name),
        subtitle,
        banner=_banner([analysis, against] if against else [analysis], has_real=bool(tremor)),
        footer=f"{_FOOTER} {_TIC_LIMITS}",
    )
    if not summary.overall.worn_h:
        overview.add_empty_overview(page, analysis, standing)
        details.add_diary(page, summary.notes)
        return page
    overview.add_overview(page, analysis, contrasts, quality.doubts(analysis, against), standing)
    add_timelines(page, analysis)
    details.add_details(page, summary, contrasts)
    if tremor:
        page.new_sheet()
        add_tremor_pages(page, tremor)
    return page


def _title(what: str, name: str) -> str:
    wearer = f": {wording.shortened(name, _LONGEST_NAME)}" if name else ""
    return f"{what} detected{wearer}"


def _zones(analysis: Analysis) -> str:
    calendar = analysis.tally.calendar
    edges_ms = calendar.day_edges_ms[analysis.shown.start :].tolist()
    zones = list(dict.fromkeys(calendar.clock.zone_at(edge_ms).key for edge_ms in edges_ms))
    return ", ".join(zones) if len(zones) <= _MOST_ZONES else "the wearer's local"


def _banner(analyses: list[Analysis], has_real: bool) -> str:
    """Simulated days mark the report even if they only stand in a comparison's earlier period."""
    are_simulated = {source.is_simulated for each in analyses for source in each.sources_used()}
    if True not in are_simulated:
        return ""
    return _PARTLY_SIMULATED if has_real or False in are_simulated else _SIMULATED
