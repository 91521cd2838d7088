"""Serves the pages on a free port of this computer, until the user closes ticlog."""

import hashlib
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import waitress
from filelock import FileLock, Timeout

from ticlog.app.guard import LOOPBACK, Guard
from ticlog.app.household import Household, Options
from ticlog.app.pages import build_pages
from ticlog.app.views.copies import LARGEST_UPLOAD_BYTES
from ticlog.errors import TiclogError
from ticlog.wearer.profiles import data_home

_SECRET_BYTES = 24
_TIME_TO_SAVE_S = 15
_WAKE_S = 0.5  # Windows delivers Ctrl-C only between waits
_LAST_PAGE_S = 1.0


@contextmanager
def serving(household: Household) -> Iterator[str]:
    """Serve in the background, and give the address, which holds this run's secret."""
    with socket.create_server((LOOPBACK, 0)) as listener:
        port, secret = listener.getsockname()[1], secrets.token_urlsafe(_SECRET_BYTES)
        guard = Guard(build_pages(household), port, secret)
        server = waitress.create_server(
            guard, sockets=[listener], threads=8, max_request_body_size=LARGEST_UPLOAD_BYTES
        )
        stopping = threading.Event()

        def answer_requests() -> None:
            while not stopping.is_set():
                server.asyncore.loop(timeout=_WAKE_S, map=server._map, count=1)

        loop = threading.Thread(target=answer_requests, daemon=True)
        loop.start()
        try:
            yield guard.address
        finally:
            household.jobs.finish(_TIME_TO_SAVE_S)
            server.task_dispatcher.shutdown()
            stopping.set()
            server.pull_trigger()
            loop.join(_TIME_TO_SAVE_S)
            server.asyncore.close_all(server._map)  # last, when no thread uses a socket any more


def run_app(options: Options, show: Callable[[str], None]) -> None:
    """Serve until closed. If the same app is open already, only show that one's address.

    So a second click on the launcher leads back to work that a closed tab left running.
    """
    address_file = _address_file(options)
    lock = FileLock(address_file.with_suffix(".lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        show(_running_address(address_file))
        return
    household = Household(options)
    try:
        address_file.unlink(missing_ok=True)
        with serving(household) as address, suppress(KeyboardInterrupt):
            address_file.touch(mode=0o600)
            address_file.write_text(address, "ascii")
            show(address)
            while not household.closing.wait(_WAKE_S):
                pass
            time.sleep(_LAST_PAGE_S)  # for the page that says goodbye, and its style
    finally:
        address_file.unlink(missing_ok=True)
        lock.release()


def _running_address(address_file: Path) -> str:
    """The file is made empty, and is deleted when that app closes."""
    with suppress(FileNotFoundError):
        if address := address_file.read_text("ascii"):
            return address
    raise TiclogError("ticlog is just starting; wait a moment for its page")


def _address_file(options: Options) -> Path:
    folder = data_home() / "app"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder / f"{hashlib.sha256(repr(options).encode()).hexdigest()[:16]}.address"
