"""A wrong clock moves no right day, and no time that it may have spoilt is marked exact."""

import re
from zoneinfo import ZoneInfo

import pytest

from support.bedside import DAY_S, HOUR_S, DeskWearer
from support.commands import command
from ticlog.board.sync import sync_board
from ticlog.errors import TiclogError
from ticlog.store import corrections, open_store
from ticlog.wearer.clock import wearer_clock
from ticlog.wearer.profiles import database_path
from ticlog.wearer.times import list_times

YEAR_S = 365 * DAY_S


def nights(wearer, db, *errors_s, computer="A"):
    for error_s in errors_s:
        wearer.wear(DAY_S, tics=1)
        wearer.computer_error_s = error_s
        summary = wearer.sync(db, computer=computer)
    return summary


def verdicts(wearer, db):
    """A letter for each tic, in capitals if it is marked exact."""
    letters = ("RW"[abs(error_s) > 2] for _, error_s, _ in wearer.stored(db))
    doubts = (is_uncertain for *_, is_uncertain in wearer.stored(db))
    return "".join(c.lower() if doubt else c for c, doubt in zip(letters, doubts, strict=True))


def stored_verdicts(wearer):
    with open_store(database_path()) as db:
        return verdicts(wearer, db)


def test_a_run_that_the_clock_returns_to_beats_a_longer_one(wearer, db):
    nights(wearer, db, 0, 0, 0)
    for _ in range(6):
        nights(wearer, db, DAY_S)
        assert verdicts(wearer, db).lower().startswith("rrr")
        assert "W" not in verdicts(wearer, db)
    assert nights(wearer, db, 0).warnings() == []
    assert verdicts(wearer, db) == "R" * 10


def test_a_sync_that_reconnects_is_one_vote(wearer, db):
    nights(wearer, db, 0, 0, DAY_S)
    for _ in range(20):
        wearer.wear(60)
        wearer.sync(db, computer="A")
    assert verdicts(wearer, db) == "RRr"


def test_one_wrong_reading_does_not_move_the_day_before_it(wearer, db):
    nights(wearer, db, 0, 3 * HOUR_S)
    assert verdicts(wearer, db) == "rr"


def test_a_wrong_clock_at_a_boots_only_sync_is_doubted_once_the_next_boot_shows_it(wearer, db):
    nights(wearer, db, 0, 0, 0)
    wearer.restart(off_s=60)
    nights(wearer, db, 3 * HOUR_S)
    wearer.restart(off_s=60)
    nights(wearer, db, 0)
    assert verdicts(wearer, db) == "RRRwr"


def test_a_clock_that_ran_backwards_shows_it_after_a_long_time_off(wearer, db, tmp_path):
    nights(wearer, db, YEAR_S)
    other = DeskWearer(tmp_path / "other", start="2026-03-04T07:00", board_id=b"desk0002")
    other.sync(db, computer="A")
    assert verdicts(wearer, db) == "w"


def test_the_other_board_of_the_same_sync_shows_it(wearer, db, tmp_path):
    spare = DeskWearer(tmp_path / "spare", board_id=b"desk0002")
    for night, error_s in enumerate([0, 3 * HOUR_S, 0]):
        spare.wear(DAY_S)
        spare.computer_error_s = error_s
        spare.sync(db, computer="A")
        if night == 0:
            wearer.wear(DAY_S)
        if night == 1:
            nights(wearer, db, error_s)
    assert verdicts(wearer, db) == "w"


def test_two_computers_that_disagree_are_both_doubted_until_one_joins_the_other(wearer, db):
    for _ in range(2):
        nights(wearer, db, HOUR_S, computer="B")
        nights(wearer, db, 0, computer="A")
    nights(wearer, db, HOUR_S, computer="B")
    assert verdicts(wearer, db).islower()
    nights(wearer, db, 0, computer="B")
    assert verdicts(wearer, db) == "R" * 6


def evenings(db, boards, *said):
    """Each is the boards that are synced, the computer, and its error in hours: "xy A 3"."""
    for names, computer, hours in map(str.split, said):
        for name, board in zip("xy", boards, strict=True):
            board.wear(DAY_S, tics=name == "x")
        for board in (boards["xy".index(name)] for name in names):
            board.computer_error_s = float(hours) * HOUR_S
            board.sync(db, computer=computer)


