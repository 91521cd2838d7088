import json

import numpy as np
import pytest

from support.commands import command
from ticlog.motion import Event, Label
from ticlog.recordings import write_csv, write_labels
from ticlog_training.evaluation import figures
from ticlog_training.evaluation.outcomes import TrialOutcome
from ticlog_training.evaluation.trials import Trial
from ticlog_training.simulation import add_tics, everyday_motion


def outcome(duration_s, tics_s, events_s, person="1", kind="shrug"):
    tics = [Label(at_s, at_s + 0.4, "shrug") for at_s in tics_s]
    trial = Trial("set", person, "sit", np.zeros((duration_s * 52, 6), np.int16), tics)
    return TrialOutcome(trial, [Event(at_s, 0.4, kind, 1, 1, 1) for at_s in events_s])


def test_a_case_worked_out_by_hand():
    mixed = [outcome(10, [0.5, 2.5], [0.5, 6.5]), outcome(10, [1, 5], [1, 5], kind="head jerk")]
    summary = figures.summarise(mixed, [outcome(1800, [], [10, 20, 30])])
    assert summary.sensitivity.value == summary.precision.value == 0.75
    rate = summary.false_events_per_hour
    # The exact Poisson limits for a count of three are 0.619 and 8.767.
    assert [rate.value, rate.low, rate.high] == pytest.approx([6, 1.237, 17.53], 1e-3)
    assert figures.named_right(mixed, ["shrug", "head jerk"]).value == 1 / 3
    windows = figures.per_window(mixed)
    assert (windows.sensitivity, windows.specificity, windows.accuracy) == (
        0.75,
        5 / 6,
        0.8,
    )


def test_one_restless_person_among_many_widens_the_interval():
    def upper_limit(counts):
        people = [outcome(360, [], range(0, 2 * n, 2), str(i)) for i, n in enumerate(counts)]
        return figures.summarise([], people).false_events_per_hour.high

    assert upper_limit([50] + [0] * 9) > 1.5 * upper_limit([5] * 10)


def test_count_agreement_shows_a_detector_that_finds_half():
    blocks = [outcome(180, range(1, 4 * n, 2), range(1, 4 * n, 4)) for n in (2, 4, 6)]
    counts = figures.count_agreement(blocks)
    assert (counts.true, counts.found) == ([4, 8, 12], [2, 4, 6])
    assert (counts.slope, counts.intercept, counts.bias) == pytest.approx((0.5, 0, -4))
    assert counts.limits_of_agreement == pytest.approx([-7.92, -0.08])


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """A recording whose labels are 7 s late, as from a video that began first."""
    folder, rng = tmp_path_factory.mktemp("clinic"), np.random.default_rng(0)
    everyday = everyday_motion(600, rng, 50)
    samples, tics = add_tics(everyday, 50, np.cumsum(np.linspace(2, 16, 60)), rng)
    write_csv(folder / "visit.csv", samples, 50)
    write_labels(folder / "labels.csv", [Label(t.start_s + 7, t.end_s + 7, t.kind) for t in tics])
    return folder


def test_a_clinic_measures_the_model_on_its_own_labels(clinic, run_ticlog):
    def evaluate(*options, **how):
        labels = "--labels", "visit.csv=labels.csv"
        return run_ticlog("evaluate", "visit.csv", *labels, *options, cwd=clinic, **how)

    done = evaluate("--label-offset", "visit.csv=-7", "--json", "--out", "page.html")
    found = json.loads(done.stdout)["sets"]["recordings"]["sensitivity"]
    assert found["of"] == 60 and found["value"] > 0.7
    page = (clinic / "page.html").read_text(encoding="utf-8")
    assert f"{100 * found['value']:.1f}%" in page and "Bland-Altman" in page
    visit = clinic / "visit.csv"
    late = command("evaluate", visit, "--labels", f"{visit}={clinic / 'labels.csv'}", "--json")
    assert json.loads(late.stdout)["sets"]["recordings"]["sensitivity"]["value"] < 0.3
    assert "--label-offset" in evaluate("--label-offset", "visit.csv=900", fails=True).stderr


def test_a_label_in_a_gap_is_left_out_aloud_and_no_file_counts_twice(clinic, tmp_path, run_ticlog):
    lines = (clinic / "visit.csv").read_text().splitlines()
    (tmp_path / "gap.csv").write_text("\n".join(lines[:1000] + lines[2000:3000]) + "\n")
    write_labels(tmp_path / "gap-labels.csv", [Label(5, 5.4, "shrug"), Label(30, 30.4, "shrug")])
    options = "--labels", "gap.csv=gap-labels.csv", "--json"
    done = run_ticlog("evaluate", "gap.csv", "gap.csv", *options, cwd=tmp_path)
    assert json.loads(done.stdout)["sets"]["recordings"]["sensitivity"]["of"] == 1
    assert "labels that fall in its gaps are left out: 1" in done.stderr


def test_raters_are_compared_and_a_bad_file_leaves_the_others(clinic, tmp_path, run_ticlog):
    rows = [f"rater {n}\t{at}.0\t{at}.4\ttic" for at in range(5, 95, 10) for n in (1, 2)]
    rows.append("speech\t300.0\t305.0\thello")
    lines = ["Tier\tBegin Time - ss.msec\tEnd Time - ss.msec\tAnnotation", *rows]
    (tmp_path / "elan.txt").write_text("\n".join([*lines, "rater 1\t200.0\t200.4\ttic\n"]))
    (tmp_path / "empty.csv").write_text("")
    visit = clinic / "visit.csv"
    options = "--labels", f"{visit}={tmp_path / 'elan.txt'}", "--tier=rater 1", "--tier=rater 2"
    done = run_ticlog("evaluate", visit, tmp_path / "empty.csv", *options, "--json", fails=True)
    assert "empty.csv" in done.stderr
    result = json.loads(done.stdout)
    assert result["sets"]["recordings"]["sensitivity"]["of"] == 10
    (pair,) = result["rater_agreement"]
    assert (pair["first_count"], pair["second_count"], pair["matched"]) == (10, 9, 9)


def test_a_missing_corpus_is_named_with_the_way_to_make_one(tmp_path, run_ticlog, monkeypatch):
    monkeypatch.delenv("TICLOG_DATA", raising=False)
    monkeypatch.setenv("TICLOG_HOME", str(tmp_path))
    error = run_ticlog("evaluate", fails=True).stderr
    assert str(tmp_path / "corpus") in error and "ticlog corpus" in error and "--data" in error
