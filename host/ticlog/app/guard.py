"""Lets in only this user's browser. The pages hold a child's health record.

The secret is the first part of every address, and is never a cookie: browsers send a cookie to
every port of a host, so any other program on this computer could collect it.
"""

import hmac
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.datastructures import Headers
from werkzeug.wrappers import Response

LOOPBACK = "127.0.0.1"

_CLOSED_POLICY = "default-src 'none'; base-uri 'none'"
PAGE_POLICY = (
    f"{_CLOSED_POLICY}; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
    " frame-src 'self'; form-action 'self'; frame-ancestors 'none'"
)
# The report and the pictures carry their own styles, and run no script.
DRAWING_POLICY = (
    f"{_CLOSED_POLICY}; style-src 'unsafe-inline'; img-src data:; form-action 'none';"
    " frame-ancestors 'self'"
)

_HEADERS = {
    "Content-Security-Policy": PAGE_POLICY,
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_REFUSAL = (
    "This is not the address that ticlog opened. Start ticlog again, from its icon or with"
    " `ticlog app`, and use the page that it shows.\n"
)


class Guard:
    """Wraps the pages. It refuses a request without the secret, or one from another site."""

    def __init__(self, pages: WSGIApplication, port: int, secret: str) -> None:
        self._pages, self._secret = pages, secret
        self._host = f"{LOOPBACK}:{port}"

    @property
    def address(self) -> str:
        return f"http://{self._host}/{self._secret}/"

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start_with_headers(status: str, own: list[tuple[str, str]], *error: object) -> object:
            headers = Headers(own)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
            return start_response(status, headers.to_wsgi_list(), *error)  # type: ignore[arg-type]

        secret, _, path = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        answer: WSGIApplication = Response(_REFUSAL, 403, mimetype="text/plain")
        if self._is_own_site(environ) and hmac.compare_digest(
            secret.encode(), self._secret.encode()
        ):
            environ.update(SCRIPT_NAME=f"/{secret}", PATH_INFO=f"/{path}")
            answer = self._pages
        return answer(environ, start_with_headers)  # type: ignore[arg-type]

    def _is_own_site(self, environ: WSGIEnvironment) -> bool:
        """Another host's name is a rebound one; another origin is a page that is not ours."""
        own_origin = f"http://{self._host}"
        return bool(
            environ.get("HTTP_HOST") == self._host
            and environ.get("HTTP_ORIGIN", own_origin) == own_origin
        )
