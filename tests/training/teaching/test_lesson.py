"""Finding repetitions, using labels, and keeping data aside: all that precedes training."""

import numpy as np
import pytest

from support.acting import TICS, act, acted, sitting
from ticlog.errors import RecordingError
from ticlog.motion import Label, resample
from ticlog.recordings import CsvWriter, write_csv
from ticlog_training.data.corpus import read_people
from ticlog_training.simulation import everyday_motion
from ticlog_training.simulation.gaits import random_gait
from ticlog_training.simulation.variation import rotated, turn_by
from ticlog_training.teaching.backgrounds import SEQUENCE_ROWS
from ticlog_training.teaching.gestures import cut_gestures
from ticlog_training.teaching.hiding import Surroundings
from ticlog_training.teaching.loading import check_amounts, load_lesson
from ticlog_training.teaching.repetitions import find_repetitions
from ticlog_training.teaching.sequences import Mixer
from ticlog_training.teaching.summary import data_warnings


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def spans(labels):
    return [(label.start_s, label.end_s) for label in labels]


def found_s(samples):
    return np.array(find_repetitions([samples])[0]) / 52


@pytest.mark.parametrize("name", TICS)
def test_each_repetition_is_found_whole(rng, name):
    samples, labels = acted(name, rng)
    np.testing.assert_allclose(found_s(samples), spans(labels), atol=0.15 + 0.12 * TICS[name][1])


@pytest.mark.parametrize("name", ["twitch", "hand to nose"])
def test_short_pauses_and_the_board_being_taken_off(rng, name):
    samples, labels = acted(name, rng, pause_s=(0.3, 0.6))
    handling = sitting(4, rng) + np.cumsum(rng.normal(0, [0.05] * 3 + [40] * 3, (208, 6)), axis=0)
    found = found_s(np.vstack([samples, handling]))
    np.testing.assert_allclose(found, spans(labels), atol=0.35)


def test_stillness_has_no_repetitions(rng):
    assert find_repetitions([sitting(60, rng)]) == [[]]


def test_real_dodges_are_found_where_their_authors_labelled_them(corpus_dir):
    for clip in read_people(corpus_dir, "head-boxing", "train")[0].clips():
        found = found_s(resample(clip.samples, clip.rate_hz, 52))
        assert len(found) == len(clip.labels)
        middles_s = np.mean(spans(clip.labels), axis=1)
        np.testing.assert_allclose(found.mean(axis=1), middles_s, atol=0.5)


@pytest.fixture
def lesson_of(tmp_path, rng):
    """Makes a lesson from one recording for the named tics, and two minutes of everyday life."""
    write_csv(tmp_path / "day.csv", everyday_motion(120, rng), 52)

    def make(samples, labels=None, names=("nod",), day_labels=None):
        path = tmp_path / "tic.csv"
        if samples is not None:
            write_csv(path, samples, 52)
        given = {path: labels, tmp_path / "day.csv": day_labels}
        given = {key: value for key, value in given.items() if value is not None}
        return load_lesson({name: [path] for name in names}, [tmp_path / "day.csv"], given)

    return make


@pytest.mark.parametrize(
    "style",
    [
        lambda x: Label(x.start_s, x.end_s, "NOD"),
        lambda x: Label(x.start_s - 0.4, x.end_s + 0.5, ""),
        lambda x: Label(x.start_s + 0.3, x.start_s + 0.3, "tic"),
    ],
    ids=["exact", "loose", "points"],
)
def test_labels_of_any_style_mark_the_movement(lesson_of, rng, style):
    samples, labels = acted("nod", rng)
    lesson = lesson_of(samples, list(map(style, labels)))
    np.testing.assert_allclose(spans(lesson.stretches[0].tics), spans(labels), atol=0.15)
    assert (lesson.count("nod"), lesson.warnings) == (20, [])


def test_one_recording_can_hold_two_labelled_tics(lesson_of, rng):
    samples = sitting(70, rng)
    labels = act(samples, ["nod", "shrug", "shake"], rng, count=24)
    lesson = lesson_of(samples, labels, names=("nod", "shrug"))
    assert [tic.kind for tic in lesson.stretches[0].tics] == ["nod", "shrug"] * 8
    with pytest.raises(RecordingError, match="give --labels"):
        lesson_of(samples, names=("nod", "shrug"))


def test_a_repetition_without_a_label_is_not_taught_as_ordinary(lesson_of, rng):
    samples, labels = acted("nod", rng)
    lesson = lesson_of(samples, labels[:15])
    assert all(lesson.stretches[0].is_unsure(label.start_s + 0.2) for label in labels[15:])
    assert "5 movements" in lesson.warnings[0]


