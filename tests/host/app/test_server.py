"""The app as a process: its address, whom it lets in, and its launcher."""

import configparser
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from waitress.trigger import trigger

from support.commands import command
from ticlog import TiclogError, Wearer
from ticlog.app import launcher
from ticlog.app.household import Household, Options
from ticlog.app.server import run_app, serving

NOTE = "text=hello&category=other"
NEW_NOTE = "wearer/ana/diary/new/note"


def fetch(address, path="", body=None, **headers):
    parts = urlsplit(address)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    with closing(HTTPConnection(parts.netloc, timeout=120)) as connection:
        path = path if path.startswith("/") else parts.path + path
        connection.request("GET" if body is None else "POST", path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.headers, answer.read().decode()


@pytest.fixture
def address():
    with serving(Household(Options())) as address:
        yield address


def test_a_request_without_the_secret_is_refused(address):
    secret = urlsplit(address).path
    assert fetch(address)[0] == fetch(address, "static/app.js")[0] == 200
    for path in ("/", "/static/app.js", f"/{NEW_NOTE}", secret[:-2] + "/", "/%C3%A9/", "//"):
        status, _, page = fetch(address, path)
        assert status == 403 and secret[1:-1] not in page
    with serving(Household(Options())) as another_run:
        assert fetch(another_run, secret)[0] == 403


def test_the_app_closes_though_its_loop_wakes_before_it_is_told_to(monkeypatch):
    wake = trigger._physical_pull

    def wake_twice(self):
        wake(self)  # as the end of a last request does
        time.sleep(0.1)
        wake(self)

    with serving(Household(Options())) as address:
        monkeypatch.setattr(trigger, "_physical_pull", wake_twice)
    with pytest.raises(ConnectionRefusedError):
        fetch(address)


@pytest.mark.parametrize(
    "header",
    [{"Host": "elsewhere.invalid"}, {"Origin": "http://elsewhere.invalid"}, {"Origin": "null"}],
)
def test_another_site_is_refused_even_with_the_secret(address, header):
    assert fetch(address, NEW_NOTE, NOTE, **header)[0] == fetch(address, **header)[0] == 403
    assert fetch(address, NEW_NOTE, NOTE, Origin=f"http://{urlsplit(address).netloc}")[0] == 303
    assert [note.text for note in Wearer("ana").notes()] == ["hello"]


def test_every_answer_has_a_strict_policy_and_no_cookie(address):
    for path in ("", "app.css", "nowhere", "/"):
        headers = fetch(address, path)[1]
        policy = headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        assert headers["Cache-Control"] in ("no-store", "no-cache") and "Set-Cookie" not in headers


def test_an_oversized_form_changes_nothing(address, ticlog_home):
    status, _, page = fetch(address, NEW_NOTE, NOTE + "&dose=" + "x" * 70_000)
    assert status == 413 and "too large" in page and not list(ticlog_home.rglob("*.db"))


def test_the_command_prints_its_address_once_and_closes_from_its_page(run_ticlog, ticlog_home):
    command = [sys.executable, "-m", "ticlog", "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
        try:
            address = app.stdout.readline().strip()
            assert urlsplit(address).hostname == "127.0.0.1" and "Welcome" in fetch(address)[2]
            assert run_ticlog("app", "--no-browser").stdout.strip() == address
            next(ticlog_home.rglob("*.address")).write_text("")  # as just before it is written
            with pytest.raises(TiclogError, match="just starting"):
                run_app(Options(), pytest.fail)
            assert "closed" in fetch(address, "close", "")[2]
            assert app.wait(120) == 0
        finally:
            app.kill()
    assert not list(ticlog_home.rglob("*.address"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGHUP")
def test_closing_its_terminal_ends_it_in_good_order(ticlog_home, monkeypatch):
    def hang_up(address):
        os.kill(os.getpid(), signal.SIGHUP)

    def unheard(*_):
        pytest.fail("it would have been killed, with a watch unsaved")

    monkeypatch.setattr("webbrowser.open", hang_up)
    before = signal.signal(signal.SIGHUP, unheard)
    try:
        command("app")
    finally:
        signal.signal(signal.SIGHUP, before)
    assert not list(ticlog_home.rglob("*.address"))


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    monkeypatch.setattr(launcher, "user_desktop_path", lambda: tmp_path)
    return tmp_path


def test_each_systems_launcher_keeps_an_awkward_name_whole(desktop):
    options = Options("zoë", desktop / "100% $HOME's.db")
    wanted = [sys.executable, "-m", "ticlog", "app", "--profile=zoë", f"--db={options.db_file}"]

    script = launcher.add_launcher(options, "darwin")
    assert shlex.split(script.read_text("utf-8").splitlines()[1]) == ["exec", *wanted]
    assert os.access(script, os.X_OK)

    entry = configparser.ConfigParser(interpolation=None)
    entry.read(launcher.add_launcher(options, "linux"), "utf-8")
    assert entry["Desktop Entry"]["Exec"].endswith(r"100%% \\$HOME's.db" + '"')
    assert os.path.exists(entry["Desktop Entry"]["Icon"])

    batch = launcher.add_launcher(options, "win32").read_bytes().decode()
    assert batch.endswith("100%% $HOME's.db\"\r\n") and '"--profile=zoë"' in batch


def test_a_missing_desktop_is_named(desktop):
    desktop.rmdir()
    with pytest.raises(TiclogError, match="no desktop folder"):
        launcher.add_launcher(Options())
