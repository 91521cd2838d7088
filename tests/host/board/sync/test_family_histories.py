"""A share of the histories that benchmarks/family_histories.py runs."""

from collections import Counter

import pytest

from support.family import MISHAPS, Family
from ticlog.store.anchors import BootClock

HISTORIES = 60


def test_each_tic_ends_up_once_and_no_noticeable_error_is_marked_exact(tmp_path):
    counts = Counter()
    for seed in range(HISTORIES):
        (tmp_path / str(seed)).mkdir()
        try:
            counts += Family(seed, tmp_path / str(seed)).live()
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
    assert all(counts[mishap] for mishap in MISHAPS), counts
    assert counts["wrong, marked uncertain"], counts


def test_the_model_fails_a_program_that_believes_each_clock(tmp_path, monkeypatch):
    monkeypatch.setattr(BootClock, "is_uncertain", lambda clock, uptime_ms: clock.is_guess)
    with pytest.raises(AssertionError, match="out and marked exact"):
        for seed in range(HISTORIES):
            (tmp_path / str(seed)).mkdir()
            Family(seed, tmp_path / str(seed)).live()
