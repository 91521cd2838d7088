import json

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from support.tremor import hand, signals_of, stretch_of
from ticlog.errors import RecordingError, TiclogError
from ticlog.tremor.inputs import Signals
from ticlog.tremor.stability import stability_index_hz
from ticlog.tremor.states import find_states
from ticlog_training.tremor.oscillators import Regime, oscillate


def made(regimes, visits, rate_hz=50, seed=0):
    return oscillate(np.random.default_rng(seed), regimes, visits, rate_hz)


@pytest.mark.parametrize("overlap", [0, 0.8])
def test_known_transitions_are_found(overlap):
    regimes = [Regime(5, 0), Regime(4.5, 0.1), Regime(6, 0.11)]
    motion = made(regimes, [(1, 91), (0, 78), (2, 102), (1, 89)])
    (timeline,) = find_states([signals_of(motion.accel_g)], overlap).timelines
    truth = motion.regime[((timeline.starts_s + 2.5) * 50).astype(int)]
    assert adjusted_rand_score(truth, timeline.states) >= 0.9
    assert [t["time_s"] for t in timeline.transitions] == pytest.approx([91, 169, 271], abs=4)
    assert timeline.transitions[0]["to"] == 1
    assert sum(state["time_s"] for state in timeline.summary()) == pytest.approx(360)


def test_a_transition_is_no_visit_to_a_state_that_lies_between():
    strong = signals_of(hand(160, tremor_s=(41, 119), amplitude_g=0.25))
    weak = signals_of(hand(120, tremor_s=(40, 80), amplitude_g=0.1))
    timelines = find_states([strong, weak], overlap=0.8).timelines
    assert [[span.state for span in t.spans] for t in timelines] == [[1, 3, 1], [1, 2, 1]]
    assert [t["time_s"] for t in timelines[0].transitions] == pytest.approx([41, 119], abs=2)


@pytest.mark.parametrize("overlap", [0, 0.5])
@pytest.mark.parametrize("regime", [Regime(5, 0), Regime(5, 0.2), Regime(7, 0.1, 0.6, 0.3)])
def test_a_steady_recording_has_one_state(regime, overlap):
    signals = signals_of(made([regime], [(0, 200)]).accel_g)
    assert set(find_states([signals], overlap).timelines[0].states) == {1}


def test_a_noiseless_tone_has_one_state_and_valid_json():
    tone = np.outer(np.sin(2 * np.pi * 5 * np.arange(3000) / 50), [0.1, 0, 0])
    states = find_states([signals_of(tone)])
    result = json.loads(json.dumps(states.as_json(states.timelines[0]), allow_nan=False))
    assert result["timeline"] == [{"state": 1, "start_s": 0, "end_s": 60}]
    assert result["importance"][0]["anova_f"] is None


def test_a_sensor_that_sticks_is_one_state_while_it_does():
    accel_g = hand(120, tremor_s=(60, 120))
    accel_g[:3000] = [0, 0, 1]
    (timeline,) = find_states([signals_of(accel_g)]).timelines
    assert timeline.transitions == [{"time_s": 60, "from": 1, "to": 2}]


def test_anova_names_the_feature_that_changed():
    motion = made([Regime(4.5, 0.1), Regime(6, 0.1)], [(0, 60), (1, 60)])
    importance = find_states([signals_of(motion.accel_g)]).importance
    assert importance[0].feature == "accel_dominant_hz"
    assert len(importance) == 15
    assert sum(row.pca_share for row in importance) == pytest.approx(1, abs=0.01)


def test_emg_brings_31_features_and_can_alone_make_a_state():
    motion = made([Regime(5, 0.1)], [(0, 120)], rate_hz=400)
    emg_mv = motion.emg_mv * np.repeat([1, 4], 60 * 400)
    states = find_states([signals_of(motion.accel_g, 400, emg_mv)])
    assert len(states.timelines[0].features) == 31
    assert [t["time_s"] for t in states.timelines[0].transitions] == [60]
    assert states.importance[0].feature.startswith("emg")


def test_emg_that_only_some_recordings_have_is_left_out_with_a_warning(caplog):
    motion = made([Regime(5, 0.1)], [(0, 30)], rate_hz=400)
    recordings = [signals_of(motion.accel_g, 400, emg_mv) for emg_mv in (motion.emg_mv, None)]
    assert len(find_states(recordings).timelines[0].features) == 15
    assert "EMG is left out" in caplog.text


def test_recordings_can_share_states():
    weak, strong = (made([Regime(5, g)], [(0, 60)]).accel_g for g in (0.03, 0.3))
    timelines = find_states([signals_of(strong), signals_of(weak)]).timelines
    assert [set(timeline.states) for timeline in timelines] == [{2}, {1}]


def test_the_timeline_leaves_gaps_out():
    stretches = [stretch_of(hand(30)), stretch_of(hand(20), 100)]
    (timeline,) = find_states([Signals("gap", 120, stretches)]).timelines
    assert [(span.start_s, span.end_s) for span in timeline.spans] == [(0, 30), (100, 120)]


def test_the_stability_index_is_the_spread_of_the_change_between_cycles():
    cycles_hz = 5 + 0.5 * np.sin(np.arange(400) * 2 * np.pi / 13.7)
    crossings_s = np.cumsum(1 / cycles_hz)
    phase = np.interp(np.arange(100, 7500) / 100, crossings_s, np.arange(400))
    expected = np.subtract(*np.percentile(np.diff(cycles_hz), [75, 25]))
    waves = np.sin(2 * np.pi * np.stack([phase, 5.3 * np.arange(len(phase)) / 100]))
    assert stability_index_hz(waves, 100) == pytest.approx([expected, 0], abs=0.02)


def test_too_few_windows_and_too_much_overlap_are_refused():
    with pytest.raises(RecordingError, match="at least 30 s"):
        find_states([signals_of(hand(29))])
    with pytest.raises(TiclogError, match="out of range"):
        find_states([signals_of(hand(60))], overlap=80)
