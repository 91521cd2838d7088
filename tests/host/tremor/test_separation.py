import numpy as np
import pytest

from support.tremor import signals_of
from ticlog.tremor.separation import separate
from ticlog.tremor.separator import LOW_PASS, Separator, load_separator
from ticlog.tremor.signals import zero_phase_low_pass


def voluntary_at(time_s):
    return 0.2 * np.sin(2 * np.pi * 1.3 * time_s)[:, None] + [0, 0, 1]


def measured(duration_s, rate_hz):
    time_s = np.arange(duration_s * rate_hz) / rate_hz
    return voluntary_at(time_s) + 0.2 * np.sin(2 * np.pi * 5.2 * time_s)[:, None]


def separated(samples, rate_hz=50):
    return separate(signals_of(samples, rate_hz), load_separator())


@pytest.mark.parametrize("rate_hz", [50, 52, 200])
def test_voluntary_motion_is_recovered_on_time(rate_hz):
    parts = separated(measured(10, rate_hz), rate_hz)
    truth = voluntary_at(parts.time_s)
    # Being one sample late would alone cost 0.023.
    assert np.std((parts.voluntary - truth)[50:]) < 0.008
    assert np.std((parts.predicted - truth)[50:]) < 0.015
    assert parts.as_json()["channels"][0]["tremor_hz"] == pytest.approx(5.2, abs=0.1)


@pytest.mark.parametrize("rate_hz", [20, 50, 52, 100, 128, 1000])
def test_a_prediction_owes_nothing_to_its_own_time_or_later(rate_hz):
    samples = measured(4, rate_hz)
    changed = samples.copy()
    changed[2 * rate_hz :] += 1
    before, after = (separated(s, rate_hz).predicted for s in (samples, changed))
    assert np.array_equal(before[:101], after[:101])
    assert not np.allclose(before[101:], after[101:])


def test_unit_and_offset_do_not_matter():
    samples = measured(6, 50)
    assert separated(samples * 500 - 30).voluntary == pytest.approx(
        separated(samples).voluntary * 500 - 30, abs=0.05
    )


def test_a_long_recording_has_no_seams():
    parts = separate(signals_of(measured(1000, 50)[:, :1], channels=("ax",)), load_separator())
    truth = voluntary_at(parts.time_s)[:, :1]
    assert np.abs(parts.voluntary - truth)[100:-50].max() < 0.02
    assert np.abs(parts.predicted - truth)[100:].max() < 0.04


def test_a_calm_hand_is_given_no_tremor():
    assert separated(voluntary_at(np.arange(500) / 50)).tremor[50:].std() < 0.004


def test_a_model_from_before_the_low_pass_runs_without_it():
    shipped = load_separator()
    arrays = {name: array for name, array in shipped.arrays.items() if name != LOW_PASS}
    signal = measured(6, 50)
    network = Separator("", arrays).voluntary(signal)
    smooth = zero_phase_low_pass(signal, 50, 8, 3)
    assert shipped.voluntary(signal) == pytest.approx(0.4 * network + 0.6 * smooth, abs=1e-6)
