from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.tremor import hand, signals_of, stretch_of, turning
from ticlog.errors import ModelError
from ticlog.recordings import GYRO_CHANNELS, MOTION_CHANNELS
from ticlog.tremor.detection import detect
from ticlog.tremor.features import accel_features, emg_features
from ticlog.tremor.inputs import Signals
from ticlog.tremor.methods import choose_detector
from ticlog.tremor.network import load_detector
from ticlog.tremor.signals import band_passed
from ticlog.tremor.weights import load_weights
from ticlog_training.tremor.oscillators import Regime, oscillate

MIDDLES_S = np.arange(3, 7) + 0.5


@pytest.fixture(params=["spectral", "cole"])
def detector(request):
    return choose_detector(request.param)


def flags_of(detector, accel_g, rate_hz=50):
    return detect(signals_of(accel_g, rate_hz), detector).tremor


def quiet_hand(*arguments, **settings):
    accel_g = hand(*arguments, **settings)
    accel_g[:, 1] /= 10  # the sway
    return accel_g


def test_features_are_the_two_energies_the_period_and_the_periodicity():
    low, high, lag, ratio = accel_features(hand(10, tremor_s=(0, 10), tremor_hz=5.3), MIDDLES_S).T
    assert 10**low == pytest.approx(0.05**2 / 2, rel=0.2)
    assert 10**high == pytest.approx(0.2**2 / 2, rel=0.05)
    assert np.exp(lag) == pytest.approx(1 / 5.3, rel=0.02)
    assert ratio == pytest.approx(1 - 1 / 5.3 / 2, abs=0.03)


def test_emg_has_a_lag_only_when_its_bursts_repeat():
    rng = np.random.default_rng(0)
    bursts = oscillate(rng, [Regime(5, 0.3)], [(0, 10)], 1000).emg_mv
    assert emg_features(bursts, 1000, MIDDLES_S)[:, 1] == pytest.approx(0.2, abs=0.015)
    energy, lag, _ = emg_features(rng.normal(0, 0.1, 60_000), 1000, np.arange(60) + 0.5).T
    assert np.mean(lag == 0) > 0.85
    assert 10**energy == pytest.approx(0.01 * 135 / 500, rel=0.35)


@pytest.mark.parametrize("rate_hz", [20, 52, 200])
@pytest.mark.parametrize("tremor_hz", [4, 5.5, 8])
def test_tremor_is_found_with_its_time_frequency_and_amplitude(detector, rate_hz, tremor_hz):
    signals = signals_of(hand(40, rate_hz, (10, 25), tremor_hz), rate_hz)
    (episode,) = detect(signals, detector).as_json()["episodes"]
    assert episode["start_s"] == pytest.approx(10, abs=1)
    assert episode["duration_s"] == pytest.approx(15, abs=2)
    assert episode["frequency_hz"] == pytest.approx(tremor_hz, abs=0.1)
    assert episode["amplitude_g"] == pytest.approx(0.2 / np.sqrt(2), rel=0.1)


def test_mounting_and_gravity_change_nothing(detector):
    accel_g = hand(30, tremor_s=(10, 20))
    turned = Rotation.from_rotvec([0.4, 2.0, -1.1]).apply(accel_g - [0, 0, 1])
    assert flags_of(detector, accel_g).any()
    assert np.array_equal(flags_of(detector, turned), flags_of(detector, accel_g))


@pytest.mark.parametrize("rhythm_hz", [1, 2, 2.5, 20])
def test_rhythms_outside_the_band_are_not_tremor(detector, rhythm_hz):
    assert not flags_of(detector, hand(20, 100, (0, 20), rhythm_hz, 0.4), 100).any()


def test_noise_is_not_tremor(detector):
    assert not flags_of(detector, np.random.default_rng(0).normal(0, 0.2, (3000, 3))).any()


def test_a_gap_keeps_the_seconds_in_place_and_is_marked(detector):
    shaking = hand(10, tremor_s=(0, 10))
    signals = Signals("gap", 30.2, [stretch_of(hand(10)), stretch_of(shaking, 20.2)])
    result = detect(signals, detector).as_json()
    assert result["tremor"] == [0] * 20 + [1] * 10
    assert result["recorded"] == [1] * 10 + [0] * 10 + [1] * 10


