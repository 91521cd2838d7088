import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from ticlog.motion import Event, Label
from ticlog_training.evaluation.scoring import match_events


def events_at(*middles_s):
    return [Event(middle_s - 0.25, 0.5, "tic", 1, 100, 1) for middle_s in middles_s]


@pytest.mark.parametrize(
    ("middle_s", "matches"), [(9.49, False), (9.5, True), (11.5, True), (11.51, False)]
)
def test_an_event_matches_within_half_a_second_of_the_span(middle_s, matches):
    assert bool(match_events(events_at(middle_s), [Label(10, 11)])) == matches


def test_a_second_event_on_a_tic_is_false_and_the_nearer_one_counts():
    assert match_events(events_at(9.6, 10.5), [Label(10, 11)]) == [(1, 0)]


def test_one_event_finds_only_one_of_two_tics():
    assert len(match_events(events_at(10.6), [Label(10, 10.4), Label(11, 11.4)])) == 1


@given(st.lists(st.integers(0, 80), max_size=12), st.lists(st.integers(0, 80), max_size=12))
def test_no_other_pairing_makes_more_matches(middles, starts):
    events = events_at(*(middle / 8 for middle in middles))
    tics = [Label(start / 8, start / 8 + 0.25 * (start % 5)) for start in starts]
    allowed = np.array(
        [[t.start_s - 0.5 <= e.middle_s <= t.end_s + 0.5 for t in tics] for e in events], bool
    ).reshape(len(events), len(tics))
    pairs = match_events(events, tics)
    assert all(allowed[pair] for pair in pairs)
    assert len({e for e, _ in pairs}) == len({t for _, t in pairs}) == len(pairs)
    assert len(pairs) == (maximum_bipartite_matching(csr_array(allowed)) >= 0).sum()
