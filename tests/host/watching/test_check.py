"""`ticlog check REC --marks FILE`, its words, and what it stores."""

import json
import re

import numpy as np
import pytest

from support.acting import sitting
from support.commands import command
from support.watching import FIXED_MODEL, point, presses, ticcing
from ticlog.errors import RecordingError
from ticlog.model import load_model
from ticlog.motion import Label, resample
from ticlog.recordings import Block, CsvWriter, open_recording, write_csv, write_labels
from ticlog.store.checks import latest_check, read_checks
from ticlog.store.database import open_store
from ticlog.watching.advice import Advice
from ticlog.watching.check import TaughtMinutesError, check_recording, store_check
from ticlog.watching.folder import WatchFacts, watched_dir, write_facts
from ticlog.watching.taught_minutes import fingerprints, taught_spans
from ticlog.wearer.profiles import database_path


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def model():
    return load_model(FIXED_MODEL)


@pytest.fixture
def nods(tmp_path, rng):
    samples, tics = ticcing(["nod"], rng)
    write_csv(tmp_path / "nods.csv", samples, 52)
    return tmp_path / "nods.csv", tics


def test_a_good_count_needs_nothing_and_unmarked_events_are_not_called_false(nods, model):
    path, tics = nods
    check = check_recording(path, presses(tics[5:]), model)
    marks = len(tics) - 5
    assert re.fullmatch(
        rf"It found {marks} of the {marks} tics that you marked \(\d\d–100%\), "
        r"and 5 other movements\.",
        check.sentences[0],
    )
    assert (check.advice, check.warnings) == (Advice.NOTHING, [])
    assert "false" not in " ".join(check.sentences)
    assert check.tic_peak.dps == pytest.approx(160, rel=0.2)
    assert check.background_peak.dps < 8


def test_tics_that_are_felt_but_missed_call_for_teaching(tmp_path, rng, model):
    samples, tics = ticcing(["nod", "slow stretch"], rng, duration_s=150)
    write_csv(tmp_path / "a.csv", samples, 52)
    check = check_recording(tmp_path / "a.csv", presses(tics), model)
    assert check.advice is Advice.TEACH
    assert {miss.mark.kind for miss in check.misses} == {"slow stretch"}
    assert re.search(r"By kind: nod (\d+) of \1, slow stretch 0 of", " ".join(check.sentences))


def test_tics_that_are_not_felt_call_for_moving_the_board(tmp_path, rng, model):
    write_csv(tmp_path / "a.csv", sitting(120, rng), 52)
    check = check_recording(tmp_path / "a.csv", list(map(point, rng.uniform(3, 118, 25))), model)
    assert (check.advice, check.figures.sensitivity) == (Advice.MOVE, 0)


def test_a_board_on_the_table_is_given_no_strength(tmp_path, rng, model):
    write_csv(tmp_path / "a.csv", rng.normal([0, 0, 1, 0, 0, 0], 0.0005, (52 * 60, 6)), 52)
    check = check_recording(tmp_path / "a.csv", list(map(point, range(3, 58, 4))), model)
    assert "At the marks, the sensor did not move." in check.sentences


def test_few_marks_or_many_other_movements_are_no_reason_to_be_content(nods, model):
    path, tics = nods
    check = check_recording(path, presses(tics[:3]), model)
    assert check.advice is Advice.WATCH_AGAIN
    assert check.sentences[1] == "That is too few marks to judge by."
    check = check_recording(path, presses(tics[:9]), model)
    assert check.advice is Advice.TEACH and "some may be ordinary" in " ".join(check.sentences)


def test_a_wide_range_is_no_reason_to_be_content(tmp_path, rng, model):
    samples, tics = ticcing(["nod"], rng, duration_s=45)
    write_csv(tmp_path / "a.csv", samples[: round(52 * (tics[6].end_s + 2.4))], 52)
    lost = Label(tics[0].end_s + 1.2, tics[0].end_s + 1.4, "nod")
    check = check_recording(tmp_path / "a.csv", [*tics[:7], lost], model)
    assert (check.figures.matched, check.figures.marks) == (7, 8)
    assert check.figures.sensitivity > 0.8 and check.advice is Advice.WATCH_AGAIN


