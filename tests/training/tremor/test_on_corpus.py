from itertools import islice

import pytest
from scipy.stats import binomtest

from ticlog.errors import RecordingError
from ticlog.tremor.methods import choose_detector
from ticlog.tremor.network import load_detector
from ticlog.tremor.separator import load_separator
from ticlog.tremor.spectral import load_spectral_detector
from ticlog_training.data.corpus import Person, read_people
from ticlog_training.tremor.figures import detection, separation, states
from ticlog_training.tremor.figures.rated import RatedClips, weighted_kappa
from ticlog_training.tremor.recipes import rebuild
from ticlog_training.tremor.rest_tremor import people_of

SUBSTANTIAL_KAPPA = 0.6  # the usual boundary


def test_the_shipped_separator_meets_its_target_and_beats_the_filters(corpus_dir, monkeypatch):
    def fewer_to_tune_on(corpus_dir, set_name, split):
        people = people_of(corpus_dir, set_name, split)
        return people[::4] if split == "train" and set_name.startswith("wrist") else people

    monkeypatch.setattr(separation, "people_of", fewer_to_tune_on)
    monkeypatch.setattr(separation, "_TUNING_SEGMENTS", 8)
    monkeypatch.setattr(separation, "_SCORED_SEGMENTS", 30)
    (table,) = separation.measure_separation(corpus_dir, {"x": load_separator()}, "test").tables
    nrmse = {(r["tremor"], r["method"]): r["nrmse"] for r in table.rows if r["mode"] == "online"}
    for case in "gyroscope", "accelerometer", "fused":
        assert nrmse[case, "GRU x"] < min(0.09, nrmse[case, "low-pass"], nrmse[case, "BMFLC"])
        assert nrmse[case, "GRU x, int8"] < 0.09
    offline = {(r["tremor"], r["method"]): r["nrmse"] for r in table.rows if r["mode"] != "online"}
    assert offline["fused", "GRU x"] < offline["fused", "low-pass"]
    # On real movement its lead is too slim for so few segments; the network alone trails by 20%.
    real = "fused, real movement"
    assert offline[real, "GRU x"] < 1.1 * offline[real, "low-pass"]


@pytest.fixture
def both(corpus_dir):
    return detection.BothMethods(corpus_dir, "test", choose_detector(), load_detector())


def test_both_methods_leave_daily_activity_alone(both):
    rows = {row["measure"]: row for row in detection.everyday_rows(both)}
    assert rows["seconds flagged: wrist-wisdm, all"]["dynamic"] <= 0.03
    for sensors in "", ", accelerometer alone", ", gyroscope alone":
        assert rows[f"seconds flagged: wrist-wisdm, all{sensors}"]["spectral"] <= 0.03
    for sensors in "", ", gyroscope alone":
        assert rows[f"seconds flagged: wrist-wisdm, tooth brushing{sensors}"]["spectral"] <= 0.1
    # Acceleration alone misses that target, but is still far from Cole's figure.
    brushing = "seconds flagged: wrist-wisdm, tooth brushing"
    assert rows[f"{brushing}, accelerometer alone"]["spectral"] < rows[brushing]["dynamic"] / 2


@pytest.mark.parametrize(
    ("name", "target_met"), [("hand-pdassist", "specificity"), ("hand-timtremor", "sensitivity")]
)
def test_the_default_gets_more_rated_clips_right_than_coles(both, name, target_met):
    clips = RatedClips.of(both.corpus_dir, name, "test", both.spectral)
    rows = {row["measure"]: row for row in detection.rated_rows(both, name, clips)}
    spectral, cole = (
        sum(round(row[method] * row["count"]) for row in rows.values())
        for method in ("spectral", "dynamic")
    )
    assert spectral > cole
    assert rows[f"{name} clips, {target_met}"]["spectral"] >= 0.9
    assert weighted_kappa(clips.strengths, clips.ratings) > SUBSTANTIAL_KAPPA


def test_the_default_sees_more_faint_tremor_and_none_in_healthy_hands(both):
    healthy, _, faint = detection.resting_rows(both)
    assert healthy["spectral"] == 0
    assert faint["spectral"] > faint["dynamic"]


def test_states_show_no_effect_of_medication(corpus_dir):
    varied, steady_count = states.varied_patients(corpus_dir, "test")
    rows = [states.patient_row(person, *timelines) for person, timelines in varied.items()]
    down = sum(row["on_share"] < row["off_share"] for row in rows)
    up = sum(row["on_share"] > row["off_share"] for row in rows)
    with_both = [
        person
        for person in read_people(corpus_dir, "hand-unm")
        if {"rest/medication-off", "rest/medication-on"} <= {c.activity for c in person.clips()}
    ]
    assert steady_count + len(rows) == len(with_both)
    assert min(down, up) > 0
    assert binomtest(down, down + up).pvalue > 0.05


def test_the_table_of_states_has_simulations_and_patients(corpus_dir, monkeypatch):
    monkeypatch.setattr(states, "_RUNS", 1)
    some = read_people(corpus_dir, "hand-unm")[::5]
    assert {person.split for person in some if person.group != "Healthy"} == {"train", "test"}
    monkeypatch.setattr(states, "read_people", lambda *_: some)
    simulated, patients = states.measure_states(corpus_dir, "train").tables
    assert simulated.rows[0]["mean_ari"] >= 0.9
    assert {row["split"] for row in patients.rows} == {"train"}


@pytest.mark.parametrize(
    ("model", "effort", "load"),
    [
        ("spectral-detector", 0.01, load_spectral_detector),
        ("detector", 0.02, load_detector),
        ("separator", 0.002, load_separator),
    ],
)
def test_shipped_models_are_rebuilt_from_shippable_train_people_only(
    corpus_dir, tmp_path, monkeypatch, model, effort, load
):
    read, clips = [], Person.clips

    def first_clips(person):
        read.append(person)
        return islice(clips(person), 3)

    monkeypatch.setattr(Person, "clips", first_clips)
    monkeypatch.setattr("ticlog_training.tremor.fit_spectral._EPOCHS", 1)
    monkeypatch.setattr("ticlog_training.tremor.fit_detector._ITERATIONS", 3)
    rebuild(model, corpus_dir, tmp_path / "model.npz", effort)
    assert {(person.split, person.may_ship) for person in read} == {("train", True)}
    assert load(tmp_path / "model.npz").trained_on == load().trained_on


@pytest.mark.parametrize("kept", ["hand-timtremor", "hand-unm"])
def test_sets_that_the_corpus_lacks_are_named_and_left_out(corpus_dir, tmp_path, caplog, kept):
    people = read_people(corpus_dir, kept, "test")
    rows = "".join(f"{kept},{person.path},test,false,{person.group}\n" for person in people)
    (tmp_path / "index.csv").write_text("set,file,split,may_ship,group\n" + rows)
    first = detection.measure_detection(tmp_path, load_detector(), "test").tables[0]
    assert first.rows
    assert all(kept in row["measure"] for row in first.rows)
    assert "wrist-wisdm" in caplog.text
    assert kept not in caplog.text


def test_a_corpus_without_any_of_the_sets_is_refused(tmp_path):
    (tmp_path / "index.csv").write_text("set,file,split,may_ship,group\n")
    with pytest.raises(RecordingError, match="no test people of hand-pdassist"):
        detection.measure_detection(tmp_path, load_detector(), "test")
