"""Rows that look like a recording and are not quite: late stamps, zeros and repeated values."""

import numpy as np
import pytest

from support.recordings import HEADER, TOLERANCE, assert_reads_motion, motion, own_csv, save, table
from ticlog.errors import RecordingError
from ticlog.recordings import ReadOptions, open_recording
from ticlog.recordings.timing import PIECE_ROWS


def arrivals(times_s, interval_s, jitter_s, seed=0):
    """Each sample waits for the next radio event, which itself comes a little late."""
    events = np.ceil(times_s / interval_s).astype(int)
    delays_s = np.random.default_rng(seed).uniform(0, jitter_s, events.max() + 1)
    place = np.arange(len(events)) - np.searchsorted(events, events)
    return np.maximum.accumulate(events * interval_s + delays_s[events] + place * 2e-5)


def spans(path, **options):
    return [(block.start_s, block.end_s) for block in open_recording(path, **options).load()]


def noisy(times_s):
    noise = np.random.default_rng(0).normal(0, [0.004] * 3 + [0.4] * 3, (len(times_s), 6))
    return motion(times_s) + noise


def shifted(shift_s):
    """The error of `motion` that is placed wrong by so much."""
    times_s = np.arange(500) / 100
    return TOLERANCE + np.abs(motion(times_s + shift_s) - motion(times_s)).max(axis=0)


@pytest.mark.parametrize(
    ("rate_hz", "interval_s", "jitter_s"),
    [(50, 0.045, 0.005), (52.7, 0.2, 0.02), (104, 0.03, 0), (25, 1.0, 0.02), (200, 0.0156, 0)],
)
def test_stamps_of_arrival_give_way_to_the_sensors_clock(
    tmp_path, caplog, rate_hz, interval_s, jitter_s
):
    times_s = np.arange(int(30 * rate_hz)) / rate_hz
    path = save(tmp_path / "a.csv", own_csv(times_s, arrivals(times_s, interval_s, jitter_s)))
    recording = assert_reads_motion(path, [(0, 30)], tolerance=shifted(0.002 + jitter_s))
    assert recording.rate_hz == pytest.approx(rate_hz, rel=0.002)
    assert caplog.text.count("steady clock") == 1


def test_samples_lost_between_bursts_stay_a_gap(tmp_path):
    times_s = np.arange(2000) / 50
    times_s = times_s[(times_s < 12.01) | (times_s > 12.61)]
    path = save(tmp_path / "a.csv", own_csv(times_s, arrivals(times_s, 0.1, 0.005)))
    assert_reads_motion(path, [(0, 12.02), (12.62, 40)], tolerance=shifted(0.005))


def test_one_stall_that_is_caught_up_is_no_gap(tmp_path):
    times_s = np.arange(1500) / 50
    stamps_s = np.where((times_s > 10) & (times_s < 10.5), 10.499 + times_s * 1e-5, times_s)
    assert_reads_motion(save(tmp_path / "a.csv", own_csv(times_s, stamps_s)), [(0, 30)])


def test_bursts_keep_time_through_a_long_recording_whose_clock_wanders(tmp_path):
    times_s = np.cumsum(np.linspace(1 / 100, 1 / 99.8, 2 * PIECE_ROWS + 3000)) - 0.01
    path = save(tmp_path / "a.csv", own_csv(times_s, arrivals(times_s, 0.12, 0.005)))
    assert_reads_motion(path, [(0, times_s[-1])], tolerance=shifted(0.008))


def test_stamps_of_whole_seconds_need_the_rate(tmp_path):
    times_s = np.arange(1000) / 50
    path = save(tmp_path / "a.csv", own_csv(times_s, np.floor(times_s)))
    with pytest.raises(RecordingError, match="--rate"):
        open_recording(path)
    np.testing.assert_allclose(spans(path, options=ReadOptions(rate_hz=50)), [(0, 20)], atol=0.03)