@pytest.fixture
def boards(wearer, tmp_path):
    """The worn one, and a spare."""
    return wearer, DeskWearer(tmp_path / "spare", board_id=b"desk0002")


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        # The clock returns, and the spare saw only some of that.
        (["xy A 0", "xy A 72", "x A 0"], "RRR"),
        (["x A 0", "y A 72", "x A 0"], "RRR"),
        (["xy A 0", "y A -72", "x A 0"], "RRR"),
        # The spare shows that it did not stay.
        (["x A 3", "x A 0", "xy A 3", "y A 0", "y A 0"], "www"),
        (["x A 3", "xy B 3", "y B 0", "y B 0"], "ww"),
        (["x A 72", "y A 72", "y A 0", "y A 0"], "w"),
        # Both computers changed, so neither is a witness for the other.
        (["x A 0", "x B 0", "x A 3", "x B 3"], "rrrw"),
    ],
)
def test_what_a_spare_board_or_a_second_computer_shows(boards, db, said, expected):
    evenings(db, boards, *said)
    assert verdicts(boards[0], db) == expected


def test_two_computers_that_agree_do_not_excuse_an_overlap(wearer, db):
    nights(wearer, db, DAY_S, computer="A")
    nights(wearer, db, DAY_S, computer="B")
    wearer.restart(off_s=60)
    nights(wearer, db, 0, 0, computer="B")
    assert verdicts(wearer, db) == "wwrr"


def test_two_weeks_of_syncs_end_a_dispute(wearer, db):
    nights(wearer, db, HOUR_S, *[0] * 13)
    assert verdicts(wearer, db) == "r" * 14
    nights(wearer, db, 0)
    assert verdicts(wearer, db) == "rr" + "R" * 13


def test_two_minutes_in_a_day_is_a_step_and_not_drift(wearer, db):
    summary = nights(wearer, db, 0, 0, 120)
    assert "2 min forward" in summary.warnings()[0]
    assert verdicts(wearer, db) == "RRr"


def test_a_few_seconds_between_two_computers_are_no_dispute(wearer, db):
    for _ in range(2):
        nights(wearer, db, 0)
        wearer.computer_error_s = 20
        assert wearer.sync(db, computer="B").warnings() == []
    assert verdicts(wearer, db) == "RR"


@pytest.mark.parametrize("quick", range(3))
def test_the_quickest_clock_reading_is_the_one_kept(wearer, db, quick):
    def clock():
        return wearer.true_s + next(delays_s)

    # Asked and answered, three times. A slow answer puts the middle 20 s late.
    delays_s = iter(delay for turn in range(3) for delay in (0, 0 if turn == quick else 40))
    wearer.tic()
    sync_board(wearer.connect(), db, clock=clock)
    assert verdicts(wearer, db) == "R"


@pytest.mark.parametrize("wrong_nights", [1, 3])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_chosen_zone_is_not_postponed_by_a_year_too_high(
    wearer, db, monkeypatch, wrong_nights, restarts
):
    monkeypatch.setenv("TZ", "Europe/Berlin")
    nights(wearer, db, *[YEAR_S] * wrong_nights)
    if restarts:
        wearer.restart(off_s=60)
    wearer.wear(DAY_S)
    wearer.computer_error_s = 0
    wearer.sync(db, computer="A", zone=ZoneInfo("America/Lima"))
    nights(wearer, db, 0)
    now_ms, zone_at = round(wearer.true_s * 1000), wearer_clock(db).zone_at
    assert [zone_at(now_ms + days * DAY_S * 1000).key for days in (-3, 0, 100, 400)] == [
        "Europe/Berlin",
        *["America/Lima"] * 3,
    ]


