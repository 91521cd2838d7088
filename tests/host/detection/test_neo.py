import json

import numpy as np
import pytest

from ticlog.detection.neo import NeoDetector
from ticlog.motion import to_frames
from ticlog.recordings import write_csv

SPIKES_S = [5.0, 13.3, 21.7, 29.6]


def with_spikes(background_g):
    time_s = np.arange(30 * 52) / 52
    samples = np.zeros((len(time_s), 6))
    samples[:, 2] = 1 + background_g * np.sin(2 * np.pi * 2 * time_s)
    for at_s in SPIKES_S:
        samples[:, 0] += np.exp(-(((time_s - at_s) / 0.06) ** 2))
    samples[:, :3] += np.random.default_rng(0).normal(0, 0.003, (len(time_s), 3))
    return samples


def test_spikes_are_found_where_they_are(tmp_path, run_ticlog):
    write_csv(tmp_path / "spikes.csv", with_spikes(0), 52)
    done = run_ticlog("detect", tmp_path / "spikes.csv", "--method", "neo", "--json")
    events = json.loads(done.stdout)["events"]
    middles_s = [event["start_s"] + event["duration_s"] / 2 for event in events]
    assert middles_s == pytest.approx(SPIKES_S, abs=0.05)
    assert [event["peak_g"] for event in events] == pytest.approx([0.87] * 4, abs=0.05)


def test_blocks_of_any_size_give_the_same_events():
    frames, detector = to_frames(with_spikes(0.2)), NeoDetector()
    whole = detector.feed(frames) + detector.finish()
    pieces = [event for part in np.array_split(frames, 37) for event in detector.feed(part)]
    assert len(whole) >= len(SPIKES_S)
    assert [e.start_s for e in pieces + detector.finish()] == [e.start_s for e in whole]


def test_nothing_is_found_in_nothing():
    detector = NeoDetector()
    assert detector.finish() == []
    assert detector.feed(to_frames(np.tile([0, 0, 1.0, 0, 0, 0], (999, 1)))) == []
    assert detector.finish() == []
