import numpy as np

from ticlog.motion import Label
from ticlog_training.default.repertoire import Repertoire
from ticlog_training.network.targets import STEP_S, label_examples
from ticlog_training.simulation import FORMS, SHRUG


def test_the_output_is_asked_to_fall_between_the_jerks_of_a_burst():
    burst = [Label(at_s, at_s + 0.2, "jerk") for at_s in (1, 1.5, 2, 2.9)]
    examples = label_examples(np.zeros((1, 1)), [burst], 60, ["jerk"], 7, lambda _: 4)
    distance, slack = examples.steps_from_pulse[0], examples.slack_steps[0]
    pulses = np.flatnonzero(distance == 0)
    assert np.abs((pulses + 1 - 7) * STEP_S - [tic.end_s for tic in burst]).max() <= STEP_S / 2
    must_be_low = distance > slack + 1
    assert all(between.any() for between in np.split(must_be_low, pulses))


def test_reused_tics_move_the_sensor_where_their_labels_say_and_shrugs_stay_upright():
    rng, repertoire = np.random.default_rng(0), Repertoire(52)
    up = np.array([0.0, 0.6, -0.8])
    forms, lifts = set(), []
    for _ in range(150):
        samples = np.tile([*up, 0, 0, 0], (16 * 52, 1))
        for tic in repertoire.add_tics(samples, rng):
            if tic.end_s > 15:
                continue
            forms.add(tic.form)
            rows = samples[round(tic.start_s * 52) : round(tic.end_s * 52) + 1]
            assert np.linalg.norm(rows[:, 3:], axis=1).max() > 0.5 * tic.peak_dps
            if tic.kind == SHRUG:
                push = rows[:, :3] - up
                lifts.append(np.linalg.norm(push @ up) / np.linalg.norm(push))
    assert forms == set(FORMS)
    assert np.median(lifts) > 0.8
