"""What the report's first page says of checks."""

from datetime import date

from support.pages import html_text
from support.stores import build_store
from ticlog.report.document import ReportChoices, make_report


def test_a_check_of_two_marks_does_not_hide_a_full_one(tmp_path):
    with build_store(tmp_path / "tics.db") as store:
        store.use_model(0xB2)
        store.days("2026-05-01", [40] * 3)
        store.check("2026-05-01 18:00", marks=40, matched=12)
        store.check("2026-05-02 18:00", marks=2, matched=2, events=2)
    choices = ReportChoices(first_day=date(2026, 5, 1), last_day=date(2026, 5, 3))
    text = html_text(make_report(tmp_path / "tics.db", choices).html().partition("</section>")[0])
    latest, _, earlier = text.partition("That is too few marks to judge by.")
    assert "(000000b2) was checked against a watcher on 2 May 2026. It found 2 of the 2" in latest
    assert "on 1 May 2026. It found 12 of the 40" in earlier
