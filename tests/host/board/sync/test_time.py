"""From the board's uptime to UTC and the wearer's zone."""

from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.bedside import DAY_S, HOUR_S, DeskWearer
from ticlog.errors import TiclogError
from ticlog.store.anchors import Anchor
from ticlog.store.timeline import boot_clocks
from ticlog.store.zones import named_zone, zone_history


def worst_error_s(stored):
    return max(abs(error_s) for _, error_s, _ in stored)


def flags(stored):
    return [uncertain for _, _, uncertain in stored]


def nights(wearer, db, count):
    for _ in range(count):
        wearer.wear(DAY_S, tics=4)
        summary = wearer.sync(db)
    return summary


@pytest.fixture
def computer_zone(monkeypatch):
    monkeypatch.delenv("TZ", raising=False)
    return lambda name: monkeypatch.setattr("tzlocal.get_localzone_name", lambda: name)


@pytest.mark.parametrize("ppm", [100, -100])
def test_drift_between_anchors_is_corrected(tmp_path, db, ppm):
    wearer = DeskWearer(tmp_path / "flash", ppm=ppm)
    wearer.sync(db)
    wearer.wear(DAY_S, tics=48)
    wearer.sync(db)
    assert worst_error_s(wearer.stored(db)) < 0.05
    assert not any(flags(wearer.stored(db)))


def test_the_day_before_the_first_sync_is_corrected_by_the_second(tmp_path, db):
    wearer = DeskWearer(tmp_path / "flash", ppm=100)
    nights(wearer, db, 1)
    assert worst_error_s(wearer.stored(db)) > 6
    nights(wearer, db, 1)
    assert worst_error_s(wearer.stored(db)) < 0.05
    wearer.assert_each_tic_once(db)


def test_after_a_flat_battery_both_boots_use_the_known_drift(tmp_path, db):
    wearer = DeskWearer(tmp_path / "flash", ppm=100)
    nights(wearer, db, 2)
    wearer.wear(20 * HOUR_S, tics=5)
    wearer.restart(off_s=9 * HOUR_S)
    nights(wearer, db, 1)
    wearer.assert_each_tic_once(db)
    assert worst_error_s(wearer.stored(db)) < 0.05
    assert not any(flags(wearer.stored(db)))
    spans = db.execute("SELECT start_ms, end_ms FROM spans ORDER BY 1").fetchall()
    holes_h = [(b[0] - a[1]) / 3.6e6 for a, b in pairwise(spans) if b[0] - a[1] > 100]
    assert holes_h == [pytest.approx(9, abs=0.001)]


def test_later_syncs_do_not_move_settled_times(tmp_path, db):
    wearer = DeskWearer(tmp_path / "flash", ppm=37)
    nights(wearer, db, 2)
    settled = wearer.stored(db)
    wearer.computer_error_s = 0.8
    nights(wearer, db, 2)
    assert wearer.stored(db)[:8] == settled


def test_boots_that_never_met_the_computer_lie_between_their_neighbours(wearer, db):
    nights(wearer, db, 1)
    for off_h in (1, 6):
        wearer.restart(off_s=off_h * HOUR_S)
        wearer.wear(2 * HOUR_S, tics=2)
    wearer.restart(off_s=2 * HOUR_S)
    summary = nights(wearer, db, 1)

    stored = wearer.stored(db)
    assert flags(stored) == [False] * 4 + [True] * 4 + [False] * 4
    # Nine hours off, shared evenly: 3, 3 and 3 in place of 1, 6 and 2.
    assert [round(error_s / HOUR_S, 3) for _, error_s, _ in stored[4:8]] == [2, 2, -1, -1]
    assert "the times of 4 tics in 4 h 00 min of wear are estimates" in summary.warnings()[0]
    (uncertain_ms,) = db.execute(
        "SELECT sum(end_ms - start_ms) FROM spans WHERE uncertain"
    ).fetchone()
    assert uncertain_ms == pytest.approx(4 * HOUR_S * 1000, abs=500)


def test_boots_before_the_first_sync_end_where_the_next_begins(wearer, db):
    wearer.wear(HOUR_S, tics=1)
    wearer.restart(off_s=500)
    nights(wearer, db, 1)
    assert wearer.stored(db)[0] == (0, pytest.approx(500, abs=0.05), True)


@pytest.mark.parametrize("step_s", [-HOUR_S, -3 * DAY_S, HOUR_S, 365 * DAY_S])
def test_a_clock_that_is_wrong_for_a_night_is_doubted_then_forgotten(wearer, db, step_s):
    nights(wearer, db, 2)
    wearer.computer_error_s = step_s
    summary = nights(wearer, db, 1)
    assert flags(wearer.stored(db)) == [False] * 8 + [True] * 4
    assert worst_error_s(wearer.stored(db)) < 0.05
    assert ("back" if step_s < 0 else "forward") + " since an earlier sync" in summary.warnings()[
        0
    ]

    wearer.computer_error_s = 0
    summary = nights(wearer, db, 1)
    wearer.assert_each_tic_once(db)
    assert worst_error_s(wearer.stored(db)) < 0.05
    assert not any(flags(wearer.stored(db)))
    assert summary.warnings() == []


