from datetime import date

import pytest
from pytest import approx

from support.stores import build_store
from ticlog import Rate, TiclogError, Wearer
from ticlog.store.schema import SourceKind

BEFORE = [100, 120, 90, 110, 80]  # 500 tics in 50 h
AFTER = [50, 40, 60, 45, 55]  # 250


@pytest.fixture
def db(tmp_path):
    return tmp_path / "tics.db"


def changes(db, first=date(2026, 5, 1)):
    return Wearer(db=db).summary(first, date(2026, 5, 31)).changes


def fill(store, before=BEFORE, after=AFTER):
    store.days("2026-05-01", [*before, 999])  # the last is the change's own day
    store.note("New pill", f"2026-05-{len(before) + 1:02} 12:00", dose="1 mg", is_change=True)
    store.days(f"2026-05-{len(before) + 2:02}", after)


def test_the_ratio_is_that_of_the_valid_days_on_each_side(db):
    with build_store(db) as store:
        fill(store)
        store.span("2026-05-20 09:00", "2026-05-20 14:59")  # a minute short of valid
        store.tics("2026-05-20 09:00", range(500))
    [change] = changes(db)
    found = change.comparison
    assert (change.day, change.description) == (date(2026, 5, 6), "New pill, 1 mg")
    assert (found.before.rate, found.after.rate) == (Rate(500, 50), Rate(250, 50))
    assert found.ratio == approx(0.5)
    assert 0.2 < found.interval[0] < 0.5 < found.interval[1] < 1
    assert not (found.model_changed or found.sensor_changed or found.no_ratio_because)
    assert changes(db, first=change.day) == (change,)  # the days before are found all the same


@pytest.mark.parametrize(
    ("before", "after", "why"),
    [
        (BEFORE[:4], AFTER, "too few days"),
        (BEFORE, AFTER[:4], "too few days"),
        ([2, 2, 2, 2, 1], AFTER, "too few tics"),
    ],
)
def test_there_is_no_ratio_from_too_little(db, before, after, why):
    with build_store(db) as store:
        fill(store, before, after)
    found = changes(db)[0].comparison
    assert (found.ratio, found.interval, found.no_ratio_because) == (None, None, why)


def test_a_period_ends_at_the_next_change_and_a_course_is_two(db):
    with build_store(db) as store:
        store.days("2026-05-01", [100] * 20)
        store.note("Therapy", "2026-05-07 00:00", "2026-05-14 00:00", is_change=True)
        store.note("Higher dose", "2026-05-07 18:00", is_change=True)
    start, end = changes(db)
    assert (start.description, end.description) == ("Therapy; Higher dose", "End of: Therapy")
    assert start.comparison.after == end.comparison.before
    between = start.comparison.after
    assert (between.first_day, between.last_day) == (date(2026, 5, 8), date(2026, 5, 13))


def test_another_model_or_sensor_is_flagged(db):
    with build_store(db) as store:
        fill(store, after=[])
        store.use_model(0xB2)
        store.use_source(SourceKind.RECORDING)
        store.days("2026-05-07", AFTER)
    found = changes(db)[0].comparison
    assert found.model_changed and found.sensor_changed and found.ratio == approx(0.5)
    assert (found.finding.rate, found.finding.no_rate_because) == (None, "not comparable")


def test_any_two_ranges_can_be_compared_in_order(db):
    with build_store(db) as store:
        store.days("2026-01-01", BEFORE)
        store.days("2026-05-01", AFTER)
    winter, spring = (date(2026, 1, 1), date(2026, 1, 31)), (date(2026, 5, 1), date(2026, 5, 9))
    assert Wearer(db=db).compare(winter, spring).ratio == approx(0.5)
    with pytest.raises(TiclogError, match="must end before 2026-01-01"):
        Wearer(db=db).compare(spring, winter)
