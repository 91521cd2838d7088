"""From a watcher's marks to a lesson, and the contest with the model in use."""

from itertools import pairwise

import numpy as np
import pytest

from support.acting import act
from support.watching import FIXED_MODEL, point, presses, ticcing
from ticlog.errors import RecordingError
from ticlog.model import load_model
from ticlog.motion import Event, Label
from ticlog.recordings import write_csv
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.simulation import everyday_motion
from ticlog_training.simulation.watchers import Watcher
from ticlog_training.teaching import session, summary, teacher
from ticlog_training.teaching.assessment import Assessment
from ticlog_training.teaching.loading import check_amounts, load_lesson

DURATION_S = 300


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def watched(tmp_path, rng):
    """Writes five minutes of everyday life with these tics in it."""

    def write(names, name="a.csv"):
        samples = everyday_motion(DURATION_S, rng)
        tics = act(samples, names, rng, pause_s=(0.8, 10)) if names else []
        write_csv(tmp_path / name, samples, 52)
        return tmp_path / name, tics

    return write


def lesson_of(marks_by_path):
    return load_lesson({}, [], marks_by_path, list(marks_by_path))


def pairs_of(found, tics):
    events = [Event(x.start_s, x.end_s - x.start_s, x.kind, 0, 0, 0) for x in found]
    return [(found[event], tics[tic]) for event, tic in match_events(events, tics)]


@pytest.mark.parametrize(
    ("name", "watcher"),
    [
        ("twitch", Watcher()),
        ("shake", Watcher(logs_whole_seconds=True)),
    ],
)
def test_marks_move_to_their_movement_and_unmarked_repeats_are_found(watched, rng, name, watcher):
    path, tics = watched([name])
    lesson = lesson_of({path: watcher.presses(tics, DURATION_S, rng)})
    (stretch,), (outcome,) = lesson.stretches, lesson.watched
    pairs = pairs_of(stretch.tics, tics)
    assert len(pairs) >= 0.7 * len(tics) and len(pairs) >= 0.9 * len(stretch.tics)
    assert np.median([abs(found.end_s - tic.end_s) for found, tic in pairs]) < 0.25
    assert outcome.repeats
    lost = set(tics) - {tic for _, tic in pairs}
    assert sum(not stretch.is_unsure((x.start_s + x.end_s) / 2) for x in lost) <= 0.1 * len(tics)


@pytest.mark.parametrize("waits_for_the_end", [False, True])
def test_a_held_turn_is_found_whole_whichever_half_is_marked(tmp_path, rng, waits_for_the_end):
    samples, tics = ticcing(["look aside"], rng, DURATION_S, pause_s=(2, 10))
    write_csv(tmp_path / "a.csv", samples, 52)
    marks = Watcher(waits_for_the_end=waits_for_the_end).presses(tics, DURATION_S, rng)
    pairs = pairs_of(lesson_of({tmp_path / "a.csv": marks}).stretches[0].tics, tics)
    assert len(pairs) >= 0.7 * len(tics)
    errors_s = [(found.start_s - tic.start_s, found.end_s - tic.end_s) for found, tic in pairs]
    assert np.median(np.abs(errors_s), axis=0).max() < 0.3


def test_in_a_still_wearer_no_repeat_is_taught_as_ordinary(tmp_path, rng):
    samples, tics = ticcing(["nod"], rng)
    write_csv(tmp_path / "a.csv", samples, 52)
    lesson = lesson_of({tmp_path / "a.csv": Watcher().presses(tics, 120, rng)})
    (stretch,) = lesson.stretches
    lost = set(tics) - {tic for _, tic in pairs_of(stretch.tics, tics)}
    assert len(lost) < 0.2 * len(tics)
    assert all(stretch.is_unsure(tic.start_s + 0.2) for tic in lost)


