import numpy as np
import pytest
import tensorflow as tf

from ticlog.errors import ModelError, RecordingError
from ticlog.model import load_model
from ticlog_training.data.corpus import Clip, read_people
from ticlog_training.data.downloads import write_corpus
from ticlog_training.default.recipe import TrainingPlan, split_clips, train_default_model
from ticlog_training.evaluation.page import evaluation_page
from ticlog_training.evaluation.protocol import evaluate_on_corpus
from ticlog_training.network.export import run_float
from ticlog_training.network.float_weights import load_float_network, save_float_network
from ticlog_training.network.layers import Architecture, Network
from ticlog_training.simulation import everyday_motion


@pytest.fixture(scope="module")
def synthetic_corpus(tmp_path_factory):
    """Three train people and one test person (002), in the layout of the real corpus."""
    folder, rng = tmp_path_factory.mktemp("corpus"), np.random.default_rng(0)
    clips = [
        Clip(
            0,
            52,
            everyday_motion(240, rng),
            set_name="neck-fallalld",
            person=person,
            activity="sit",
        )
        for person in ("001", "002", "004", "005")
    ]
    write_corpus(clips, folder)
    return folder


@pytest.mark.parametrize("cell", ["gru", "lstm"])
def test_exported_weights_compute_what_was_trained(cell):
    rng = np.random.default_rng(0)
    network = Network(Architecture(cell, (8, 6), 5, (4,)), 7, 2)
    for variable in network.variables:
        variable.assign_add(rng.normal(0, 0.5, variable.shape).astype(np.float32))
    features = rng.integers(-127, 128, (60, 7)).astype(np.int8)
    inputs = tf.constant(features[:, None], tf.float32)
    trained, _ = network(inputs, tf.zeros((1, network.state_size)))
    assert run_float(network.weights(), [features])[0] == pytest.approx(trained[:, 0], abs=1e-4)


def test_a_short_training_gives_a_model_that_finds_an_unseen_persons_tics(
    synthetic_corpus, tmp_path
):
    trained = train_default_model(synthetic_corpus, plan=TrainingPlan(2, 3, 120))
    trained.model.save(tmp_path / "model.tflite")
    save_float_network(trained.float_network, tmp_path / "float.npz")
    model = load_model(tmp_path / "model.tflite")
    network = load_float_network(tmp_path / "float.npz", model)
    assert "No real tics" in model.info.trained_on

    result = evaluate_on_corpus(model, synthetic_corpus, network)
    neck = result.sets["neck-fallalld"]
    assert list(neck.by_person) == ["002"]
    # Guessing would score about 0.1, and four minutes set the threshold only roughly.
    assert neck.sensitivity.value > 0.5 and neck.precision.value > 0.5
    for name, sets in result.conditions.items():
        if "waveforms" not in name:
            assert sets["neck-fallalld"].value == pytest.approx(neck.sensitivity.value, abs=0.1)
    matched = result.at_model_threshold
    assert matched.neo.false_events_per_hour > matched.model.false_events_per_hour
    assert "Simulated tics" in evaluation_page(result).html()

    (tmp_path / "float.npz").write_bytes((tmp_path / "float.npz").read_bytes()[:999])
    with pytest.raises(ModelError, match="not a whole file"):
        load_float_network(tmp_path / "float.npz", model)


def test_learning_sees_no_test_person_and_nothing_that_may_not_ship(corpus_dir):
    people = {(person.set_name, person.name): person for person in read_people(corpus_dir)}
    learning, validation = (
        {(c.set_name, c.person) for c in part} for part in split_clips(corpus_dir)
    )
    assert learning and validation and not learning & validation
    assert all(people[key].split == "train" for key in learning | validation)
    assert all(people[key].may_ship for key in learning)
    assert "neck-necksense" not in {set_name for set_name, _ in learning | validation}


def test_too_few_people_are_refused(synthetic_corpus, tmp_path):
    (person, *_) = read_people(synthetic_corpus)
    write_corpus(person.clips(), tmp_path)
    with pytest.raises(RecordingError, match="fewer than 3 train people"):
        split_clips(tmp_path)
