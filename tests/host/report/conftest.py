from datetime import date

import pytest

from support.stores import build_crowded_store, build_full_store
from ticlog.report.document import ReportChoices, make_report


def report_on(build, folder):
    build(folder / "tics.db")
    days = {"first_day": date(2025, 12, 10), "last_day": date(2026, 1, 4)}
    return make_report(folder / "tics.db", ReportChoices(**days, name="Wm " * 30))


@pytest.fixture(scope="session")
def crowded_report(tmp_path_factory):
    return report_on(build_crowded_store, tmp_path_factory.mktemp("crowded"))


@pytest.fixture(scope="session")
def fullest_report(tmp_path_factory):
    return report_on(build_full_store, tmp_path_factory.mktemp("fullest"))
