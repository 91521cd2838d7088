import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ticlog.measures.intervals import Intervals

pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


def made(stretches):
    return Intervals.of([start for start, _ in stretches], [end for _, end in stretches])


def moments(stretches):
    return {moment for start, end in stretches for moment in range(start, end)}


@given(pairs, pairs)
def test_arithmetic_agrees_with_sets(a, b):
    assert moments(made(a) | made(b)) == moments(a) | moments(b)
    assert moments(made(a) & made(b)) == moments(a) & moments(b)
    assert moments(made(a) - made(b)) == moments(a) - moments(b)
    difference = made(a) - made(b)
    assert all(difference.lengths_ms > 0) and all(difference.starts[1:] > difference.ends[:-1])


@given(pairs)
def test_queries_agree_with_sets(a):
    times = np.arange(-1, 32)
    assert made(a).contains(times).tolist() == [time in moments(a) for time in times]
    assert made(a).covered_ms(times, times + 7).tolist() == [
        len(moments(a) & set(range(time, time + 7))) for time in times
    ]
    assert np.minimum(made(a).next_moment(times), 99).tolist() == [
        min((moment for moment in moments(a) if moment >= time), default=99) for time in times
    ]
