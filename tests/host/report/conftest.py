from datetime import date

import pytest

from support.stores import build_crowded_store
from ticlog.measures.analysis import Analysis
from ticlog.measures.ranges import DayRange
from ticlog.report.document import build_report
from ticlog.store import open_store


@pytest.fixture(scope="session")
def crowded_report(tmp_path_factory):
    path = tmp_path_factory.mktemp("crowded") / "tics.db"
    build_crowded_store(path)
    with open_store(path) as db:
        analysis = Analysis(db, DayRange(date(2025, 12, 10), date(2026, 1, 4)))
    return build_report(analysis, "Wm " * 30)
