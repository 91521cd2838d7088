"""The report's sheets, in order."""

from ticlog import __version__
from ticlog.measures.analysis import Analysis
from ticlog.measures.results import Comparison
from ticlog.present import wording
from ticlog.present.pages import Page
from ticlog.report import details, overview, quality
from ticlog.report.changes import list_contrasts
from ticlog.report.timeline import add_timelines

_SIMULATED = "SIMULATED DATA: nothing here was measured on a person"
_PARTLY_SIMULATED = "PARTLY SIMULATED DATA: some days were not measured on a person"
_LIMITS = (
    "Not a medical device; not validated on patients. It counts movements that look like tics,"
    " and sees no facial or vocal tics."
)
_LONGEST_NAME = 40
_MOST_ZONES = 3


def build_report(analysis: Analysis, name: str = "", against: Analysis | None = None) -> Page:
    """The report on a range of days, with the wearer's `name`, and set `against` earlier days."""
    summary = analysis.summary
    comparison: Comparison | None = analysis.compared_with(against) if against else None
    contrasts = list_contrasts(summary, comparison)
    days = wording.day_span(summary.days[0].date, summary.days[-1].date, with_year=True)
    page = Page(
        f"Tics detected: {wording.shortened(name, _LONGEST_NAME)}" if name else "Tics detected",
        f"{days} · {_zones(analysis)} time",
        banner=_banner([analysis, against] if against else [analysis]),
        footer=f"ticlog {__version__}. {_LIMITS}",
    )
    if not summary.overall.worn_h:
        overview.add_empty_overview(page, summary)
        details.add_diary(page, summary)
        return page
    overview.add_overview(page, analysis, contrasts, quality.doubts(analysis, against))
    page.new_sheet()
    add_timelines(page, analysis)
    page.new_sheet()
    details.add_details(page, analysis, contrasts)
    return page


def _zones(analysis: Analysis) -> str:
    calendar = analysis.tally.calendar
    edges_ms = calendar.day_edges_ms[analysis.shown.start :].tolist()
    zones = list(dict.fromkeys(calendar.clock.zone_at(edge_ms).key for edge_ms in edges_ms))
    return ", ".join(zones) if len(zones) <= _MOST_ZONES else "the wearer's local"


def _banner(analyses: list[Analysis]) -> str:
    """Simulated days mark the report even if they only stand in a comparison's earlier period."""
    are_simulated = {source.is_simulated for each in analyses for source in each.sources_used()}
    if True not in are_simulated:
        return ""
    return _PARTLY_SIMULATED if False in are_simulated else _SIMULATED
