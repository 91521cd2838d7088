"""Floors under the shipped model. The model card has its figures beside the targets."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ticlog.detection.features import FrontEnd
from ticlog.model import load_model
from ticlog.motion import to_frames
from ticlog_training.data.corpus import read_people
from ticlog_training.evaluation import figures, trials
from ticlog_training.evaluation.outcomes import ModelRun
from ticlog_training.simulation import everyday_motion


def test_its_features_ignore_the_mounting_and_a_gyro_bias():
    def features(samples):
        return FrontEnd(load_model().info.front_end).feed(to_frames(samples)).features.astype(int)

    samples = everyday_motion(120, np.random.default_rng(0), distractors_per_hour=1200)
    turn = Rotation.from_euler("xyz", (40, 115, -70), degrees=True)
    moved = turn.apply(samples.reshape(-1, 3)).reshape(-1, 6) + np.array([0, 0, 0, 10, -10, 10])
    assert np.abs(features(samples)).mean() > 5
    assert np.percentile(np.abs(features(moved) - features(samples)), 99.9) <= 1


@pytest.mark.parametrize(
    ("set_name", "least_sensitivity", "most_false_per_hour"),
    [("neck-fallalld", 0.55, 5), ("neck-necksense", 0.8, 5)],
)
def test_it_holds_up_on_real_necks(corpus_dir, set_name, least_sensitivity, most_false_per_hour):
    model = load_model()
    clips = [c for person in read_people(corpus_dir, set_name, "test") for c in person.clips()]
    found = ModelRun(model, trials.with_tics(clips, seeds=[1])).at()
    assert figures.share_found(found) >= least_sensitivity
    assert figures.named_right(found, model.info.kinds).value >= 0.9
    assert figures.false_rate(ModelRun(model, trials.untouched(clips)).at()) <= most_false_per_hour
