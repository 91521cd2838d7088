import pytest

from ticlog.errors import RecordingError
from ticlog.tremor.network import load_detector
from ticlog.tremor.separator import load_separator
from ticlog_training.data.corpus import Person
from ticlog_training.tremor.figures import detection, separation, states
from ticlog_training.tremor.recipes import rebuild


def test_the_shipped_separator_meets_its_target_and_beats_the_filters(corpus_dir, monkeypatch):
    monkeypatch.setattr(separation, "_TUNING_SEGMENTS", 8)
    monkeypatch.setattr(separation, "_SCORED_SEGMENTS", 30)
    (table,) = separation.measure_separation(corpus_dir, {"x": load_separator()}, "test").tables
    nrmse = {(r["tremor"], r["method"]): r["nrmse"] for r in table.rows if r["mode"] == "online"}
    for case in "gyroscope", "accelerometer", "fused":
        assert nrmse[case, "GRU x"] < min(0.09, nrmse[case, "low-pass"], nrmse[case, "BMFLC"])
        assert nrmse[case, "GRU x, int8"] < 0.09


def test_the_shipped_detector_leaves_daily_activity_alone(corpus_dir, monkeypatch):
    monkeypatch.setattr(detection, "_MIXED_PIECES", 20)
    (table,) = detection.measure_detection(corpus_dir, load_detector(), "test").tables
    shares = {row["measure"]: row["dynamic"] for row in table.rows}
    assert shares["seconds flagged: wrist-wisdm, all"] <= 0.03
    assert shares["hand-pdassist clips, specificity"] >= 0.9
    # The target of 90% is missed; this only keeps the published figure from slipping.
    assert shares["hand-pdassist clips, sensitivity"] >= 14 / 17


def test_states_are_shown_off_and_on_medication(corpus_dir, monkeypatch):
    monkeypatch.setattr(states, "_RUNS", 1)
    simulated, patients = states.measure_states(corpus_dir, "train").tables
    assert simulated.rows[0]["mean_ari"] >= 0.9
    (row,) = (row for row in patients.rows if row["person"] == "819")
    assert row["off_share"] > row["on_share"]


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
        detection.measure_detection(tmp_path, load_detector(), "test")
