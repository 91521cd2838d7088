"""The host's detector, and `ticlog detect`, with the default model on simulated tics."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import recordings as made
from support.models import random_model
from ticlog.detection import Detector, detect_recording, trace_clips
from ticlog.model import load_model
from ticlog.motion import Event, Label, resample, to_frames
from ticlog.recordings import write_csv
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.evaluation.scoring import match_events

STARTS_S = [3, 8, 9.5, 15]
DURATION_S = 0.4
PEAK_DPS = 250


def head_jerks(rate_hz=RATE_HZ, length_s=20, starts_s=STARTS_S):
    """Turns about the vertical and back, 4 cm from the sensor, of a person at rest."""
    time_s = np.arange(round(length_s * rate_hz)) / rate_hz
    phase = sum(((time_s - start_s) / DURATION_S).clip(0, 1) for start_s in starts_s)
    rate = np.gradient(np.sin(np.pi * phase) ** 4)
    rate *= np.radians(PEAK_DPS) / np.abs(rate).max()
    samples = np.random.default_rng(0).normal(0, 0.002, (len(time_s), 6))
    samples[:, 0] -= 0.04 * rate**2 / 9.81
    samples[:, 1] += 0.04 * np.gradient(rate) * rate_hz / 9.81
    samples[:, 2] += 1
    samples[:, 5] += np.degrees(rate)
    return samples


def assert_found(events, starts_s=STARTS_S):
    tics = [Label(start_s, start_s + DURATION_S) for start_s in starts_s]
    assert len(match_events(events, tics)) == len(events) == len(tics)


@pytest.fixture(scope="module")
def model():
    return load_model()


@settings(max_examples=15)
@given(st.lists(st.integers(0, 1040), max_size=12))
def test_events_do_not_depend_on_how_the_frames_are_cut(model, cuts):
    frames, detector = to_frames(head_jerks()), Detector(model)
    events = [event for part in np.split(frames, sorted(cuts)) for event in detector.feed(part)]
    assert_found(events)
    assert events + detector.finish() == trace_clips(model, [frames])[0].events()


def test_peaks_are_as_defined(model):
    samples = head_jerks()
    event = Detector(model).feed(to_frames(samples))[0]
    rows = range(3 * RATE_HZ, 4 * RATE_HZ)
    peak_g = max(np.linalg.norm((samples[n] - samples[n - 25 : n + 1].mean(0))[:3]) for n in rows)
    assert event.peak_g == pytest.approx(peak_g, abs=0.005)
    assert event.peak_dps == pytest.approx(PEAK_DPS, abs=1)


def test_a_tic_at_the_very_end_is_found_and_stays_within_the_recording(model):
    frames, detector = to_frames(head_jerks(length_s=3.45, starts_s=[3])), Detector(model)
    for _ in range(2):
        assert detector.feed(frames) == []
        (event,) = detector.finish()
        assert 2.8 < event.start_s < event.start_s + event.duration_s <= 3.45


def test_a_trace_gives_the_events_of_any_threshold():
    model, frames = random_model(2, gain=3), to_frames(head_jerks())
    (trace,) = trace_clips(model, [frames])
    counts = set()
    for threshold in np.percentile(trace.logits, [20, 70, 97]):
        detector = Detector(model.with_info(threshold=threshold))
        assert trace.events(threshold) == detector.feed(frames) + detector.finish()
        counts.add(len(trace.events(threshold)))
    assert len(counts) > 1
    assert trace.with_outputs(trace.outputs / 8 + 0.01).events() == trace.events()


def test_no_model_finds_tics_in_a_board_that_lies_still(model):
    frames = to_frames(np.tile([0.0, 0, 1, 0, 0, 0], (60 * RATE_HZ, 1)))
    (trace,) = trace_clips(model, [frames])
    assert all(event.start_s < 2 for event in trace.events(threshold=-100))
    assert [each.events() for each in trace_clips(model, [frames[:0], frames[:1]])] == [[], []]


@pytest.mark.parametrize("rate_hz", [25, 50, 52, 238])
def test_any_sample_rate_gives_the_same_tics(rate_hz, tmp_path):
    write_csv(tmp_path / "a.csv", resample(head_jerks(1040), 1040, rate_hz), rate_hz, start_s=500)
    detection = detect_recording(tmp_path / "a.csv")
    assert detection.duration_s == pytest.approx(20, abs=0.1)
    assert_found(detection.events)


def test_a_model_may_be_given_as_its_file(model, tmp_path):
    write_csv(tmp_path / "a.csv", head_jerks(), RATE_HZ)
    model.with_info(kinds=("nod", *model.info.kinds[1:])).save(tmp_path / "m.tflite")
    for file in tmp_path / "m.tflite", str(tmp_path / "m.tflite"):
        assert {e.kind for e in detect_recording(tmp_path / "a.csv", file).events} == {"nod"}


@pytest.mark.parametrize(("placement", "warns"), [("neck", True), ("wrist", False)])
def test_a_watch_needs_a_model_for_the_wrist(model, tmp_path, caplog, placement, warns):
    watch = made.save(tmp_path / "a.csv", made.sensor_logger_worn(np.arange(500) / 100, -1, -1))
    detect_recording(watch, model.with_info(placement=placement))
    assert ("is from a watch" in caplog.text) == warns


def test_times_run_on_across_a_gap(tmp_path):
    write_csv(tmp_path / "a.csv", head_jerks(), RATE_HZ)
    write_csv(tmp_path / "b.csv", -head_jerks(), RATE_HZ, start_s=100)
    later = (tmp_path / "b.csv").read_text().split("\n", 1)[1]
    (tmp_path / "a.csv").write_text((tmp_path / "a.csv").read_text() + later)
    detection = detect_recording(tmp_path / "a.csv")
    assert_found(detection.events, STARTS_S + [100 + start_s for start_s in STARTS_S])
    assert (detection.duration_s, detection.recorded_s) == pytest.approx((120, 40), abs=0.1)


def test_the_detector_keeps_nothing_that_grows(model):
    frames, detector = to_frames(head_jerks()), Detector(model)
    tracemalloc.start()
    try:
        held = []
        for _ in range(25):
            detector.feed(frames)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] - held[4] < 20_000  # the peaks of these steps alone would take 83 kB


def test_the_command_prints_json_or_a_table(run_ticlog, model, tmp_path):
    write_csv(tmp_path / "tics é.csv", head_jerks(100), 100)
    write_csv(tmp_path / "one.csv", head_jerks(length_s=5, starts_s=[2]), RATE_HZ)
    done = run_ticlog("detect", "./tics é.csv", "one.csv", "--json", cwd=tmp_path)
    first, second = map(json.loads, done.stdout.splitlines())
    assert (first["file"], second["file"], done.stderr) == ("./tics é.csv", "one.csv", "")
    assert first["duration_s"] == pytest.approx(20, abs=0.05)
    assert_found([Event(**event) for event in first["events"]])
    assert {event["kind"] for event in first["events"]} == {"head jerk"}

    renamed = replace(model.info, kinds=tuple(f"[red]{kind}" for kind in model.info.kinds))
    model.from_network(model.network, renamed).save(tmp_path / "m.tflite")
    table = run_ticlog("detect", "one.csv", "--model", "m.tflite", cwd=tmp_path).stdout
    summary, _, row = table.splitlines()
    assert summary == "one.csv: 1 tic in 0:00:05.0"
    assert row.endswith("[red]head jerk")


def test_the_command_runs_the_energy_method(run_ticlog, tmp_path):
    write_csv(tmp_path / "a.csv", head_jerks(), RATE_HZ)
    done = run_ticlog("detect", tmp_path / "a.csv", "--method", "neo", "--json")
    starts_s = [event["start_s"] for event in json.loads(done.stdout)["events"]]
    assert all(pytest.approx(start_s, abs=0.2) in starts_s for start_s in STARTS_S)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "missing.csv"),
        (["a.csv", "--model", "cut.tflite"], "cut.tflite is cut off"),
        (["a.csv", "--model", "cut.tflite", "--method", "neo"], "uses no model"),
    ],
)
def test_the_command_fails_in_one_line(run_ticlog, model, tmp_path, arguments, cause):
    (tmp_path / "cut.tflite").write_bytes(model.content[:5000])
    done = run_ticlog("detect", *arguments, fails=True, cwd=tmp_path)
    assert done.stdout == ""
    assert cause in done.stderr
    assert len(done.stderr.splitlines()) == 1