def test_a_clock_that_is_steps_for_good_moves_neither_side_and_leaves_both_in_doubt(wearer, db):
    wearer.computer_error_s = 600
    nights(wearer, db, 3)
    wearer.computer_error_s = 0
    nights(wearer, db, 3)
    stored = wearer.stored(db)
    assert all(flags(stored))
    assert [round(error_s) for _, error_s, _ in stored] == [600] * 16 + [0] * 8


def test_one_reading_against_another_leaves_both_in_doubt_until_a_third(wearer, db):
    wearer.computer_error_s = 2 * HOUR_S
    nights(wearer, db, 1)
    wearer.computer_error_s = 0
    nights(wearer, db, 1)
    assert all(flags(wearer.stored(db)))
    nights(wearer, db, 1)
    assert worst_error_s(wearer.stored(db)) < 0.05


def test_a_step_back_across_a_restart_is_noticed(wearer, db):
    nights(wearer, db, 3)
    wearer.restart(off_s=60)
    wearer.computer_error_s = -5 * HOUR_S
    summary = nights(wearer, db, 1)
    assert flags(wearer.stored(db)) == [False] * 12 + [True] * 4
    assert "4 h 59 min back" in summary.warnings()[0]


def test_a_computer_that_lost_its_clock_takes_nothing(wearer, db):
    wearer.tic(3)
    wearer.computer_error_s = -wearer.true_s
    with pytest.raises(TiclogError, match="clock is years behind; set it"):
        wearer.sync(db)
    wearer.computer_error_s = 0
    assert wearer.sync(db).tics == 3


@pytest.mark.parametrize(
    ("start", "local_hours"),
    [("2026-03-28T23:30", [1, 3, 4]), ("2026-10-24T23:30", [2, 2, 3])],
)
def test_daylight_saving_days(tmp_path, db, computer_zone, start, local_hours):
    computer_zone("Europe/Berlin")
    wearer = DeskWearer(tmp_path / "flash", start=start)
    wearer.sync(db)
    wearer.wear(3 * HOUR_S, tics=3)
    assert wearer.sync(db).warnings() == []
    ((_, zone),) = zone_history(db)
    times_ms = [ms for (ms,) in db.execute("SELECT start_ms FROM events")]
    assert [datetime.fromtimestamp(ms / 1000, zone).hour for ms in times_ms] == local_hours
    assert worst_error_s(wearer.stored(db)) < 0.05


def test_travel_changes_the_zone_from_that_sync_on_and_moves_nothing(wearer, db, computer_zone):
    computer_zone("Europe/London")
    nights(wearer, db, 2)
    computer_zone("Asia/Kolkata")
    nights(wearer, db, 1)
    arrived_ms = round(wearer.true_s * 1000)
    nights(wearer, db, 1)
    history = zone_history(db)
    assert [zone.key for _, zone in history] == ["Europe/London", "Asia/Kolkata"]
    assert history[1][0] == arrived_ms
    assert worst_error_s(wearer.stored(db)) < 0.05


def test_a_chosen_zone_holds_until_the_computer_travels(wearer, db, computer_zone):
    computer_zone("UTC")
    wearer.sync(db, zone=ZoneInfo("America/Lima"))
    nights(wearer, db, 1)
    assert [zone.key for _, zone in zone_history(db)] == ["America/Lima"]
    computer_zone("Europe/Oslo")
    wearer.computer_error_s = -3 * DAY_S
    nights(wearer, db, 1)
    assert [zone.key for _, zone in zone_history(db)] == ["America/Lima", "Europe/Oslo"]


def test_a_computer_with_no_named_zone_says_so(wearer, db, computer_zone):
    computer_zone("GMT+4 or so")
    assert "--zone" in wearer.sync(db).warnings()[0]
    assert wearer.sync(db, zone=ZoneInfo("Asia/Dubai")).warnings() == []
    assert wearer.sync(db).warnings() == []


@pytest.mark.parametrize("name", ["GMT+4", "", "Europe", "../x", "Mars/Olympus", "x" * 500])
def test_a_bad_zone_name(name):
    with pytest.raises(TiclogError, match="such as Europe/Berlin"):
        named_zone(name)


@settings(max_examples=150)
@given(
    st.dictionaries(
        st.integers(1, 5),
        st.lists(
            st.builds(
                Anchor, *[st.integers(0, 3000) | st.integers(0, 10**9)] * 2, st.integers(0, 500)
            ),
            min_size=1,
            max_size=6,
        ),
        min_size=1,
    ),
    st.dictionaries(st.integers(0, 6), st.integers(0, 10**9)),
    st.lists(st.integers(0, 3000) | st.integers(0, 10**9), min_size=2, max_size=6),
)
def test_any_anchors_place_every_boot_and_never_turn_time_round(anchors, logged_ms, uptimes_ms):
    clocks = boot_clocks(anchors, logged_ms)
    assert set(clocks) == {*anchors, *logged_ms}
    for boot, clock in clocks.items():
        assert boot in anchors or clock.is_uncertain(0)
        for run in clock.runs:
            times_ms = [run.utc_ms(uptime_ms) for uptime_ms in sorted(uptimes_ms)]
            assert times_ms == sorted(times_ms)
