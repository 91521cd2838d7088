"""Fixtures for every test: a private data folder, the corpus, and the command line."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    # Training is slowest, and would keep one core busy long after the others have finished.
    items.sort(key=lambda item: not item.path.is_relative_to(ROOT / "tests" / "training"))
    # So that `-m "not corpus"` leaves out all that needs the real recordings.
    for item in items:
        if "corpus_dir" in item.fixturenames:
            item.add_marker(pytest.mark.corpus)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Where every tool and all the data should be, a skip is a fault."""
    report = yield
    if report.skipped and os.environ.get("TICLOG_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, with TICLOG_NO_SKIPS set: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def ticlog_home(tmp_path_factory, monkeypatch):
    """Keeps tests away from the user's own database, keys and Bluetooth."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TICLOG_HOME", str(home))
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={home}/no-bus")
    return home


@pytest.fixture(scope="session")
def corpus_dir():
    folder = Path(os.environ.get("TICLOG_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "index.csv").exists():
        pytest.skip("needs the corpus of real recordings (set TICLOG_DATA)")
    return folder


@pytest.fixture(scope="session")
def run_ticlog():
    """Runs the command as a user does, and checks its exit status and its way of failing."""

    def run(*args, fails=False, timeout_s=300, **options):
        done = subprocess.run(
            [sys.executable, "-m", "ticlog", *map(str, args)],
            capture_output=True,
            encoding="utf-8",
            timeout=timeout_s,
            **options,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert (done.returncode != 0) == fails, done.stderr or done.stdout
        return done

    return run
