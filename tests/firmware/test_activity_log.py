"""Rest and moving in the log. Which is which is the activity meter's business."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.desk_board import DeskBoard
from ticlog_fw import records
from ticlog_fw.log import Log
from ticlog_fw.records import ACTIVITY_MOVING, ACTIVITY_REST, STATE_WORN


def stretches(batches):
    """(activity, start, end) of worn time, in seconds, with equal neighbours joined."""
    joined = []
    for span in (span for batch in batches for span in batch.spans if span.state == STATE_WORN):
        start_s, end_s = round(span.start_ms / 1000), round(span.end_ms / 1000)
        if joined and joined[-1][0] == span.activity and joined[-1][2] == start_s:
            start_s = joined.pop()[1]
        joined.append((span.activity, start_s, end_s))
    return joined


def activities(batches):
    return [tic.activity for batch in batches for tic in batch.tics]


def test_worn_time_is_split_and_each_tic_has_the_activity_of_its_start(tmp_path):
    board = DeskBoard(tmp_path)
    for is_walking in (False, True, False):
        board.is_walking = is_walking
        board.run(2)
        board.tic()  # in an epoch that is not yet judged
        board.run(20)
        board.tic()
        board.run(4)
        board.run(2)
    batches = board.batches()
    # The epoch in which a walk ends began on the move.
    assert stretches(batches) == [
        (ACTIVITY_REST, 0, 30),
        (ACTIVITY_MOVING, 30, 65),
        (ACTIVITY_REST, 65, 90),
    ]
    assert activities(batches) == [0, 0, 1, 1, 1, 0]


def test_a_walk_goes_on_across_a_sync_and_starts_afresh_after_a_gap(tmp_path):
    board = DeskBoard(tmp_path)
    board.is_walking = True
    board.run(12)
    board.device.flush()
    board.tic()
    board.run(11)
    board.imu.faults = [records.GAP_OVERRUN]
    board.is_walking = False
    board.run(3)
    board.run(3)
    batches = board.batches()
    assert stretches(batches) == [(ACTIVITY_MOVING, 0, 24), (ACTIVITY_REST, 27, 30)]
    assert activities(batches) == [ACTIVITY_MOVING]
    assert {s.activity for b in batches for s in b.spans if s.state != STATE_WORN} == {None}


def test_a_log_that_only_counts_claims_no_activity(tmp_path, monkeypatch):
    monkeypatch.setattr(Log, "spare_blocks", lambda self: 9)
    board = DeskBoard(tmp_path)
    board.is_walking = True
    board.run(30)
    assert stretches(board.batches()) == [(None, 0, 30)]


@settings(max_examples=20, deadline=None)
@given(st.lists(st.integers(1, 700) | st.sampled_from([1, 2, 33, 4200]), min_size=1, max_size=700))
def test_any_run_of_changes_comes_back_exactly(tmp_path_factory, epochs):
    board = DeskBoard(tmp_path_factory.mktemp("flash"))
    journal, edges_s = board.device.journal, [0]
    journal.set_state(STATE_WORN, 0)
    for number, length in enumerate(epochs):
        journal.set_activity(number % 2 == 1, 1000 * edges_s[-1])
        journal.add_tic(1000 * edges_s[-1], 26, 0, 500, 200, 255)
        edges_s.append(edges_s[-1] + 5 * length)
        journal.cover(1000 * edges_s[-1])
        journal.save_if_due()
    batches = board.batches()
    assert stretches(batches) == [(n % 2, *edges) for n, edges in enumerate(pairwise(edges_s))]
    assert activities(batches) == [number % 2 for number in range(len(epochs))]


def test_a_change_takes_little_over_two_bytes(tmp_path):
    board = DeskBoard(tmp_path)
    journal = board.device.journal
    for number in range(3000):
        journal.cover(5000 * number)
        journal.set_activity(number % 2 == 1, journal.now_ms)
    batches = board.batches()
    assert board.device.log.used_bytes / 3000 == pytest.approx(2.1, abs=0.1)
    assert max(len(batch.raw) for batch in batches) <= 1024
