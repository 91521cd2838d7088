"""The report: choosing its days, reading it, and saving it or the data."""

from flask import Blueprint, Response, abort, render_template, request
from flask.typing import ResponseReturnValue

from ticlog.app.views.common import download, drawing, form_of, typed, typed_day, wearer
from ticlog.errors import TiclogError
from ticlog.measures.ranges import recent_days
from ticlog.present.pages import Page
from ticlog.report.document import ReportChoices, make_report
from ticlog.report.export import TABLES, export_table
from ticlog.store import open_store

pages = Blueprint("report", __name__)


@pages.get("/report")
def choose() -> str:
    """The form alone, so that nobody sees a count without asking for it."""
    return _page(is_read=False)


@pages.get("/report/read")
@form_of(choose)
def read() -> str:
    with open_store(wearer().database) as db:  # a slip is told here, and not inside the frame
        choices = _choices()
        recent_days(db, choices.first_day, choices.last_day)
        if choices.against:
            recent_days(db, *choices.against)
    return _page(is_read=True)


@pages.get("/report/sheets")
def sheets() -> Response:
    return drawing(_report().html())


@pages.get("/report/pdf")
@form_of(choose)
def pdf() -> ResponseReturnValue:
    page, is_letter = _report(), typed("paper") == "letter"
    return download("tic-report.pdf", lambda out: page.write(out, "letter" if is_letter else "a4"))


@pages.get("/report/export")
@form_of(choose)
def export() -> ResponseReturnValue:
    table, days = typed("table"), (typed_day("first"), typed_day("last"))
    if table not in TABLES:
        abort(404)
    database = wearer().database
    return download(f"tic-{table}.csv", lambda out: export_table(database, out, table, *days))


def _page(is_read: bool) -> str:
    days = None
    if wearer().has_data:
        with open_store(wearer().database) as db:
            days = recent_days(db, None, None)
    return render_template(
        "report.html",
        days=days,
        tables=[(name, "Each tic" if name == "events" else name.capitalize()) for name in TABLES],
        is_read=is_read,
        query=request.query_string.decode(),
    )


def _choices() -> ReportChoices:
    earlier_first, earlier_last = typed_day("earlier_first"), typed_day("earlier_last")
    if bool(earlier_first) != bool(earlier_last):
        raise TiclogError("the earlier days need a first and a last day; choose both, or neither")
    return ReportChoices(
        first_day=typed_day("first"),
        last_day=typed_day("last"),
        against=(earlier_first, earlier_last) if earlier_first and earlier_last else None,
        name=wearer().name,
    )


def _report() -> Page:
    return make_report(wearer().database, _choices())