class TestCorrections:
    @pytest.fixture
    def stretch(self, room, board):
        """Worn on Tuesday from 10:00 to 12:00 in Berlin, between two flat batteries."""
        board.restart(off_s=14 * HOUR_S)
        board.wear(2 * HOUR_S, tics=2)
        board.restart(off_s=51 * HOUR_S)
        room.nights(board, 1)
        return re.search(r"^(\S+) .* never synced", command("data", "times").stdout, re.M)[1]

    @pytest.mark.parametrize("said", ["--start=2026-03-03 10:00", "--end=2026-03-03 12:00"])
    def test_the_date_of_a_boot_that_met_no_computer(self, room, board, stretch, said):
        assert stored_verdicts(board) == "wwRRRR"
        name = re.search(r"undo (\w+)", command("data", "correct", stretch, said).stdout)[1]
        room.sync(board)
        assert stored_verdicts(board) == "RRRRRR"
        assert re.search(
            f"None of.*{name} +{stretch} began", command("data", "times").stdout, re.S
        )
        command("data", "undo", name)
        assert stored_verdicts(board) == "wwRRRR"

    def test_a_sync_need_not_wait_for_a_correction_or_its_undoing(
        self, room, board, stretch, monkeypatch
    ):
        def retime_slowly(db):
            if next(is_sync_due):
                room.nights(board, 1)
            retime(db)

        is_sync_due, retime = iter([True, False] * 2), corrections.retime
        monkeypatch.setattr("ticlog.store.database._LOCK_WAIT_S", 0)
        monkeypatch.setattr(corrections, "retime", retime_slowly)
        done = command("data", "correct", stretch, "--start=2026-03-03 10:00")
        assert stored_verdicts(board) == "R" * 10
        command("data", "undo", re.search(r"undo (\w+)", done.stdout)[1])
        assert stored_verdicts(board) == "ww" + "R" * 12

    def test_what_cannot_be_true_is_refused(self, board, stretch):
        for arguments, complaint in [
            ([stretch, "--start=2026-03-02 10:00"], "cannot have begun before 2026-03-02 20:00"),
            ([stretch, "--start=2026-03-05 14:00"], "began by 2026-03-05 13:00"),
            ([stretch, "--start=2026-03-03"], "no time of day"),
            ([stretch, "--sync=1"], "has no sync 1"),
            ([stretch], "exactly one of"),
            (["%", "--sync=1"], "no stretch '%'"),
        ]:
            with pytest.raises(TiclogError, match=complaint):
                command("data", "correct", *arguments)
        with pytest.raises(TiclogError, match="no correction"):
            command("data", "undo", "%")
        assert list_times(database_path()).corrections == []

    def test_no_time_is_taken_that_would_put_right_days_in_doubt(self, room, board):
        for _ in range(2):
            board.restart(off_s=10 * HOUR_S)
            board.wear(2 * HOUR_S, tics=1)
        board.restart(off_s=10 * HOUR_S)
        room.nights(board, 1)
        _, first, second, _ = (each.name for each in list_times(database_path()).stretches)
        for name, start, complaint in [
            (first, "2026-03-04 03:00", "began by 2026-03-04 02:00"),
            (second, "2026-03-02 21:00", "cannot have begun before 2026-03-02 22:00"),
            (first, "2026-03-02 19:58:30", "cannot have begun before 2026-03-02 20:00"),
        ]:
            with pytest.raises(TiclogError, match=complaint):
                command("data", "correct", name, "--start", start)
        command("data", "correct", first, "--start", "2026-03-04 02:00")
        assert stored_verdicts(board) == "WwRRRR"

    def test_the_list_shows_which_of_two_corrections_holds(self, board, stretch):
        for hour in (11, 10):
            command("data", "correct", stretch, f"--start=2026-03-03 {hour}:00")
        assert re.search(r"10:00\n.*11:00 \(replaced since\)", command("data", "times").stdout)
        assert stored_verdicts(board) == "RRRRRR"

    @pytest.mark.parametrize(
        ("typed", "later_error_s", "expected"),
        [
            ("20:00", 0, "RR"),
            ("19:00", 0, "wr"),  # the guess was wrong
            ("20:00", 3 * HOUR_S, "rw"),  # the clock is still wrong
        ],
    )
    def test_later_syncs_test_a_typed_time(self, room, typed, later_error_s, expected):
        board, room.clock_error_s = room.new_board(), 3 * HOUR_S
        room.nights(board, 1)
        (stretch,) = list_times(database_path()).stretches
        room.clock_error_s = 0
        command("data", "correct", stretch.name, "--start", f"2026-03-02 {typed}")
        assert stored_verdicts(board).isupper()
        room.clock_error_s = later_error_s
        room.nights(board, 3)
        verdicts = stored_verdicts(board)
        assert verdicts[0] + verdicts[-1] == expected

    def test_which_clock_was_right(self, room):
        board, room.clock_error_s = room.new_board(), YEAR_S
        room.nights(board, 2)
        room.clock_error_s = 0
        room.nights(board, 2)
        (stretch,) = list_times(database_path()).stretches
        assert [reading.year for reading in stretch.readings] == [2027, 2026]
        command("data", "correct", stretch.name, "--sync", 2)
        assert room.nights(board, 1).stderr == ""
        assert stored_verdicts(board) == "R" * 20

    def test_a_zone_for_past_days(self, room, board):
        def zones():
            with open_store(database_path()) as db:
                clock = wearer_clock(db)
            return "".join(clock.zone_at(s * 1000).key[0] for s in board.tic_times_s[3::4])

        room.nights(board, 6)
        said = ["America/Los_Angeles", "--from", "2026-03-04", "--to", "2026-03-07"]
        name = re.search(r"undo (\w+)", command("data", "zone", *said).stdout)[1]
        assert zones() == "EAAAAE"
        command("data", "zone", "Pacific/Honolulu", "--from", "2026-03-05", "--to", "2026-03-05")
        assert zones() == "EAPAAE"
        command("data", "undo", name)
        assert zones() == "EEPEEE"
        with pytest.raises(TiclogError, match="start with --from and its end with --to"):
            command("data", "zone", "UTC", "--from", "2026-03-05", "--to", "2026-03-01")
        with pytest.raises(TiclogError, match="still to come in UTC; give a day up to 2026-03-08"):
            command("data", "zone", "UTC", "--from", "2026-03-05", "--to", "2062-03-07")
