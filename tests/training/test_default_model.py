"""Floors under the shipped model. The model card has its figures beside the targets."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ticlog.detection.features import FrontEnd
from ticlog.model import load_model
from ticlog.motion import to_frames
from ticlog_fw.detector import Detector
from ticlog_training.data.corpus import read_people
from ticlog_training.evaluation import figures, trials
from ticlog_training.evaluation.outcomes import ModelRun
from ticlog_training.simulation import Envelope, add_tics, everyday_motion, random_wearer


def test_its_features_ignore_the_mounting_and_a_gyro_bias():
    def features(samples):
        return FrontEnd(load_model().info.front_end).feed(to_frames(samples)).features.astype(int)

    samples = everyday_motion(120, np.random.default_rng(0), distractors_per_hour=1200)
    turn = Rotation.from_euler("xyz", (40, 115, -70), degrees=True)
    moved = turn.apply(samples.reshape(-1, 3)).reshape(-1, 6) + np.array([0, 0, 0, 10, -10, 10])
    assert np.abs(features(samples)).mean() > 5
    assert np.percentile(np.abs(features(moved) - features(samples)), 99.9) <= 1


def clips_of(corpus_dir, set_name):
    return [
        clip for person in read_people(corpus_dir, set_name, "test") for clip in person.clips()
    ]


@pytest.mark.parametrize(
    ("form", "least_sensitivity"),
    [
        ("jerk", 0.75),
        ("shrug", 0.75),
        ("toss", 0.6),
        ("hold", 0.75),
        ("shake", 0.8),
        ("burst", 0.8),
    ],
)
def test_it_finds_each_form_in_free_living_and_says_how_long_it_lasted(
    corpus_dir, form, least_sensitivity
):
    model = load_model()
    tics = trials.with_tics(clips_of(corpus_dir, "neck-necksense"), seeds=[1], forms=[form])
    found = ModelRun(model, tics).at()
    assert figures.share_found(found) >= least_sensitivity
    assert figures.named_right(found, model.info.kinds).value >= 0.9
    errors_s = [
        each.events[event].duration_s - (each.trial.tics[tic].end_s - each.trial.tics[tic].start_s)
        for each in found
        for event, tic in each.pairs
    ]
    assert np.median(np.abs(errors_s)) < 0.15


@pytest.mark.parametrize(
    ("set_name", "share", "most_false_per_hour"),
    [("neck-fallalld", 1, 3), ("chest-pdiot", 1, 10), ("head-gestures", 0.4, 0)],
)
def test_ordinary_movement_is_seldom_counted(corpus_dir, set_name, share, most_false_per_hour):
    clips = [trials.scaled(clip, share) for clip in clips_of(corpus_dir, set_name)]
    found = ModelRun(load_model(), trials.untouched(clips)).at()
    assert figures.false_rate(found) <= most_false_per_hour


def test_the_boards_detector_counts_the_jerks_of_a_burst_one_by_one():
    rng = np.random.default_rng(0)
    envelope = Envelope(jerk_peak_dps=(150, 300), burst_jerks=(4, 4), burst_gap_s=(0.5, 0.6))
    wearer = random_wearer(rng, envelope=envelope, forms=["burst"])
    still = np.tile([0.0, 0.6, 0.8, 0, 0, 0], (14 * 52, 1))
    frames = to_frames(add_tics(still, 52, [1, 4, 7, 10], rng, wearer)[0])
    events = []
    board = Detector(load_model().program(), lambda *event: events.append(event))
    board.feed(frames.tobytes(), len(frames))
    assert 8 < len(events) <= 16  # four bursts of four; it misses a few
