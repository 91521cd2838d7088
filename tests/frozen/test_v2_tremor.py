"""Spectral detectors without and with limits, and a separator with a low-pass, of release 0.2."""

import json
from pathlib import Path

import numpy as np
import pytest

from support.tremor import signals_of
from ticlog.recordings import MOTION_CHANNELS
from ticlog.tremor.detection import detect
from ticlog.tremor.inputs import load_signals
from ticlog.tremor.methods import choose_detector
from ticlog.tremor.separator import load_separator

FOLDER = Path(__file__).with_name("v2")


def results():
    (stretch,) = load_signals(FOLDER.with_name("v1-tremor") / "recording.csv", 2).stretches
    accel_g = stretch.samples[:, :3]
    motion = np.hstack([accel_g, 100 * np.diff(accel_g, axis=0, prepend=accel_g[:1])])
    detector = choose_detector(model=FOLDER / "tremor-spectral-detector.npz")
    with_limits = choose_detector(model=FOLDER / "tremor-spectral-limits.npz")
    signals = signals_of(motion, 100, channels=MOTION_CHANNELS)
    separator = load_separator(FOLDER / "tremor-separator.npz")
    return {
        "scores": detect(signals, detector).scores,
        "with_limits": detect(signals, with_limits).scores,
        "voluntary": separator.voluntary(accel_g[800:1200:2, :1])[::10, 0],
    }


def test_they_give_what_they_gave():
    then, now = json.loads((FOLDER / "tremor-results.json").read_bytes()), results()
    assert now["scores"] == pytest.approx(then["scores"], abs=0.02)
    assert now["with_limits"] == pytest.approx(then["with_limits"], abs=0.02)
    assert now["voluntary"] == pytest.approx(then["voluntary"], abs=1e-4)
