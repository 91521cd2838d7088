from datetime import date

import pytest
from pytest import approx

from support.stores import build_store
from ticlog import Rate, Wearer
from ticlog.measures.listing import read_worn_hours
from ticlog.store import open_store
from ticlog.store.schema import SourceKind
from ticlog.wearer.clock import wearer_clock
from ticlog_fw.records import ACTIVITY_MOVING as MOVING
from ticlog_fw.records import ACTIVITY_REST as REST

DAY = date(2026, 5, 1)
RATES = [40, 44, 36, 42, 38, 41, 39]


@pytest.fixture
def db(tmp_path):
    return tmp_path / "tics.db"


def comparison(db):
    [change] = Wearer(db=db).summary(DAY, date(2026, 5, 31)).changes
    return change.comparison


def test_each_activity_has_its_own_tics_and_hours(db):
    with build_store(db) as store:
        store.span(f"{DAY} 05:00", f"{DAY} 12:00", activity=REST)  # two hours of it at night
        store.span(f"{DAY} 12:00", f"{DAY} 14:00", activity=MOVING)
        store.span(f"{DAY} 14:00", f"{DAY} 15:00")
        store.tics(f"{DAY} 06:00", activity=REST)
        store.tics(f"{DAY} 08:00", range(6), activity=REST, peak_g=0.3)
        store.tics(f"{DAY} 10:30", range(9), activity=REST)
        store.tics(f"{DAY} 13:00", range(7), activity=MOVING, peak_g=1.0, kind=1)
        store.tics(f"{DAY} 14:30", range(3))
        store.note("Ride", f"{DAY} 10:00", f"{DAY} 11:00", is_excluded=True)
    summary = Wearer(db=db).summary(DAY, DAY)
    [day] = summary.days
    assert (day.rest, day.moving, day.daytime) == (Rate(6, 4), Rate(7, 2), Rate(16, 7))
    assert (summary.rest, summary.moving, summary.rest_peak_g) == (day.rest, day.moving, 0.3)
    assert (day.rest_hours[6], day.moving_hours[13]) == (Rate(1, 1), Rate(7, 1))
    assert (day.kinds, day.rest_kinds) == ({"head jerk": 9, "shrug": 7}, {"head jerk": 6})
    assert day.is_valid_at_rest and summary.is_at_rest
    assert {tic.activity for tic in Wearer(db=db).tics()} == {"rest", "moving", None}


def test_time_whose_tics_have_no_activity_is_not_rest(db):
    with build_store(db) as store:
        store.span(f"{DAY} 09:00", f"{DAY} 13:00", activity=REST)
        store.count(f"{DAY} 09:00", f"{DAY} 10:00", 50)  # a full log
        store.span(f"{DAY} 10:00", f"{DAY} 11:00", activity=MOVING)  # a wrong clock
        store.tics(f"{DAY} 10:30", range(5), activity=REST)
        store.tics(f"{DAY} 12:00", range(4), activity=REST)
        store.use_source(SourceKind.RECORDING)  # which the board outranks
        store.span(f"{DAY} 12:00", f"{DAY} 14:00", activity=MOVING)
        store.tics(f"{DAY} 12:30", [0, 3600], activity=MOVING)
    [day] = Wearer(db=db).days()
    assert (day.rest, day.moving, day.daytime) == (Rate(4, 2), Rate(1, 1), Rate(60, 6))


def test_a_more_active_week_is_no_fall_at_rest(db):
    with build_store(db) as store:
        store.active_days("2026-05-01", RATES, moving_h=1)
        store.note("Holidays", "2026-05-08 08:00", is_change=True)
        store.active_days("2026-05-09", RATES, moving_h=6)
    found = comparison(db)
    assert found.ratio == approx(0.565, abs=0.01) and found.interval[1] < 1  # as it always was
    finding = found.finding
    assert finding.is_at_rest and finding.rate.ratio == approx(1, abs=0.01)
    assert not finding.rate.is_clear and not finding.intensity.is_clear
    assert (finding.activity.before, finding.activity.after) == approx((6, 36))
    assert finding.activity.is_clear


def test_intensity_is_compared_at_rest(db):
    with build_store(db) as store:
        store.active_days("2026-05-01", RATES, peak_g=0.8)
        store.note("New pill", "2026-05-08 08:00", is_change=True)
        store.active_days("2026-05-09", RATES, peak_g=0.4)
        for day in range(9, 16):
            store.tics(f"2026-05-{day:02} 09:50", range(500), peak_g=2, activity=MOVING)
    intensity = comparison(db).finding.intensity
    assert intensity.ratio == approx(0.5) and intensity.is_clear


@pytest.mark.parametrize(("logged_before", "is_at_rest"), [(0, False), (4, False), (5, True)])
def test_only_a_measure_that_both_sides_have_is_compared(db, logged_before, is_at_rest):
    with build_store(db) as store:
        store.days("2026-05-01", [240] * (7 - logged_before))
        store.active_days(f"2026-05-0{8 - logged_before}", [40] * logged_before, moving_h=5)
        store.note("New pill", "2026-05-08 08:00", is_change=True)
        store.active_days("2026-05-09", [40] * 7, moving_h=5)  # 240 a day
    finding = comparison(db).finding
    assert finding.is_at_rest == is_at_rest == (finding.activity is not None)
    assert (finding.rate.before, finding.rate.after) == approx(
        (40, 40) if is_at_rest else (24, 24)
    )
    assert finding.before.valid_days == (5 if is_at_rest else 7)


def test_days_of_an_earlier_model_are_left_out_and_do_not_block_the_rest(db):
    with build_store(db) as store:
        store.active_days("2026-05-01", [5, 5])
        store.use_model(0xB2)
        store.active_days("2026-05-03", RATES[:5])
        store.note("New pill", "2026-05-08 08:00", is_change=True)
        store.active_days("2026-05-09", RATES[:5])
    found = comparison(db)
    assert found.model_changed and found.ratio > 1.3
    assert found.finding.before.first_day == date(2026, 5, 3)
    assert found.finding.rate.ratio == approx(1)


def test_earlier_months_teach_the_drift_without_their_own_treatment_changes(db, tmp_path):
    def interval(path, past, is_step_noted=False):
        with build_store(path) as store:
            store.days("2026-01-15", past)
            if is_step_noted:
                store.note("Old pill", "2026-02-24 08:00", is_change=True)
            store.days("2026-05-01", [400, 300, 480, 350, 420, 330, 450])
            store.note("New pill", "2026-05-08 08:00", is_change=True)
            store.days("2026-05-09", [380, 440, 310, 460, 340, 410, 360])
        low, high = comparison(path).finding.rate.interval
        return high / low

    steady = [100 + 37 * day**2 % 61 for day in range(80)]
    stepped = [tics * (4 if day < 40 else 1) for day, tics in enumerate(steady)]
    assert interval(db, steady) < interval(tmp_path / "none.db", [])
    assert interval(tmp_path / "noted.db", stepped, True) < interval(tmp_path / "not.db", stepped)


def test_the_last_days_hours(db):
    with build_store(db) as store:
        today = wearer_clock(store.db).today()
        store.days(str(today), [3])
    with open_store(db) as opened:
        hours = read_worn_hours(opened, 3)
    assert len(hours) == 3 and hours[today] == sum(hours.values()) == 10