def test_the_shipped_networks_have_the_papers_shape():
    detector = load_detector()
    assert list(detector.pairs) == ["tremor"]
    assert detector.pairs["tremor"].dynamic.hidden_kernel.shape == (5, 4, 4)
    assert detector.pairs["tremor"].dynamic.output_kernel.shape == (5, 4, 1)
    assert detector.pairs["tremor"].static.hidden_kernel.shape == (1, 4, 4)


def test_a_faint_slow_rhythm_counts_and_a_healthy_hands_fast_one_does_not():
    slow, fast = (quiet_hand(20, 50, (0, 20), hz, amplitude_g=0.03) for hz in (5, 9))
    assert flags_of(choose_detector(), slow).all()
    assert not flags_of(choose_detector("cole"), slow).any()
    assert not flags_of(choose_detector(), fast).any()


@pytest.mark.parametrize(("rms_g", "share"), [(0.025, 0), (0.2, 1)])
def test_blurred_shaking_counts_only_when_it_is_visible(rms_g, share):
    shaking = band_passed(np.random.default_rng(0).normal(size=(3000, 3)), 50, 5, 8)
    accel_g = hand(60) + shaking * rms_g / np.sqrt(shaking.var(axis=0).sum())
    assert flags_of(choose_detector(), accel_g).mean() == pytest.approx(share, abs=0.1)


def test_tremor_in_short_bursts_is_found_and_the_pauses_are_not():
    flags = flags_of(choose_detector(), np.tile(quiet_hand(6, 50, (2, 4), 6), (5, 1)))
    assert flags.reshape(5, 6)[:, 2:4].all()
    assert not flags.reshape(5, 6)[:, [0, 5]].any()


def test_a_large_steady_tremor_counts_at_the_speed_of_tooth_brushing():
    assert flags_of(choose_detector(), quiet_hand(20, 50, (0, 20), 3.75, 0.5)).all()


def test_a_model_with_damaged_limits_is_refused(tmp_path):
    weights = load_weights(None, "spectral-detector")
    arrays = {**weights.arrays, "gyroscope.limits": np.ones(2)}
    replace(weights, arrays=arrays).save(tmp_path / "model.npz")
    with pytest.raises(ModelError, match="is damaged"):
        choose_detector(model=tmp_path / "model.npz")


@pytest.mark.parametrize("rate_hz", [20, 100])
def test_a_gyroscope_alone_will_do(rate_hz):
    signals = signals_of(turning(40, rate_hz, (10, 25)), rate_hz, channels=GYRO_CHANNELS)
    result = detect(signals, choose_detector()).as_json()
    (episode,) = result["episodes"]
    assert (episode["start_s"], episode["duration_s"]) == pytest.approx((10, 15), abs=2)
    assert episode["frequency_hz"] == pytest.approx(5, abs=0.1)
    assert episode["amplitude_dps"] == pytest.approx(30 / np.sqrt(2), rel=0.1)
    assert (episode["amplitude_g"], episode["strength"]) == (None, 1)
    assert result["sensors"] == ["gyroscope"]


@pytest.mark.parametrize(("accel_s", "gyro_s"), [(20, 20), (20, 0), (0, 20), (0, 0)])
def test_either_of_two_sensors_can_show_tremor(accel_s, gyro_s):
    motion = np.hstack([hand(20, 50, (0, accel_s)), turning(20, 50, (0, gyro_s))])
    found = detect(signals_of(motion, channels=MOTION_CHANNELS), choose_detector())
    assert found.tremor.tolist() == [bool(accel_s or gyro_s)] * 20


def test_a_sensor_that_is_switched_off_is_not_read():
    motion = np.hstack([hand(20, 50, (0, 20)), np.zeros((1000, 3))])
    found = detect(signals_of(motion, channels=MOTION_CHANNELS), choose_detector())
    assert found.sensors == "accelerometer"


def test_strength_rises_with_size():
    spells = [quiet_hand(15, 50, (4, 12), 5, peak_g) for peak_g in (0.05, 0.13, 0.26, 1.0)]
    episodes = detect(signals_of(np.vstack(spells)), choose_detector()).episodes()
    assert [episode.rhythm.strength for episode in episodes] == [0, 1, 2, 3]


def test_a_long_recording_has_no_seams():
    assert flags_of(choose_detector(), hand(2100, 20, (0, 2100)), 20).all()
