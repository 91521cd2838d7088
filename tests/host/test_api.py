import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

import ticlog
from support.stores import build_store


def test_every_public_name_exists_and_is_documented():
    manual = (Path(__file__).parents[2] / "docs/research/api.md").read_text("utf-8")
    for name in ticlog.__all__:
        assert getattr(ticlog, name).__doc__
        assert f"`{name}" in manual
    assert not hasattr(ticlog, "Analysis")


def test_help_imports_nothing_heavy():
    script = "import sys, ticlog.cli; ticlog.cli.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "ticlog.commands.report" in loaded
    assert not {"numpy", "scipy", "matplotlib", "jinja2", "typst", "sqlite3"} & set(loaded)


@pytest.mark.parametrize(("worn_days_ago", "ends_days_ago"), [(5, 0), (40, 40)])
def test_the_default_fortnight_ends_today_unless_it_would_be_empty(
    tmp_path, worn_days_ago, ends_days_ago
):
    started = datetime.now(UTC).date()
    with build_store(tmp_path / "tics.db", "UTC") as store:
        store.days(str(started - timedelta(worn_days_ago)), [3])
        store.days(str(started + timedelta(400)), [3])  # from a computer with a wrong clock
    days = ticlog.Wearer(db=tmp_path / "tics.db").summary().days
    assert len(days) == 14
    assert days[-1].date + timedelta(ends_days_ago) in (started, datetime.now(UTC).date())


def test_a_missing_store_is_an_expected_failure(tmp_path):
    with pytest.raises(ticlog.TiclogError, match="no database"):
        ticlog.Wearer(db=str(tmp_path / "none.db")).summary(date(2026, 5, 1), date(2026, 5, 2))


@pytest.mark.parametrize("method", ["summary", "days", "tics", "notes"])
@pytest.mark.parametrize("day", ["2026-05-01", datetime(2026, 5, 1)])
def test_a_day_must_be_a_date(tmp_path, method, day):
    with build_store(tmp_path / "tics.db") as store:
        store.days("2026-05-01", [3])
    with pytest.raises(ticlog.TiclogError, match="is not a day"):
        getattr(ticlog.Wearer(db=tmp_path / "tics.db"), method)(day)
