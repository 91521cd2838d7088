"""Rates, rounded stamps, uneven timing and gaps."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.recordings import HEADER, TOLERANCE, assert_reads_motion, motion, own_csv, save, table
from ticlog.errors import RecordingError
from ticlog.motion import from_frames, resample, to_frames
from ticlog.recordings import open_recording, write_csv
from ticlog.recordings.timing import PIECE_ROWS


def noise(count):
    return np.random.default_rng(0).normal([0, 0, 1, 0, 0, 0], [0.1] * 3 + [50] * 3, (count, 6))


@pytest.mark.parametrize("start_s", [0, -3.217, 1_750_000_000.123])
@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_the_boards_rate_comes_through_sample_for_sample(tmp_path, start_s, decimals):
    samples = noise(PIECE_ROWS + 3).round(6)
    stamps_s = (start_s + np.arange(len(samples)) / 52).round(decimals)
    recording = open_recording(save(tmp_path / "a.csv", table(HEADER, stamps_s, samples)))
    (block,) = recording.load(52)
    assert (recording.rate_hz, block.start_s) == (52, 0)
    assert (recording.start_utc is not None) == (start_s > 0)
    np.testing.assert_array_equal(block.samples, samples)


def test_the_boards_counts_survive_writing(tmp_path):
    frames = to_frames(noise(500))
    write_csv(tmp_path / "a.csv", from_frames(frames), 52)
    (block,) = open_recording(tmp_path / "a.csv").load()
    np.testing.assert_array_equal(to_frames(block.samples), frames)


@pytest.mark.parametrize("rate_hz", [20, 50, 238])
def test_streaming_equals_resampling_at_once(tmp_path, rate_hz):
    samples = noise(2 * PIECE_ROWS + 500)
    write_csv(tmp_path / "a.csv", samples, rate_hz)
    (block,) = open_recording(tmp_path / "a.csv").load(52)
    np.testing.assert_allclose(block.samples, resample(samples, rate_hz, 52), atol=0.005)


def test_vibration_does_not_alias(tmp_path):
    times_s = np.arange(2000) / 200
    samples = motion(times_s) + np.sin(2 * np.pi * 49 * times_s)[:, None] * ([0.3] * 3 + [100] * 3)
    assert_reads_motion(save(tmp_path / "a.csv", table(HEADER, times_s, samples)), [(0, 10)])


@settings(max_examples=25)
@given(st.floats(25, 420), st.sampled_from([2, 3, 4]))
def test_any_steady_rate_with_rounded_stamps(tmp_path_factory, rate_hz, decimals):
    times_s = np.arange(int(12 * rate_hz)) / rate_hz
    path = save(
        tmp_path_factory.mktemp("rates") / "a.csv", own_csv(times_s, times_s.round(decimals))
    )
    # Motion may be placed wrong by half of what its stamps were rounded to.
    tolerance = TOLERANCE + np.abs(motion(times_s + 10.0**-decimals / 2) - motion(times_s)).max(0)
    recording = assert_reads_motion(path, [(0, 12)], tolerance=tolerance)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=0.003)


def test_a_clock_that_wanders_does_not_shift_later_motion(tmp_path):
    steps_s = np.linspace(1 / 52, 1 / 50.5, 3 * PIECE_ROWS)
    times_s = np.cumsum(steps_s) - steps_s[0]
    assert_reads_motion(save(tmp_path / "a.csv", own_csv(times_s)), [(0, times_s[-1])])


def test_uneven_timing_and_dropped_samples(tmp_path):
    rng = np.random.default_rng(1)
    times_s = (np.arange(1000) + rng.uniform(-0.4, 0.4, 1000)) / 100
    times_s = times_s[(rng.random(1000) > 0.05) | (times_s < 0.1)]
    assert_reads_motion(save(tmp_path / "a.csv", own_csv(times_s)), [(0, 10)], times_s[0])


@pytest.mark.parametrize("at", [400, PIECE_ROWS])
@pytest.mark.parametrize("gap_s", [0.1, 86_400.003])
def test_a_gap_is_marked_and_never_filled(tmp_path, caplog, at, gap_s):
    times_s = np.arange(at + 400) / 100
    times_s[at:] += gap_s
    spans_s = [(0, at / 100), (times_s[at], times_s[-1])]
    recording = assert_reads_motion(save(tmp_path / "a.csv", own_csv(times_s)), spans_s)
    assert [b.start_s for b in recording.blocks(52) if b.after_gap] == [pytest.approx(times_s[at])]
    assert caplog.text.count("one gap") == 1


def test_a_stray_last_stamp_does_not_lengthen_the_recording(tmp_path):
    times_s = np.append(np.arange(300) / 50, 90_000)
    assert_reads_motion(save(tmp_path / "a.csv", own_csv(times_s)), [(0, 6)])


@pytest.mark.parametrize(
    ("stamps_s", "cause"),
    [
        (np.arange(300) / 14, "14 Hz is too low"),
        (np.arange(300) * 20.0, "milliseconds"),
        (np.arange(300) // 50, "same time"),
        (np.zeros(300), "same time"),
        (np.arange(300) % 200 / 50, "jumps back from 3.98 s to 0 s"),
        (np.arange(300) / 1e5, "over the limit"),
    ],
)
def test_unusable_clocks(tmp_path, stamps_s, cause):
    with pytest.raises(RecordingError, match=cause):
        open_recording(save(tmp_path / "a.csv", own_csv(np.arange(300) / 50, stamps_s)))


def test_memory_does_not_grow_with_length(tmp_path):
    peaks = []
    resample(noise(100), 50, 52)  # imports scipy before anything is measured
    for count in (4 * PIECE_ROWS, 12 * PIECE_ROWS):
        write_csv(tmp_path / "a.csv", noise(count), 50)
        tracemalloc.start()
        rows = sum(len(block.samples) for block in open_recording(tmp_path / "a.csv").blocks(52))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert rows == pytest.approx(count * 52 / 50, abs=1)
    assert peaks[1] < 1.25 * peaks[0]
