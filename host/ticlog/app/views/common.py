"""What all pages do alike: reading a form, answering it, and starting long work."""

import secrets
from collections.abc import Callable, Iterable
from datetime import date
from functools import wraps
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flask import Response, g, make_response, redirect, request, send_file, url_for
from flask.typing import ResponseReturnValue

from ticlog.app.guard import DRAWING_POLICY
from ticlog.app.household import Household, Notice, ShownWearer
from ticlog.app.jobs import PageLink, Work
from ticlog.errors import TiclogError, one_line

View = Callable[..., ResponseReturnValue]

_SEE_OTHER = 303


def household() -> Household:
    found: Household = g.household
    return found


def wearer() -> ShownWearer:
    found: ShownWearer = g.wearer
    return found


def real_wearer() -> ShownWearer:
    """For what needs a board, or would mix the demo's data with a person's."""
    if wearer().is_demo:
        raise TiclogError("the demo is only for looking around; set up a board to do this")
    return wearer()


def typed(name: str) -> str:
    return request.values.get(name, "").strip()


def is_ticked(name: str) -> bool:
    return name in request.form


def typed_day(name: str) -> date | None:
    try:
        return date.fromisoformat(typed(name)) if typed(name) else None
    except ValueError:
        raise TiclogError(f"{typed(name)!r} is not a date; choose one in the calendar") from None


def form_of(page: View) -> Callable[[View], View]:
    """If the form fails, show its `page` again, with the reason and with all that was typed."""

    def decorate(action: View) -> View:
        @wraps(action)
        def act(**values: Any) -> ResponseReturnValue:
            try:
                return action(**values)
            except (TiclogError, OSError) as error:
                g.error = one_line(error)
                return make_response(page(**values), 400)

        return act

    return decorate


def done(
    endpoint: str, text: str, warnings: Iterable[str] = (), **values: Any
) -> ResponseReturnValue:
    """Go on to a page that says what was done. Reloading that one does nothing twice."""
    key = secrets.token_hex(4)
    household().notices[key] = Notice(text, tuple(warnings))
    return redirect(url_for(endpoint, said=key, **values), _SEE_OTHER)


def link(text: str, endpoint: str, **values: Any) -> PageLink:
    return PageLink(text, url_for(endpoint, **values))


def start_work(
    title: str, work: Work, back: PageLink, page: str = "work.html"
) -> ResponseReturnValue:
    """Begin it in the background, and go to the page that follows it."""
    job = household().jobs.start(wearer().profile, title, work, back, page)
    return redirect(url_for("work.show", number=job.number), _SEE_OTHER)


def drawing(content: str, mimetype: str = "text/html") -> Response:
    """A report or a picture, which brings its own styles."""
    return Response(
        content, mimetype=mimetype, headers={"Content-Security-Policy": DRAWING_POLICY}
    )


def download(name: str, write: Callable[[Path], object]) -> Response:
    """Hand the browser the file that `write` makes, and leave no copy behind."""
    with TemporaryDirectory() as folder:
        write(Path(folder, name))
        content = Path(folder, name).read_bytes()
    return send_file(BytesIO(content), as_attachment=True, download_name=name)