def test_a_good_total_does_not_hide_a_kind_that_is_missed(nods, model):
    path, tics = nods
    names = ["Eye roll", "eye roll", "eye-roll", "eye roll", "eye roll"]
    lost = [Label(x.end_s + 1.2, x.end_s + 1.4, n) for x, n in zip(tics, names, strict=False)]
    check = check_recording(path, [*tics, *lost], model)
    assert check.figures.sensitivity > 0.8 and check.advice is Advice.MOVE
    assert "Eye roll 0 of 5." in check.sentences[2]


def test_a_restless_wearer_is_not_taken_for_tics_that_the_sensor_feels(tmp_path, rng, model):
    samples = sitting(60, rng)
    samples[:, 3] += 90 * np.sin(np.arange(len(samples)) / 52 * 2 * np.pi * 1.8)
    write_csv(tmp_path / "a.csv", samples, 52)
    deaf = model.with_info(threshold=15.5)
    check = check_recording(tmp_path / "a.csv", list(map(point, rng.uniform(3, 58, 8))), deaf)
    assert "hardly stand out" in check.next_step and "feels" not in check.next_step


def test_marks_that_cover_only_a_part_are_noticed(tmp_path, rng, model):
    samples, tics = ticcing(["nod"], rng, duration_s=200)
    write_csv(tmp_path / "a.csv", samples, 52)
    (warning,) = check_recording(tmp_path / "a.csv", tics[:10], model).warnings
    assert f"{len(tics) - 10} came in the" in warning
    away = point(tics[9].end_s + 1, "looked away")
    check = check_recording(tmp_path / "a.csv", [*tics[:10], away], model)
    assert (check.warnings, check.advice) == ([], Advice.NOTHING)


def test_a_renamed_copy_does_not_become_new_or_real(nods, model):
    path, tics = nods
    write_facts(path, WatchFacts(1_700_000_000_000, 120, len(tics), "53494d55", 1, True))
    copy = path.with_name("copy.csv")
    copy.write_bytes(path.read_bytes())
    for each in path, copy:
        store_check(check_recording(each, tics, model), database_path())
    with open_store(database_path()) as db:
        (kept,) = read_checks(db)
    assert (kept.start_ms, kept.is_simulated, kept.board) == (1_700_000_000_000, True, "53494d55")


def test_time_looked_away_and_gaps_count_for_nothing(tmp_path, rng, model):
    samples, tics = ticcing(["nod"], rng)
    gap_s = tics[20].start_s - 1, tics[22].end_s + 1
    with (tmp_path / "a.csv").open("w") as file:
        writer = CsvWriter(file, 52)
        writer.write(samples[: round(gap_s[0] * 52)])
        writer.write(samples[round(gap_s[1] * 52) :], round(gap_s[1] * 52) / 52)
    away = [point(tics[2].start_s, "looked away"), point(tics[4].end_s + 1, "looked back")]
    away.append(point(tics[10].start_s, "Looked away"))  # until the next mark
    seen = [*tics[:2], *tics[5:10], *tics[13:]]
    check = check_recording(tmp_path / "a.csv", presses(seen) + away, model)
    figures = check.figures
    assert figures.marks == figures.matched == figures.events == len(seen) - 3
    assert "3 marks" in check.warnings[0]
    assert figures.watched_ms < 95_000


def test_marks_on_another_clock_are_noticed(tmp_path, rng, model):
    samples, tics = ticcing(["nod"], rng, duration_s=400, pause_s=(1, 20))
    write_csv(path := tmp_path / "a.csv", samples, 52)
    check = check_recording(path, presses(tics[:-4], late_s=9.5), model)
    assert check.advice is Advice.WATCH_AGAIN and not store_check(check, database_path())
    (warning,) = check.warnings
    assert float(re.search(r"add (\S+) to --label-offset", warning)[1]) == pytest.approx(-8.7, 0.1)
    with pytest.raises(RecordingError, match="no mark lies in"):
        check_recording(path, presses(tics, late_s=900), model)


