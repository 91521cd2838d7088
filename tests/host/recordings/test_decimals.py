"""The quick number parser gives Python's own answer, or none."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ticlog.recordings.decimals import parse_plain_table


@pytest.mark.parametrize("number", ["%.6f", "%g", "%.9E", "%d", "%+.2f"])
def test_common_ways_of_writing_numbers_take_the_quick_path(number):
    values = np.random.default_rng(0).normal(0, [1e-5, 0.1, 1, 1e4], (200, 4))
    cells = [[number % value for value in row] for row in values]
    parsed = parse_plain_table("\n".join(map(";".join, cells)), ";")
    assert parsed.tolist() == [list(map(float, row)) for row in cells]


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"07.e+-,\n", "12", "3.25", "1,", "9" * 19]), max_size=10))
def test_any_text_is_read_rightly_or_declined(parts):
    text = "".join(parts)
    if (parsed := parse_plain_table(text, ",")) is not None:
        expected = [list(map(float, line.split(","))) for line in text.split("\n")]
        np.testing.assert_allclose(parsed, expected, rtol=1e-15)
