from datetime import date

import pytest

from support.pages import html_text
from support.stores import build_store
from ticlog import Effect
from ticlog.report import findings
from ticlog.report.document import ReportChoices, make_report
from ticlog.store.outcomes import SyncOutcome, add_outcome

RATES = [40, 44, 36, 42, 38, 41, 39]


@pytest.fixture
def db(tmp_path):
    return tmp_path / "tics.db"


def sheets(db, first_day=date(2026, 5, 1), last_day=date(2026, 5, 15)):
    page = make_report(db, ReportChoices(first_day=first_day, last_day=last_day))
    first, _, others = page.html().partition("</section>")
    return html_text(first), html_text(others)


def test_a_more_active_week_is_told_apart_from_a_change(db):
    with build_store(db) as store:
        store.active_days("2026-05-01", RATES, moving_h=1, peak_g=0.8)
        store.note("Holidays", "2026-05-08 08:00", is_change=True)
        store.active_days("2026-05-09", RATES, moving_h=6, peak_g=0.6, kind=1)
        store.check("2026-05-02 18:00", matched=10)
        store.check("2026-05-03 18:00")
        store.check("2026-05-04 18:00", matched=5, model_id=0xB2)
        for day, (name, value) in enumerate([("<i>urge", 6.5), ("<I>URGE", 3.5), ("$a$", 77)], 2):
            store.score(name, value, f"2026-05-0{day} 20:00")
        store.score("third", 1234, "2026-05-09 20:00")
    text, others = sheets(db)
    for expected in [
        "Tics an hour at rest 40 in 91.0 h, 65% of the day",
        "Tics an hour moving 8.0 in 49.0 h; reads low",
        "No clear difference in the rate at rest: ratio 1.00",
        "These days could have shown a fall of",
        "Before 1–7 May 40/h in 63.0 h 8.0/h in 7.0 h 7 After 9–15 May 40/h in 28.0 h",
        "Activity. More active afterwards: on the move for 60% of the time, against 10% before",
        "Intensity. 25% lower afterwards: a typical peak of 0.60 g, against 0.80 g before",
        "6.5 3.5 <i>urge",
        "77 $a$",
        "head jerk 69% shrug 31%",
        "checked against a watcher on 3 May 2026. It found 31 of the 40 tics",
    ]:
        assert expected in text
    for unwanted in ["A change in activity changes the count", "third", "Trouble", "000000b2"]:
        assert unwanted not in text
    assert "1234 third" in others


def test_older_days_stay_in_sight_and_are_compared_on_what_they_have(db):
    with build_store(db) as store:
        store.days("2026-05-01", [240] * 5)
        store.note("New pill", "2026-05-06 08:00", is_change=True)
        store.active_days("2026-05-07", RATES, moving_h=5)
    text, _ = sheets(db)
    for expected in [
        "Tics an hour at rest 40 ",
        "leaves out 50.0 h with no activity log",
        "tics per worn daytime hour, on valid days",
        "No clear difference in the rate: ratio 1.00",
        "A change in activity changes the count",
        "per worn hour, with no rest logged",
    ]:
        assert expected in text
    assert "Activity." not in text


def test_counts_across_a_new_model_are_not_compared_and_it_needs_its_own_check(db):
    with build_store(db) as store:
        store.active_days("2026-05-01", RATES)
        store.check("2026-05-03 18:00")
        store.note("New pill", "2026-05-08 08:00", is_change=True)
        store.use_model(0xB2)
        store.active_days("2026-05-09", [20] * 7)
        store.check("2026-05-15 20:00", model_id=0xC3)
    text, _ = sheets(db)
    assert "The model changed on 9 May, and counts across a change of model cannot be" in text
    assert "the counts before and after cannot be compared" in text and "ratio" not in text
    assert "The model in use was never checked against a watcher" in text
    assert "Model 000000c3, which counted none of these days, was checked" in text


def test_trouble_is_shown_unless_the_report_is_about_long_ago(db):
    with build_store(db) as store:
        store.days("2026-01-01", [10])
        store.days("2026-05-01", [10])
        add_outcome(store.db, SyncOutcome(store.ms("2026-05-02"), "", failure="no board; look"))
    assert "Trouble with the board. The last sync failed: no board." in sheets(db)[0]
    assert "The last sync failed" in sheets(db, date(2026, 6, 1), date(2026, 6, 2))[0]
    assert "Trouble" not in sheets(db, date(2026, 1, 1), date(2026, 1, 2))[0]


@pytest.mark.parametrize(
    ("more_days", "days_each_side", "ending"),
    [
        (7, None, "About 7 more days of wear may settle it."),
        (None, 42, "about 42 on each side."),
        (None, None, "over 84 on each side."),
        (0, None, "any change is small."),
    ],
)
def test_no_clear_difference_says_what_it_is_worth(more_days, days_each_side, ending):
    effect = Effect(10, 8, 0.8, (0.6, 1.1), 0.62, more_days, days_each_side)
    said = findings.finding(effect, "the rate")
    assert "could have shown a fall of 38% or more" in said and said.endswith(ending)


def test_an_adjusted_ratio_and_a_narrow_escape_are_spelt_out():
    assert findings.finding(Effect(10, 5, 0.8, (0.6, 0.997), 0.6, 0, None), "the rate") == (
        "Afterwards the rate was 20% lower (ratio 0.80, 95% interval 0.60 to 0.997). This allows"
        " for wear at other hours of the day; the plain ratio is 0.50."
    )
