from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from ticlog import TiclogError
from ticlog.wearer.clock import WallClock, to_ms


def ms(text):
    return to_ms(datetime.fromisoformat(text))


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr("ticlog.wearer.clock.now_ms", lambda: ms("2026-05-04 23:30Z"))  # 5 May
    return WallClock(
        [(0, ZoneInfo("Europe/Berlin")), (ms("2027-01-01 00:00Z"), ZoneInfo("Asia/Tokyo"))]
    )


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2026-03-01", "2026-03-01 00:00+01:00"),
        ("2026-7-1 8:05", "2026-07-01 08:05+02:00"),
        ("2026-07-01T08:05:30Z", "2026-07-01 08:05:30Z"),
        ("0:30", "2026-05-05 00:30+02:00"),
        ("Yesterday 14:00", "2026-05-04 14:00+02:00"),
        ("2026-10-25 02:30", "2026-10-25 02:30+02:00"),
        ("2026-10-25 02:30+01:00", "2026-10-25 01:30Z"),
        ("2027-02-01 09:00", "2027-02-01 00:00Z"),
    ],
)
def test_a_time_is_read_on_the_wearers_clock(clock, text, meant):
    assert clock.read_moment(text) == ms(meant)


@pytest.mark.parametrize(
    "text",
    ["", "t", "03/04/2026", "2026-02-30", "25:00", "0026-01-01", "9999-12-31", "14", "soon"],
)
def test_nonsense_is_refused(clock, text):
    with pytest.raises(TiclogError, match="is not a date or time"):
        clock.read_moment(text)


def test_a_skipped_time_is_refused(clock):
    with pytest.raises(TiclogError, match="skipped 2026-03-29 02:30"):
        clock.read_moment("2026-03-29 02:30")


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("2026-03-01 14:00", "16:00", 2),
        ("2026-03-01 22:00", "06:00", 8),
        ("2026-03-29", "2026-03-29", 23),
        (None, "today", 22.5),
    ],
)
def test_a_periods_end(clock, start, end, hours):
    start_ms, end_ms = clock.read_period(start, end)
    assert end_ms - start_ms == hours * 3_600_000


def test_a_backward_period_is_refused(clock):
    with pytest.raises(TiclogError, match="ends before it begins"):
        clock.read_period("2026-03-02", "2026-03-01")
