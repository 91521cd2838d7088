"""The rules that turn logits into tics."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ticlog.model import ModelInfo
from ticlog.model.program import pack_event_rules
from ticlog_fw.events import EventFormer
from ticlog_fw.kernels import square_root
from ticlog_training.network.filterbank import sensor_axes

FRONT_END = sensor_axes()


def form(logits, duration_s=0.5, first_step=100, **settings):
    """Each tic as (start, end, kind, confidence). The kind is the parity of the step."""
    settings = {"threshold": 2, "delay_steps": 6, **settings}
    info = ModelInfo(kinds=("even", "odd"), front_end=FRONT_END, **settings)
    tics = []
    former = EventFormer(pack_event_rules(info), lambda *tic: tics.append(tic))
    for step, logit in enumerate([*logits, -16], first_step):
        outputs = [logit, 0.5, step % 2, 3 * math.log2(duration_s)]
        raised = bytes(round(8 * value) + 128 for value in outputs)
        former.step(step, raised[0], raised, 0)
    return tics


def test_a_run_gives_one_tic_from_its_highest_step():
    end = (103 + 1 - 6) * 4
    assert form([0, 2, 2.5, 3, 2]) == [(end - 26, end, 1, round(255 / (1 + math.exp(-3))))]


def test_the_threshold_is_inclusive_and_may_lie_between_outputs():
    assert form([1.875]) == form([2], threshold=2.01) == []
    assert len(form([2])) == len(form([2], threshold=1.9)) == 1


def test_a_dip_within_the_margin_does_not_split_a_run():
    assert len(form([3, 1, 1, 3])) == 1
    assert len(form([3, 0.875, 1, 3])) == 2


def test_a_long_run_is_cut():
    assert len(form([3] * 24, max_run_steps=8)) == 3


def test_tics_never_overlap_nor_start_before_the_first_sample():
    first, second = form([3, 0, 0, 3], duration_s=1)
    assert second[:2] == (first[1], first[1] + 12)
    assert form([3], first_step=9)[0][:2] == (0, 16)
    assert form([3], first_step=5) == []


@pytest.mark.parametrize(("duration_s", "samples"), [(0.03, 8), (1, 52), (30, 234)])
def test_durations_are_bounded(duration_s, samples):
    ((start, end, _, _),) = form([3], duration_s)
    assert end - start == samples


@given(st.integers(0, 2**30 - 1))
def test_square_root(square):
    assert square_root(square) == math.isqrt(square)
