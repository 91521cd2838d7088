"""`ticlog teach`, from recordings to a model that finds the tics in new ones."""

import numpy as np
import pytest

from support.acting import act, acted, sitting
from support.commands import command
from support.models import random_model
from support.virtual_boards import moving_frames
from ticlog.cli import build_app
from ticlog.detection import detect_recording
from ticlog.errors import ModelError, RecordingError
from ticlog.model import load_model
from ticlog.motion import Label
from ticlog.recordings import write_csv, write_labels
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.simulation import everyday_motion
from ticlog_training.teaching import teacher, verification
from ticlog_training.teaching.assessment import Assessment, KindTally
from ticlog_training.teaching.lesson import Lesson
from ticlog_training.teaching.summary import model_warnings, results


def test_taught_tics_are_found_in_a_new_recording(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(teacher, "batch_count", lambda lesson: 900)  # the tics are plain ones
    rng = np.random.default_rng(0)
    nods, labels = acted("nod", rng)
    write_csv(tmp_path / "nod.csv", nods, 52)
    write_labels(tmp_path / "video.csv", [Label(x.start_s + 30, x.end_s + 30) for x in labels])
    write_csv(tmp_path / "again.csv", acted("nod", rng)[0], 52)
    write_csv(tmp_path / "nose.csv", acted("hand to nose", rng)[0], 52)
    write_csv(tmp_path / "day.csv", everyday_motion(600, rng), 52)
    done = command(
        *("teach", "--tic", "nod=nod.csv", "--tic", "<b>nod=again.csv", "--tic", "Nase=nose.csv"),
        *("--labels", "nod.csv=video.csv", "--label-offset", "nod.csv=-30"),
        *("--everyday", "day.csv", "--placement", "wrist", "--out", "mine.tflite"),
    )
    assert "Nase: caught 4 of 4" in done.stdout
    assert "'nod' and '<b>nod' cannot be told apart" in caplog.text
    assert "'Nase'" not in caplog.text
    page = (tmp_path / "mine.teaching.html").read_text(encoding="utf-8")
    assert "20 labelled" in page and "20 found" in page and "<b>nod" not in page

    model = load_model(tmp_path / "mine.tflite")
    assert (model.info.kinds, model.info.placement) == (("nod", "<b>nod", "Nase"), "wrist")
    samples = everyday_motion(600, rng)
    tics = act(samples, ["nod", "hand to nose"], rng, pause_s=(3, 12))
    write_csv(tmp_path / "new.csv", samples, 52)
    events = detect_recording(tmp_path / "new.csv", model).events
    pairs = match_events(events, tics)
    assert len(pairs) >= 0.9 * max(len(tics), len(events))
    assert all((events[e].kind == "Nase") == (tics[t].kind != "nod") for e, t in pairs)
    errors_s = [abs(events[e].duration_s - tics[t].end_s + tics[t].start_s) for e, t in pairs]
    assert np.median(errors_s) < 0.25

    samples = sitting(120, rng)
    tics = act(samples, ["violent nod"], rng)
    write_csv(tmp_path / "worse.csv", samples, 52)
    events = detect_recording(tmp_path / "worse.csv", model).events
    assert len(match_events(events, tics)) >= 0.8 * len(tics)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--tic", "nod.csv"], "write NAME=REC"),
        ([part for n in range(7) for part in ("--tic", f"{n}={n}.csv")], "at most 6"),
        (["--tic", "n" * 100 + "=nod.csv"], "80 bytes"),
        (["--tic", "nod=day.csv"], "both as a tic and as everyday"),
        (["--tic", "nod=mine.tflite"], "would replace a recording"),
    ],
)
def test_a_mistake_is_refused_before_any_work(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    common = ("--everyday", "day.csv", "--out", "mine.tflite")
    with pytest.raises(RecordingError, match=cause):
        build_app()(["teach", *options, *common])
    assert not list(tmp_path.iterdir())


def test_a_poor_result_is_said_plainly(tmp_path):
    tally = KindTally()
    tics = [Label(start_s, start_s + 1, "nod") for start_s in range(4)]
    tally.add(tics, {tics[0]: "nod"})
    assessment = Assessment(2, 0.05, tally, tally, [(tmp_path / "day.csv", 81.2)])
    lesson = Lesson(("nod",), [], frozenset(), 52, [])
    said = " ".join(results(lesson, assessment) + model_warnings(lesson, assessment))
    for part in ("1 of 4", "about 20 an hour", "rule out 95", "often missed", "day.csv at 81 s"):
        assert part in said


def test_the_firmware_checks_the_model_where_tflite_micro_is_absent(monkeypatch):
    monkeypatch.setattr(verification, "find_spec", lambda name: None)
    assert verification.verify(random_model(), moving_frames(1)) == ["the firmware's kernels"]


def test_a_file_that_computes_something_else_is_refused():
    pytest.importorskip("tflite_micro")
    model = random_model(0)
    mixed_up = type(model)(model.info, model.network, random_model(1).content)
    with pytest.raises(ModelError, match="TFLite Micro"):
        verification.verify(mixed_up, moving_frames(1))


def test_a_watchers_marks_are_not_replaced_by_the_model(tmp_path):
    with pytest.raises(RecordingError, match="would replace"):
        command("teach", "--watched", tmp_path / "a.csv", "--out", tmp_path / "a.marks.csv")
