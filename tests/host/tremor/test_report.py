"""The measures and sheets of tremor, on made-up episodes."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pytest

from ticlog.measures.ranges import DayRange
from ticlog.measures.tremor import read_tremor
from ticlog.present.pages import Page
from ticlog.report.tremor import add_tremor_pages
from ticlog.store import open_store
from ticlog.store.diary import Entry, add_entry
from ticlog.store.schema import SpanState
from ticlog.store.time_units import HOUR_MS, MINUTE_MS
from ticlog.store.tremor import EpisodeRow, TremorSpan, write_tremor
from ticlog.store.writing import begin_recording
from ticlog.store.zones import add_zone
from ticlog.wearer.categories import Category
from ticlog.wearer.clock import to_ms

FIRST = date(2025, 3, 1)


@pytest.fixture
def db(tmp_path):
    with open_store(tmp_path / "wearer.db", create=True) as store:
        store.execute("PRAGMA synchronous = OFF")
        add_zone(store, 0, "UTC")
        yield store


def at(day, hour):
    return to_ms(datetime.combine(FIRST + timedelta(day), time(), UTC)) + round(hour * HOUR_MS)


def wear(db, day, hours, episodes, detector="one"):
    """Each episode is its hour, its minutes, its strength and its frequency."""
    source_id = begin_recording(db, f"tremor {day} {hours}", "r.csv", at(day, 0))
    rows = [
        EpisodeRow(at(day, hour), at(day, hour) + round(minutes * MINUTE_MS), *rest, 0.1, None)
        for hour, minutes, *rest in episodes
    ]
    span = TremorSpan(at(day, hours[0]), at(day, hours[1]), SpanState.WORN)
    write_tremor(db, source_id, detector, False, [span], rows)


def note(db, start_ms, text, end_ms=None, *, dose="", is_change=False, is_excluded=False):
    add_entry(db, Entry(start_ms, end_ms, Category.MEDICATION, text, dose, is_change, is_excluded))


def days(first, last):
    return DayRange(FIRST + timedelta(first), FIRST + timedelta(last))


def html(summary):
    page = Page("")
    add_tremor_pages(page, summary)
    return page.html()


def test_an_episode_is_shared_between_its_hours_and_days(db):
    wear(db, 0, (22, 26), [(22, 10, 1, 4.0), (23.5, 90, 3, 6.0)])
    summary = read_tremor(db, days(0, 2), None, 1)
    first, second, third = (day.overall for day in summary.days)
    assert first.hours_by_strength == pytest.approx((0, 1 / 6, 0, 0.5))
    assert (first.mean_strength, first.frequency_hz) == pytest.approx((2.5, 6))
    assert (second.share, third.share) == (0.5, None)
    assert summary.hourly_shares[:2, [23, 0, 1]] == pytest.approx(
        np.array([[0.5, np.nan, np.nan], [np.nan, 1, 0]]), nan_ok=True
    )
    assert summary.daytime_hours == (0, 24)
    assert read_tremor(db, days(3, 9), None, 1) is None


def test_excluded_time_takes_its_tremor_with_it(db):
    wear(db, 0, (8, 12), [(9, 120, 1, 5.0)])
    note(db, at(0, 10), "on the train", at(0, 12), is_excluded=True)
    daytime = read_tremor(db, days(0, 0), None, 6).daytime
    assert (daytime.worn_h, daytime.tremor_h) == pytest.approx((2, 1))
    note(db, at(0, 0), "ill", at(0, 24), is_excluded=True)
    assert "missing data" in html(read_tremor(db, days(0, 0), None, 6))


def test_tremor_outside_the_daytime_is_not_called_no_tremor(db):
    wear(db, 0, (3, 5), [(3, 60, 1, 5.0)])
    page = html(read_tremor(db, days(0, 0), (7, 22), 6))
    assert "no worn time in the daytime" in page and "No tremor" not in page


def fortnight(db, minutes_after, detector_after="one"):
    for day in range(15):
        minutes = (30 if day <= 7 else minutes_after) * (1, 1.05, 0.95)[day % 3]
        episodes = [(hour, minutes, 2, 5.0) for hour in range(8, 18)]
        wear(db, day, (8, 18), episodes, "one" if day <= 7 else detector_after)
    note(db, at(7, 8), "<b>levodopa", dose="150 mg", is_change=True)
    note(db, at(9, 13), "levodopa", dose="100 mg")
    return read_tremor(db, days(0, 14), None, 6)


def test_a_fall_after_a_change_is_shown_with_the_doses(db):
    summary = fortnight(db, minutes_after=7.5)
    ((_, comparison),) = summary.changes
    assert len(comparison.before.valid_days) == len(comparison.after.valid_days) == 7
    assert comparison.effect.ratio == pytest.approx(0.25, abs=0.01)
    page = html(summary)
    assert "the time with tremor was 75% lower" in page
    assert "13:00 levodopa, 100 mg" in page
    assert "<b>levodopa" not in page
    against = read_tremor(db, days(8, 14), None, 6, against=days(0, 6))
    assert against.with_earlier.effect.ratio == pytest.approx(comparison.effect.ratio)


def test_no_change_is_not_called_one(db):
    ((_, comparison),) = fortnight(db, minutes_after=30).changes
    assert not comparison.effect.is_clear


def test_days_of_two_detectors_are_not_compared(db):
    ((_, comparison),) = fortnight(db, minutes_after=7.5, detector_after="other").changes
    assert (comparison.effect, comparison.obstacle) == (None, "not comparable")