def test_labels_on_another_clock_get_a_warning(lesson_of, rng):
    samples, labels = acted("nod", rng, pause_s=(2, 2.5))
    late = [Label(x.start_s + 1.2, x.end_s + 1.2, "nod") for x in labels]
    assert "--label-offset" in lesson_of(samples, late).warnings[0]
    with pytest.raises(RecordingError, match="offset"):
        check_amounts(lesson_of(samples, [Label(x.start_s + 900, x.end_s + 900) for x in labels]))


def test_labels_cannot_teach_a_tic_that_the_sensor_did_not_feel(lesson_of, rng):
    with pytest.raises(RecordingError, match="hardly moves"):
        lesson_of(sitting(60, rng), acted("nod", rng)[1])


def test_only_labels_with_a_tics_name_count_in_everyday_life(lesson_of, rng):
    day_labels = [Label(10, 10.5, "nod"), Label(20, 21, "cough"), Label(30, 31, "tic")]
    lesson = lesson_of(acted("nod", rng)[0], day_labels=day_labels)
    assert lesson.stretches[1].tics == day_labels[:1]
    assert [lesson.stretches[1].is_unsure(time_s) for time_s in (20.5, 30.5)] == [False, True]


def test_a_repetition_across_a_gap_is_left_out(lesson_of, tmp_path, rng):
    samples, labels = acted("nod", rng)
    row = round((labels[7].start_s + 0.2) * 52)
    with (tmp_path / "tic.csv").open("w") as file:
        writer = CsvWriter(file, 52)
        writer.write(samples[:row])
        writer.write(samples[row + 6 :], (row + 6) / 52)
    assert lesson_of(None).count("nod") == lesson_of(None, labels).count("nod") == 19


def test_too_little_data(lesson_of, rng):
    warnings = data_warnings(lesson_of(acted("nod", rng, count=8)[0]))
    assert "only 8 repetitions of 'nod'" in warnings[0]
    assert "only 2.0 minutes" in warnings[1]
    with pytest.raises(RecordingError, match="too few repetitions of 'nod'"):
        check_amounts(lesson_of(sitting(30, rng)))


def test_what_is_kept_aside_shares_no_sample_with_training(lesson_of, rng):
    lesson = lesson_of(acted("nod", rng)[0])
    training, aside = lesson.passages(aside=False), lesson.passages(aside=True)
    assert [sum(len(p.tics) for p in part) for part in (training, aside)] == [16, 4]
    assert sum(p.duration_s for p in aside if p.is_everyday) == pytest.approx(30, abs=0.1)
    assert not any(np.shares_memory(a.samples, b.samples) for a in training for b in aside)


def test_a_transplanted_turn_turns_the_gravity_of_its_new_posture(lesson_of, rng):
    samples, _ = acted("hand to nose", rng)
    gesture = cut_gestures(lesson_of(samples).passages(aside=False)[0])[0]
    lying = rotated(sitting(5, rng), turn_by(np.array([0, 1, 0]), 90))
    tic = gesture.add_to(lying, 52)
    held = lying[round((tic.start_s + tic.end_s) / 2 * 52), :3]
    assert np.linalg.norm(held) == pytest.approx(1, abs=0.1)
    assert held @ lying[0, :3] < 0.7


def test_drawn_sequences_are_labelled_where_the_tics_are(lesson_of, rng):
    scenes = Mixer(lesson_of(acted("nod", rng)[0]).passages(aside=False), 20, rng).draw(60)
    assert {samples.shape for samples, _ in scenes} == {(SEQUENCE_ROWS, 6)}
    peaks_dps = [
        np.abs(samples[round(tic.start_s * 52) : round(tic.end_s * 52), 4]).max()
        for samples, tics in scenes
        for tic in tics
        if tic.end_s < SEQUENCE_ROWS / 52
    ]
    assert len(peaks_dps) > 100
    assert min(peaks_dps) > 50


def test_a_brisk_tic_is_hidden_by_quick_motion_but_not_by_slow(lesson_of, rng):
    nod = cut_gestures(lesson_of(acted("nod", rng)[0]).passages(aside=False)[0])[0]

    def swaying(frequency_hz):
        samples = sitting(12, rng)
        samples[:, 5] += 250 * np.sin(2 * np.pi * frequency_hz * np.arange(len(samples)) / 52)
        return Surroundings(samples)

    assert swaying(4).hide(nod, 300)
    assert not swaying(0.5).hide(nod, 300)


def test_a_gait_bounces_at_the_pace_of_steps(rng):
    heights = np.array([random_gait(SEQUENCE_ROWS, rng)[:, 2] for _ in range(40)])
    assert heights.mean() == pytest.approx(1, abs=0.05)
    strongest_hz = np.abs(np.fft.rfft(heights - 1)).argmax(axis=1) * 52 / SEQUENCE_ROWS
    assert 1.4 < np.median(strongest_hz) < 2.6
