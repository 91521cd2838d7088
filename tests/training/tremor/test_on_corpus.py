import numpy as np
import pytest

from ticlog.errors import RecordingError
from ticlog.tremor.network import load_detector
from ticlog.tremor.separator import load_separator
from ticlog_training.corpus import Person
from ticlog_training.tremor.figures.detection import measure_detection
from ticlog_training.tremor.filters import Method, tuned_filters
from ticlog_training.tremor.recipes import rebuild
from ticlog_training.tremor.rest_tremor import find_bouts, people_of
from ticlog_training.tremor.voluntary import scoring_mixtures


@pytest.mark.parametrize("set_name", ["hand-unm", "wrist-pads"])
def test_the_shipped_separator_meets_its_target_and_beats_the_filters(corpus_dir, set_name):
    mixtures = scoring_mixtures(find_bouts(people_of(corpus_dir, set_name, "test")), 30, seed=0)

    def nrmse(method):
        return np.sqrt(np.mean(method.errors(mixtures) ** 2)) / np.ptp(mixtures.voluntary)

    best_filter = min(nrmse(method) for method in tuned_filters(mixtures) if method.online)
    assert nrmse(Method("GRU", True, load_separator().predict_next)) < min(0.09, best_filter)


@pytest.mark.parametrize("model", ["detector", "separator"])
def test_shipped_models_are_rebuilt_from_shippable_train_people_only(
    corpus_dir, tmp_path, monkeypatch, model
):
    read, clips = [], Person.clips
    monkeypatch.setattr(Person, "clips", lambda person: read.append(person) or clips(person))
    rebuild(
        model, corpus_dir, tmp_path / "model.npz", effort=0.002 if model == "separator" else 0.02
    )
    assert {(person.split, person.may_ship) for person in read} == {("train", True)}
    load = load_detector if model == "detector" else load_separator
    assert load(tmp_path / "model.npz").trained_on == load().trained_on


def test_a_corpus_without_the_set_is_refused(tmp_path):
    (tmp_path / "index.csv").write_text("set,file,split,may_ship,group\n")
    with pytest.raises(RecordingError, match="no usable test people of hand-pdassist"):
        measure_detection(tmp_path, load_detector(), "test")
