"""Small cases whose answers are worked out in the comments, not by the code under test."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from support.stores import build_store
from ticlog import Rate, Wearer
from ticlog.measures import bernabei
from ticlog.store import open_store
from ticlog.store.diary import Entry, add_entry
from ticlog.store.schema import SourceKind, SpanState
from ticlog.wearer.categories import Category


@pytest.fixture
def db(tmp_path):
    return tmp_path / "tics.db"


def summary(db, first, last=None, **options):
    days = date.fromisoformat(first), date.fromisoformat(last or first)
    return Wearer(db=db, **options).summary(*days)


def test_one_morning(db):
    with build_store(db) as store:
        store.span("2026-05-04 09:00", "2026-05-04 10:00")
        store.span("2026-05-04 10:00", "2026-05-04 11:00")  # touches, so the wear is unbroken
        store.span("2026-05-04 11:00", "2026-05-04 12:00", SpanState.NOT_WORN)
        store.span("2026-05-04 12:00", "2026-05-04 12:30")
        store.tics("2026-05-04 09:10", [0, 4, 14], duration_s=1, peak_g=0.4)  # a bout of 3
        store.tics("2026-05-04 09:10", [24.001], duration_s=1, peak_g=0.5)  # just too late for it
        store.tics("2026-05-04 12:20", [0, 2], duration_s=0.5, peak_g=2.0, kind=1)  # a bout of 2
    found = summary(db, "2026-05-04")
    assert found.daytime == found.overall == Rate(6, 2.5)
    assert found.daytime.per_hour == 2.4 and found.night.per_hour is None
    assert found.tic_time_s_per_day == approx(4 * 1 + 2 * 0.5)
    assert (found.median_duration_s, found.median_peak_g) == (1, approx(0.45))
    assert found.kinds == {"head jerk": 4, "shrug": 2}
    assert found.intensities == (3, 1, 0, 0, 2)
    assert (found.bernabei_intensity, found.bernabei_frequency, found.valid_days) == (0, 1, 0)

    # Pauses over 10 s: 600 s before the first tic, 09:10:25.001 to 11:00, 1200 s, and 597.5 s.
    pattern = found.pattern
    assert pattern.longest_free_s == approx(6574.999)
    assert pattern.typical_free_s == (600 + 1200) / 2
    assert (pattern.hours_worn, pattern.hours_with_tic) == (3, 2)  # 9, 10 and 12; none at 10
    assert (pattern.bouts, pattern.bouts_per_hour, pattern.median_bout_tics) == (2, 0.8, 2.5)
    assert pattern.share_in_bouts == 5 / 6


def test_missing_time_is_not_zero_and_a_quiet_day_is(db):
    with build_store(db) as store:
        store.days("2026-05-04", [0])
        store.span("2026-05-05 09:00", "2026-05-05 19:00", SpanState.GAP)
    found = summary(db, "2026-05-04", "2026-05-06")
    assert [day.overall.per_hour for day in found.days] == [0, None, None]
    assert [day.tic_time_s for day in found.days] == [0, None, None]
    assert (found.bernabei_frequency, found.bernabei_intensity) == (0, None)
    assert found.pattern.longest_free_s == 36_000
    assert [hour.median for hour in found.time_of_day[8:10]] == [None, 0]


def test_night_stays_out_of_the_daytime(db):
    with build_store(db) as store:
        store.span("2026-05-04 00:00", "2026-05-06 00:00")
        store.tics("2026-05-04 06:59:59", [0, 1])  # one on each side of 07:00
        store.tics("2026-05-04 21:59:59", [0, 1])
    found = summary(db, "2026-05-04", "2026-05-05")
    assert (found.daytime, found.night) == (Rate(2, 30), Rate(2, 18))
    assert found.pattern.longest_free_s == 15 * 3600  # the second day; the night is no pause
    assert summary(db, "2026-05-04", daytime_hours=(8, 15)).daytime == Rate(0, 7)
    assert summary(db, "2026-05-04", daytime_hours=(20, 8)).daytime == Rate(4, 12)


def test_wear_that_is_mostly_at_night_is_measured_whole(db):
    with build_store(db) as store:
        store.span("2026-05-04 23:00", "2026-05-04 23:10")
        store.tics("2026-05-04 23:01", [0, 30])
    found = summary(db, "2026-05-04")
    assert (found.daytime_hours, found.daytime.per_hour) == ((0, 24), approx(12))


def test_time_of_day_is_the_spread_of_each_days_own_rate(db):
    with build_store(db) as store:
        for day, tics in enumerate([10, 20, 30, 40], 1):
            store.span(f"2026-05-0{day} 09:00", f"2026-05-0{day} 10:00")
            store.tics(f"2026-05-0{day} 09:00", range(tics))
        store.span("2026-05-05 09:00", "2026-05-05 09:30")
        store.tics("2026-05-05 09:00", range(25))  # 50 an hour
        store.span("2026-05-06 09:00", "2026-05-06 09:01")  # too short to count
        store.tics("2026-05-06 09:00", range(25))
    nine = summary(db, "2026-05-01", "2026-05-06").time_of_day[9]
    assert (nine.days, nine.median, nine.middle_half) == (5, 30, (20, 40))
    assert nine.most == approx((14, 46))


@pytest.mark.parametrize(
    ("zone", "day", "length_h"),
    [
        ("Europe/Berlin", "2026-03-29", 23),
        ("Europe/Berlin", "2026-10-25", 25),
        ("America/Santiago", "2026-09-06", 23),  # has no midnight
        ("America/Havana", "2026-11-01", 25),  # has two
        ("Australia/Lord_Howe", "2026-04-05", 24.5),
        ("Asia/Kathmandu", "2026-04-05", 24),
    ],
)
def test_a_day_is_as_long_as_it_was_for_the_wearer(db, zone, day, length_h):
    with build_store(db, zone) as store:
        store.span("2026-01-01", "2027-01-01")
        store.tics(f"{day} 12:00Z", range(-2 * 86400 + 60, 2 * 86400, 1800))
    [found] = summary(db, day).days
    assert (found.length_h, found.overall) == (length_h, Rate(round(2 * length_h), length_h))


def test_the_repeated_hour_holds_both_passes(db):
    with build_store(db) as store:
        store.span("2026-10-25 00:00", "2026-10-26 00:00")
        store.tics("2026-10-25 02:30+02:00")
        store.tics("2026-10-25 02:30+01:00")
    found = summary(db, "2026-10-25", daytime_hours=(0, 24))
    assert found.days[0].hours[2] == Rate(2, 2)
    assert (found.pattern.hours_worn, found.pattern.hours_with_tic) == (25, 2)


def test_flying_west_lengthens_a_day_and_loses_no_time(db):
    with build_store(db) as store:
        store.db.execute(
            "INSERT INTO zones VALUES (?, 'America/New_York')", (store.ms("2026-05-05 01:00"),)
        )
        store.span("2026-05-01", "2026-05-09")
    days = summary(db, "2026-05-04", "2026-05-06").days
    assert [day.overall.worn_h for day in days] == [24, 30, 24]


def test_an_excluded_period_takes_its_time_and_its_tics(db):
    with build_store(db) as store:
        store.days("2026-05-04", [10])  # on each hour from 09:00
        store.note("Ride", "2026-05-04 11:00", "2026-05-04 13:00", is_excluded=True)
    [day] = summary(db, "2026-05-04").days
    assert (day.overall, day.excluded_h) == (Rate(8, 8), 2)
    assert [tic.left_out for tic in Wearer(db=db).tics()][1:5] == ["", "excluded", "excluded", ""]


def test_only_tics_in_worn_time_count(db):
    with build_store(db) as store:
        store.span("2026-05-04 20:00", "2026-05-05 00:00", SpanState.CHARGING)
        store.span("2026-05-05 00:00", "2026-05-05 01:00")
        store.tics("2026-05-04 21:00")
        store.tics("2026-05-04 23:59:59")  # the movement that began the wear
    days = summary(db, "2026-05-04", "2026-05-05").days
    assert [day.overall for day in days] == [Rate(0, 0), Rate(1, 1)]
    assert [tic.left_out for tic in Wearer(db=db).tics()] == ["not worn", ""]


def test_time_that_two_sensors_cover_counts_once_and_the_board_wins(db):
    with build_store(db, kind=SourceKind.RECORDING) as store:
        store.span("2026-05-04 09:00", "2026-05-04 11:00")
        store.tics("2026-05-04 09:30", [0, 3600, 3610, 3620])
        store.use_source(SourceKind.BOARD)
        store.span("2026-05-04 09:00", "2026-05-04 10:00", SpanState.NOT_WORN)
        store.span("2026-05-04 10:00", "2026-05-04 12:00")
        store.tics("2026-05-04 10:30", [0, 10])
    assert summary(db, "2026-05-04").overall == Rate(1 + 2, 3)
    assert len(list(Wearer(db=db).tics())) == 3


def test_counts_add_to_the_rate_and_are_no_pause(db):
    with build_store(db) as store:
        store.span("2026-05-04 09:00", "2026-05-04 10:00")
        store.tics("2026-05-04 09:00", [0, 60], duration_s=1)
        store.count("2026-05-04 09:20", "2026-05-04 09:25", 8)
    found = summary(db, "2026-05-04")
    assert (found.overall, found.days[0].counted_only_tics) == (Rate(10, 1), 8)
    assert found.tic_time_s_per_day == 10
    assert found.pattern.longest_free_s == 35 * 60
    assert sum(found.intensities) == 2


def test_a_count_that_an_exclusion_touches_goes_whole_with_its_time(db):
    with build_store(db) as store:
        store.span("2026-05-04 09:00", "2026-05-04 10:00")
        store.count("2026-05-04 09:20", "2026-05-04 09:25", 8)
        store.count("2026-05-04 09:40", "2026-05-04 09:45", 3)
        store.note("Ride", "2026-05-04 09:24", "2026-05-04 09:35", is_excluded=True)
    assert summary(db, "2026-05-04").overall == Rate(3, 0.75)


def test_a_total_is_shared_between_its_days_and_makes_neither_valid(db):
    with build_store(db) as store:
        store.count("2026-05-04 18:00", "2026-05-05 18:00", 400, worn_h=12)
    found = summary(db, "2026-05-04", "2026-05-05")
    assert [day.overall for day in found.days] == [Rate(100, 3), Rate(300, 9)]
    assert (found.valid_days, found.daytime, found.tic_time_s_per_day) == (0, Rate(), None)


def test_kinds_are_named_by_the_model_that_counted(db):
    with build_store(db) as store:
        store.days("2026-05-04", [2], kind=1)
        store.use_model(0xB2, kinds=["shrug", "nod"])
        store.days("2026-05-05", [3], kind=0)
        store.model = 0xC3  # which this computer never met
        store.days("2026-05-06", [1], kind=0)
    found = summary(db, "2026-05-04", "2026-05-06")
    assert found.kinds == {"shrug": 5, "kind 1 of model 000000c3": 1}
    assert [model.false_events_per_hour for model in found.models] == [1.5, None, None]


def test_bernabei_scores_step_where_the_paper_says():
    peaks_g = [0, 0.499, 0.5, 0.999, 1, 1.499, 1.5, 1.999, 2, 9]
    assert bernabei.intensity_scores(peaks_g).tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]
    # 0.083, 0.16 and 0.25 tics a second are 298.8, 576 and 900 an hour.
    scores = [bernabei.frequency_score(Rate(n, 1)) for n in (0, 1, 298, 299, 575, 576, 899, 900)]
    assert scores == [0, 1, 1, 2, 2, 3, 3, 4]
    assert bernabei.frequency_score(Rate()) is None


minutes = st.integers(0, 3 * 1440)
stretches = st.lists(st.tuples(minutes, st.integers(1, 900)), max_size=5)


@settings(max_examples=40)
@given(worn=stretches, excluded=stretches, tics=st.sets(minutes, max_size=60))
def test_rates_agree_with_a_minute_by_minute_count(tmp_path_factory, worn, excluded, tics):
    def at(minute):
        return datetime(2026, 10, 23, 22, tzinfo=UTC) + timedelta(minutes=minute)

    def covered(spans):
        return {minute for start, length in spans for minute in range(start, start + length)}

    db = tmp_path_factory.mktemp("store") / "tics.db"
    with build_store(db) as store:
        for start, length in worn:
            store.span(str(at(start)), str(at(start + length)))
            store.tics(
                str(at(0)), [60 * minute + 20 for minute in tics & covered([(start, length)])]
            )
        for start, length in excluded:
            store.note("Ride", str(at(start)), str(at(start + length)), is_excluded=True)
        store.tics(str(at(0)), [60 * minute + 20 for minute in tics - covered(worn)])
    local = {
        m: at(m).astimezone(ZoneInfo("Europe/Berlin")) for m in covered(worn) - covered(excluded)
    }
    for day in summary(db, "2026-10-24", "2026-10-26", daytime_hours=(7, 22)).days:
        today = {minute for minute, time in local.items() if time.date() == day.date}
        daytime = {minute for minute in today if 7 <= local[minute].hour < 22}
        for rate, chosen in ((day.daytime, daytime), (day.night, today - daytime)):
            parts = [chosen & covered([span]) for span in worn]
            assert rate.tics == sum(len(tics & part) for part in parts)
            assert rate.worn_h * 60 == approx(sum(map(len, parts)))


def test_wear_that_a_wrong_clock_laid_on_other_wear_does_not_raise_the_rate(db):
    with build_store(db) as store:  # 10 tics in each of 2 + 2 + 1 hours, of one board
        for start, end, hours in [("09", "11", 2), ("10", "12", 2), ("10", "11", 1)]:
            store.span(f"2026-05-04 {start}:00", f"2026-05-04 {end}:00", uncertain=True)
            store.tics(f"2026-05-04 {start}:00", range(0, 3600 * hours, 360))
    assert summary(db, "2026-05-04").overall == Rate(50, 5)
    with open_store(db) as connection:
        add_entry(
            connection,
            Entry(
                store.ms("2026-05-04 10:30"),
                store.ms("2026-05-04 11:00"),
                Category.OTHER,
                "Ride",
                is_excluded=True,
            ),
        )
    assert summary(db, "2026-05-04").overall == Rate(35, 3.5)


def test_wear_laid_on_other_wear_does_not_raise_the_bouts_an_hour(db):
    with build_store(db) as store:  # one bout in each of two hours that lie on each other
        for first_s in (60, 600):
            store.span("2026-05-04 09:00", "2026-05-04 10:00", uncertain=True)
            store.tics("2026-05-04 09:00", [first_s, first_s + 3])
    assert summary(db, "2026-05-04").pattern.bouts_per_hour == 1
