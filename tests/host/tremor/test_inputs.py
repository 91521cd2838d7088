import json

import numpy as np
import pytest

from support.tremor import hand, saved
from ticlog.errors import ModelError, RecordingError
from ticlog.tremor.inputs import load_signals
from ticlog.tremor.methods import choose_detector
from ticlog.tremor.network import load_detector
from ticlog.tremor.separator import load_separator
from ticlog.tremor.weights import SHIPPED_DIR, Weights, load_weights


@pytest.mark.parametrize(
    ("samples", "rate_hz", "channels", "message"),
    [
        (hand(1), 50, ("ax", "ay", "az"), "too short"),
        (hand(20, 16), 16, ("ax", "ay", "az"), "too slow"),
        (np.tile([0.0, 0, 1], (500, 1)), 50, ("ax", "ay", "az"), "flat"),
        (hand(20), 50, ("gx", "gy", "gz"), "no accelerometer.*default method"),
    ],
)
def test_unusable_recordings_are_refused(tmp_path, samples, rate_hz, channels, message):
    with pytest.raises(RecordingError, match=message):
        load_signals(saved(tmp_path / "r.csv", samples, rate_hz, channels), 2)


def test_a_gyroscope_alone_can_be_separated(tmp_path):
    path = saved(tmp_path / "r.csv", hand(5) * 100, channels=("gx", "gy", "gz"))
    assert load_signals(path, 2, needs_accel=False).channels == ("gx", "gy", "gz")


def test_flat_emg_is_left_out_with_a_warning(tmp_path, caplog):
    samples = np.column_stack([hand(5), np.zeros(250)])
    path = saved(tmp_path / "r.csv", samples, channels=("ax", "ay", "az", "emg"))
    assert not load_signals(path, 2).has_emg
    assert "EMG is flat" in caplog.text


def test_a_damaged_model_is_refused_or_unchanged(tmp_path):
    whole = (SHIPPED_DIR / "detector.npz").read_bytes()
    features = np.random.default_rng(0).normal(size=(9, 4))
    expected = load_detector().pairs["tremor"].dynamic.logits(features)
    path = tmp_path / "model.npz"
    for at in range(0, len(whole), 41):
        for content in whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]:
            path.write_bytes(content)
            try:
                detector = load_detector(path)
            except ModelError:
                continue
            assert np.array_equal(detector.pairs["tremor"].dynamic.logits(features), expected)


def test_foreign_newer_and_misshapen_models_are_refused(tmp_path):
    path = tmp_path / "model.npz"
    with pytest.raises(ModelError, match="holds a separator"):
        load_detector(SHIPPED_DIR / "separator.npz")
    np.savez(path, about=json.dumps({"format": 2}))
    with pytest.raises(ModelError, match="upgrade"):
        load_detector(path)
    arrays = {**load_weights(None, "separator").arrays, "online.kernel": np.zeros((3, 1))}
    Weights("separator", "", arrays).save(path)
    with pytest.raises(ModelError, match="damaged"):
        load_separator(path)
    arrays = {**choose_detector().arrays(), "gyroscope.mean": np.zeros(3)}
    Weights("spectral-detector", "", arrays).save(path)
    with pytest.raises(ModelError, match="damaged"):
        choose_detector(model=path)