@pytest.mark.parametrize("rate_hz", [52, 20])
def test_a_model_is_not_checked_on_the_minutes_that_taught_it(tmp_path, rng, model, rate_hz):
    samples, tics = ticcing(["nod"], rng, duration_s=200)
    samples = resample(samples, 52, rate_hz)
    for name, rows in ("taught", slice(100 * rate_hz)), ("cut", slice(777, 90 * rate_hz)):
        write_csv(tmp_path / f"{name}.csv", samples[rows], rate_hz)
    write_csv(tmp_path / "whole.csv", samples, rate_hz)
    known = fingerprints(open_recording(tmp_path / "taught.csv").load())
    taught = model.with_info(taught_from=tuple(known))
    for name in "taught", "cut":
        with pytest.raises(TaughtMinutesError, match="watch again"):
            check_recording(tmp_path / f"{name}.csv", presses(tics[:5]), taught)
    check = check_recording(tmp_path / "whole.csv", presses(tics), taught)
    assert 80_000 <= check.figures.watched_ms <= 100_000
    assert "that taught this model" in check.warnings[0]


@pytest.mark.parametrize("rate_hz", [52, 25])
def test_nor_on_a_copy_that_was_rounded_or_resampled(tmp_path, rng, model, rate_hz):
    samples, tics = ticcing(["nod"], rng)
    taught = model.with_info(taught_from=tuple(fingerprints([Block(0, 52, samples)])))
    write_csv(tmp_path / "copy.csv", resample(samples, 52, rate_hz).round(2), rate_hz)
    with pytest.raises(TaughtMinutesError):
        check_recording(tmp_path / "copy.csv", presses(tics), taught)


def test_a_steady_walk_is_not_taken_for_the_one_that_taught(rng):
    steps_dps = 40 * np.sin(np.arange(52 * 60)[:, None] / 52 * 11.3 + [0, 1, 2])
    first, second = (sitting(60, rng) + np.pad(steps_dps, ((0, 0), (3, 0))) for _ in range(2))
    assert not taught_spans([Block(0, 52, second)], fingerprints([Block(0, 52, first)]))


def test_the_command_reads_presses_a_videos_labels_and_a_tictimer_log(nods, tmp_path, model):
    path, tics = nods
    (tmp_path / "keys.csv").write_text(
        "time_s,label\n" + "".join(f"{x.start_s:.2f},nod\n" for x in presses(tics))
    )
    write_labels(tmp_path / "video.csv", [Label(x.start_s + 30, x.end_s + 30) for x in tics])
    seconds = [int(x.start_s) for x in presses(tics, late_s=0.3)]
    (tmp_path / "log.txt").write_text(
        "".join(f"Tic detected at 00:{s // 60:02}:{s % 60:02}\n" for s in seconds)
    )
    for marks in ["keys.csv"], ["video.csv", "--label-offset", -30], ["log.txt"]:
        options = "--model", FIXED_MODEL, "--json", "--marks", tmp_path / marks[0], *marks[1:]
        result = json.loads(command("check", path, *options).stdout)
        assert result["marks"] == result["events"] == result["matched"] == len(tics)
        assert result["sensitivity"] == 1
    with open_store(database_path()) as db:
        assert len(read_checks(db)) == 1  # the same recording and model
        assert latest_check(db, model.model_id).matched == len(tics)
        assert latest_check(db, model.model_id + 1) is None


def test_the_page_draws_each_miss_and_keeps_names_as_text(nods):
    path, tics = nods
    lost = [Label(x.end_s + 1.2, x.end_s + 1.4, "<b>$x$") for x in tics[:2]]
    write_labels(path.with_name("nods.marks.csv"), [*tics, *lost])
    said = command("check", path, "--model", FIXED_MODEL, "--no-save").stdout
    page = watched_dir() / "nods.check.html"
    assert f"Each miss is drawn in {page}" in said
    html = page.read_text(encoding="utf-8")
    assert html.count("the sensor reached") == 2 and "<b>$x$" not in html
    assert not database_path().exists()


def test_a_check_without_marks_is_not_stored(nods):
    path, tics = nods
    path.with_name("nods.marks.csv").write_text("time_s,label\n")
    result = json.loads(command("check", path, "--model", FIXED_MODEL, "--json").stdout)
    assert (result["marks"], result["events"], result["sensitivity"]) == (0, len(tics), None)
    assert not database_path().exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["nods.csv"], "give them with --marks"),
        (["."], "give them with --marks"),
        (["absent.csv"], "no file"),
        (["--marks", "nods.csv"], "marks belong to a recording"),
        (["nods.csv", "--minutes", "5"], "for watching now"),
        (["--minutes", "0"], "ten is usual"),
        (["--tic", "looked away"], "cannot name a tic"),
    ],
)
def test_a_mistake_is_refused(nods, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RecordingError, match=cause):
        command("check", *options)