def test_stray_marks_are_dropped_and_unwatched_time_is_not_taught(watched):
    path, tics = watched(["nod"])
    calm_s = [a.end_s + 4 for a, b in pairwise(tics) if b.start_s > a.end_s + 7]
    strays = [point(time_s, "nod") for time_s in calm_s if time_s < 190][:3]
    seen = presses([tic for tic in tics if not 195 < tic.start_s < 250])
    lesson = lesson_of({path: [*seen, *strays, Label(200, 245, "looked away")]})
    dropped_s = {mark.time_s for mark in lesson.watched[0].dropped}
    assert dropped_s >= {x.start_s for x in strays} and len(dropped_s) <= len(strays) + 3
    assert all(map(lesson.stretches[0].is_unsure, range(201, 245)))
    assert f"{len(dropped_s)} had no clear one" in summary.findings(lesson)[0]


def test_each_key_is_a_kind_and_a_rare_one_is_left_out(watched, rng):
    (first, tics), (second, more) = watched(["nod", "shrug"]), watched(["nod"], "b.csv")
    shouted = [Label(x.start_s, x.end_s, "NOD") for x in presses(more)]
    marks = [*Watcher().presses(tics, DURATION_S, rng), point(7.7, "blink")]
    lesson = lesson_of({first: marks, second: shouted})
    assert set(lesson.kinds) == {"nod", "shrug"}
    pairs = pairs_of(lesson.stretches[0].tics, tics)
    assert len(pairs) >= 0.85 * len(tics) and all(a.kind == b.kind for a, b in pairs)
    assert len(lesson.stretches[1].tics) >= 0.9 * len(more)
    assert any("'blink' is not taught" in warning for warning in summary.data_warnings(lesson))
    for aside in False, True:
        assert {t.kind for p in lesson.passages(aside) for t in p.tics} == {"nod", "shrug"}


def test_two_tics_under_one_key_are_both_found(watched, rng):
    path, tics = watched(["nod", "shrug"])
    marks = [point(x.start_s) for x in Watcher().presses(tics, DURATION_S, rng)]
    pairs = pairs_of(lesson_of({path: marks}).stretches[0].tics, tics)
    assert len(pairs) >= 0.8 * len(tics)


@pytest.mark.parametrize(("count", "cause"), [(40, "may not feel these"), (3, "too few tics")])
def test_marks_of_nothing_teach_nothing(watched, rng, count, cause):
    path, _ = watched([])
    with pytest.raises(RecordingError, match=cause):
        check_amounts(lesson_of({path: list(map(point, rng.uniform(2, DURATION_S, count)))}))


def test_one_recording_cannot_be_given_twice(watched):
    path, tics = watched(["nod"])
    twin = path.with_name("copy.csv")
    twin.write_bytes(path.read_bytes())
    with pytest.raises(RecordingError, match="same motion"):
        lesson_of({path: presses(tics), twin: presses(tics)})


@pytest.mark.parametrize("is_deaf", [True, False])
def test_a_worse_model_is_never_offered_in_silence(watched, tmp_path, monkeypatch, is_deaf):
    path, tics = watched(["nod"])
    hearing = load_model(FIXED_MODEL)
    deaf = hearing.with_info(threshold=15.5)
    new, current = (deaf, hearing) if is_deaf else (hearing, deaf)
    taught = teacher.Taught(new, Assessment(2, 0.05), [])
    monkeypatch.setattr(teacher, "teach", lambda *args, **options: taught)
    monkeypatch.setattr(session, "write_picture", lambda *args: None)
    result = session.teach_watched({path: presses(tics)}, tmp_path / "new.tflite", current)
    assert result.is_worse == (summary.WORSE in result.warnings) == is_deaf
    assert ("the new model found 0 of" in " ".join(result.sentences)) == is_deaf


def test_cancelling_saves_nothing(watched, tmp_path):
    path, tics = watched(["nod"])

    def cancel(done, total):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        session.teach_watched(
            {path: presses(tics)}, tmp_path / "new.tflite", load_model(FIXED_MODEL), cancel
        )
    assert list(tmp_path.iterdir()) == [path]
