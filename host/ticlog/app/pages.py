"""Puts the pages together, with the report's templates, palette and styles."""

from typing import Any

from flask import Flask, Response, g, render_template, request
from jinja2 import ChoiceLoader, PackageLoader, StrictUndefined
from werkzeug.exceptions import HTTPException

from ticlog.app.household import Household
from ticlog.app.plain_words import plain_words
from ticlog.app.views import boards, checking, copies, diary, home, report, settings, start, work
from ticlog.app.views import times as time_views
from ticlog.errors import TiclogError, one_line
from ticlog.present import wording
from ticlog.present.pages import palette
from ticlog.present.text import FONTS

_LARGEST_FORM_BYTES = 64 * 1024
_WEARERS_PAGES = (home, diary, checking, report, settings, boards, copies, time_views, work)
_HTTP_FAULTS = {
    404: "There is no such page.",
    413: "That is too large to send, so nothing was changed.",
    500: "ticlog itself has a fault. Please report what you did just before.",
}


def build_pages(household: Household) -> Flask:
    pages = Flask(__name__)
    pages.config.update(MAX_CONTENT_LENGTH=_LARGEST_FORM_BYTES)
    _set_up_templates(pages)
    pages.register_blueprint(start.pages)
    for module in _WEARERS_PAGES:
        pages.register_blueprint(module.pages, url_prefix="/wearer/<wearer>")

    @pages.url_value_preprocessor
    def find_wearer(endpoint: str | None, values: dict[str, Any] | None) -> None:
        g.household, g.wearer, g.error = household, None, ""
        if values and "wearer" in values:
            g.wearer = household.wearer(values.pop("wearer"))

    @pages.url_defaults
    def keep_wearer(endpoint: str, values: dict[str, Any]) -> None:
        if g.wearer and pages.url_map.is_endpoint_expecting(endpoint, "wearer"):
            values.setdefault("wearer", g.wearer.profile)

    @pages.get("/app.css")
    def styles() -> Response:
        return Response(render_template("app.css"), mimetype="text/css")

    @pages.errorhandler(TiclogError)
    @pages.errorhandler(OSError)
    def expected_failure(error: TiclogError | OSError) -> tuple[str, int]:
        g.error = one_line(error)
        return render_template("failure.html"), 400

    @pages.errorhandler(HTTPException)
    def wrong_request(error: HTTPException) -> tuple[str, int]:
        status = error.code or 400
        g.error = _HTTP_FAULTS.get(
            status, "ticlog did not understand that. Go back and try again."
        )
        return render_template("failure.html"), status

    @pages.context_processor
    def for_every_page() -> dict[str, object]:
        notice = household.notices.get(request.args.get("said", ""))
        return {"wearer": g.wearer, "notice": notice, "latest_job": household.jobs.latest}

    return pages


def _set_up_templates(pages: Flask) -> None:
    templates = pages.jinja_env
    templates.loader = ChoiceLoader(
        [PackageLoader("ticlog.app"), PackageLoader("ticlog.present.pages")]
    )
    templates.undefined = StrictUndefined
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.filters["plain"] = plain_words
    templates.globals.update(palette=palette, fonts=FONTS, wording=wording)
