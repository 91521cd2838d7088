"""The IMU's sleep on the virtual board, and the battery's warning."""

import numpy as np
import pytest

from support.desk_board import DeskBoard
from support.virtual_boards import (
    logged_batches,
    logged_tics,
    moving_frames,
    needs_micropython,
    tics_due,
)
from ticlog.link import open_usb_board
from ticlog_fw import records
from ticlog_fw.battery import CHARGE_SOON_MV
from ticlog_fw.records import GAP_WAKING, STATE_CHARGING, STATE_GAP, STATE_NOT_WORN, STATE_WORN
from ticlog_fw.sampling import GYRO_MDPS_PER_COUNT, GYRO_NOISE_MDPS
from ticlog_hil.scenarios.expectation import read_tap
from ticlog_hil.scenarios.motion import plain_tics
from ticlog_hil.virtual import VirtualBoard

pytestmark = needs_micropython


@pytest.fixture
def sleeping(tmp_path):
    with VirtualBoard(tmp_path / "board", speed=0, tap_file=tmp_path / "tap") as board:
        board.rest(590)
        assert not board.is_imu_asleep
        board.rest(20)
        assert board.is_imu_asleep
        yield board
        figures = board.figures()
        assert (figures.violations, figures.frames_lost) == ([], 0)


def timeline(batches):
    """(state, cause, seconds) from the first sample on, with equal neighbours joined."""
    joined = []
    for span in (span for batch in batches for span in batch.spans):
        seconds = (span.end_ms - span.start_ms) / 1000
        if joined and joined[-1][:2] == (span.state, span.cause):
            seconds += joined.pop()[2]
        joined.append((span.state, span.cause, seconds))
    return joined[1:]


def test_it_sleeps_through_a_night_and_the_time_to_wake_is_a_gap(sleeping):
    frames_read = sleeping.figures().frames_read
    sleeping.rest(3600)
    assert sleeping.is_imu_asleep and sleeping.figures().frames_read == frames_read
    moved_s = sleeping.wear(moving_frames(30), pick_up=False)
    night, waking, worn = timeline(logged_batches(sleeping))
    assert night == (STATE_NOT_WORN, 0, pytest.approx(moved_s - 1, abs=1))
    assert waking[:2] == (STATE_GAP, GAP_WAKING) and 1 < waking[2] < 1.4
    assert worn == (STATE_WORN, 0, pytest.approx(29, abs=1))


def test_a_board_that_is_picked_up_first_reads_all_motion_and_finds_its_tics(sleeping, tmp_path):
    frames = plain_tics(5, np.random.default_rng(0))
    sleeping.wear(frames)
    sleeping.rest(4)
    bursts, _ = read_tap(tmp_path / "tap", 0)
    assert frames.tobytes() in b"".join(b.frames.tobytes() for b in bursts if not b.starts_sensor)
    assert len(logged_tics(sleeping)) == tics_due(tmp_path / "tap") > 0


def test_a_knock_wakes_it_for_ten_minutes_and_is_no_wear(sleeping):
    sleeping.wear(np.empty((0, 6), np.int16))
    assert not sleeping.is_imu_asleep
    sleeping.rest(610)
    assert sleeping.is_imu_asleep
    states = [state for state, _, _ in timeline(logged_batches(sleeping))]
    assert states == [STATE_NOT_WORN, STATE_GAP, STATE_NOT_WORN]


def test_charging_is_logged_in_its_sleep_and_a_sync_does_not_wake_it(sleeping):
    sleeping.set_battery(4000, charging=True)
    sleeping.rest(100)
    assert timeline(logged_batches(sleeping))[-1] == (STATE_CHARGING, 0, pytest.approx(100, abs=2))
    with open_usb_board(sleeping.port) as link:
        assert link.status()["imu_asleep"]


def test_a_recording_wakes_it_and_shows_the_low_power_gyros_noise(sleeping):
    with open_usb_board(sleeping.port) as link:
        sleeping.set_speed(3)
        frames = b""
        for block in link.stream():
            frames += block.frames
            if len(frames) > 2400:
                break
    gyro_mdps = np.frombuffer(frames, "<i2").reshape(-1, 6)[:, :3] * GYRO_MDPS_PER_COUNT
    assert gyro_mdps.std() == pytest.approx(GYRO_NOISE_MDPS, rel=0.15)


def test_an_imu_that_fails_in_its_sleep_is_a_gap_and_not_an_empty_table(sleeping):
    sleeping.fail_i2c(0, duration_s=20)
    sleeping.rest(40)
    gap = timeline(logged_batches(sleeping))[1]
    assert gap == (STATE_GAP, records.GAP_BUS_ERROR, pytest.approx(22, abs=3))


def test_time_that_was_not_sampled_does_not_send_it_to_sleep(tmp_path):
    board = DeskBoard(tmp_path)
    board.motion_mg = 3
    board.imu.faults = [records.GAP_BUS_ERROR] * 300
    board.run(1000)
    assert not board.device.monitor.is_asleep


def test_the_battery_lasts_five_days_and_a_daily_sync_warns_with_a_day_left():
    pytest.importorskip("unicorn")
    from ticlog_hil.bench.battery import CELL_SHARES, CELL_VOLTAGES_MV, model_battery

    battery = model_battery(1e6)  # the most that the detector may take
    assert battery.never_still_hours < 120 <= battery.hours
    left_h = np.interp(CHARGE_SOON_MV, CELL_VOLTAGES_MV, CELL_SHARES) * battery.hours
    assert 48 <= left_h < battery.hours / 2