@pytest.mark.parametrize(
    ("columns", "fill", "cause"),
    [
        (slice(0, 6), "zeros", "only zeros"),
        (slice(3, 6), "zeros", "only zeros"),
        (slice(0, 6), "last", "frozen"),
        (slice(0, 3), "last", "frozen"),
        (slice(3, 6), "last", "frozen"),
    ],
)
def test_a_sensor_that_stalls_leaves_a_gap(tmp_path, caplog, columns, fill, cause):
    times_s = np.arange(1000) / 50
    samples = noisy(times_s)
    samples[400:600, columns] = 0 if fill == "zeros" else samples[400, columns]
    path = save(tmp_path / "a.csv", table(HEADER, times_s, samples))
    np.testing.assert_allclose(spans(path), [(0, 8), (12, 20)], atol=0.03)
    assert f"4.00 s of its rows hold {cause}" in caplog.text


def test_a_freeze_that_outlasts_a_piece_and_zeros_at_the_start(tmp_path):
    times_s = np.arange(2 * PIECE_ROWS + 3000) / 100
    samples = noisy(times_s)
    samples[:100], samples[500:-500] = 0, samples[500]
    path = save(tmp_path / "a.csv", table(HEADER, times_s, samples))
    end_s = len(times_s) / 100
    np.testing.assert_allclose(spans(path), [(1, 5), (end_s - 5, end_s)], atol=0.02)


def test_a_single_row_of_zeros_is_no_jolt(tmp_path):
    times_s = np.arange(1000) / 100
    samples = motion(times_s)
    samples[500] = 0
    assert_reads_motion(save(tmp_path / "a.csv", table(HEADER, times_s, samples)), [(0, 10)])


def test_nothing_but_frozen_values_is_refused(tmp_path):
    times_s = np.arange(1500) / 50
    samples = np.repeat(noisy(times_s[::150]), 150, axis=0)
    with pytest.raises(RecordingError, match="frozen"):
        open_recording(save(tmp_path / "a.csv", table(HEADER, times_s, samples)))


@pytest.mark.parametrize("noise_steps", [0, 0.2, 0.5, 1, 2, 4])
@pytest.mark.parametrize("steps", [(0.000244, 0.07), (1 / 256, 0.25), (0.01, 1.0)])
def test_a_board_lying_still_is_not_frozen(tmp_path, caplog, steps, noise_steps):
    times_s = np.arange(3000) / 52
    step = np.repeat(steps, 3)
    bias = np.array([0, 0, 0, 2, -1, 0]) if noise_steps else 0
    counts = np.array([0.03, -0.02, 1, 0, 0, 0]) / step + bias
    counts = counts + np.random.default_rng(0).normal(0, noise_steps, (len(times_s), 6))
    path = save(tmp_path / "a.csv", table(HEADER, times_s, np.rint(counts) * step))
    assert spans(path) == [(0, pytest.approx(3000 / 52))]
    assert not caplog.text


@pytest.mark.parametrize("true_hz", [10, 25, 52])
def test_repeated_values_give_the_true_rate(tmp_path, true_hz):
    rows_s = np.arange(3000) / 100
    taken_s = np.floor(rows_s * true_hz + 1e-6) / true_hz
    path = save(tmp_path / "a.csv", own_csv(taken_s, rows_s))
    if true_hz == 10:
        with pytest.raises(RecordingError, match="10 Hz is too low"):
            open_recording(path)
    else:
        recording = assert_reads_motion(path, [(0, 30)], tolerance=shifted(0.006))
        assert recording.rate_hz == pytest.approx(true_hz, rel=0.005)


def test_one_sensor_may_be_slower_than_the_rows(tmp_path):
    times_s = np.arange(2000) / 100
    gyro = np.repeat(motion(times_s[::4])[:, 3:], 4, axis=0)
    path = save(tmp_path / "a.csv", table(HEADER, times_s, motion(times_s)[:, :3], gyro))
    recording = assert_reads_motion(path, [(0, 20)])
    assert (recording.rate_hz, recording.fastest_hz) == (25, 100)


def test_late_rows_are_sorted_only_into_a_hole(tmp_path):
    times_s = np.arange(1000) / 50
    early = np.r_[:300, 316:322, 300:316, 322:1000]
    assert_reads_motion(save(tmp_path / "a.csv", own_csv(times_s[early])), [(0, 20)])
    set_back_s = np.where(times_s < 10, times_s, times_s - 0.51)
    with pytest.raises(RecordingError, match="jumps back"):
        open_recording(save(tmp_path / "b.csv", own_csv(times_s, set_back_s)))
