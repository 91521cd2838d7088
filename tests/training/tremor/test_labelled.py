"""Dyskinesia and EMG have no real data, so these signals are simulated."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from support.tremor import hand, saved, signals_of
from ticlog.cli import build_app
from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings import write_labels
from ticlog.tremor.detection import detect
from ticlog.tremor.network import load_detector
from ticlog_training.tremor.labelled import train_detector
from ticlog_training.tremor.oscillators import Regime, dyskinesia_g, oscillate

RATE_HZ = 400
KINDS = ["", "tremor", "dyskinesia", "held"]


def wearer(seed):
    """Spells of each kind. In "held", tremor shows in the muscle but the hand does not move."""
    rng = np.random.default_rng(seed)
    spells, kinds = [], []
    for kind in np.concatenate([rng.permutation(KINDS) for _ in range(5)]):
        seconds = int(rng.integers(15, 25))
        shaking, still = (
            oscillate(rng, [Regime(rng.uniform(4, 7), g)], [(0, seconds)], RATE_HZ)
            for g in (rng.uniform(0.1, 0.3), 0)
        )
        accel_g = (shaking if kind == "tremor" else still).accel_g
        accel_g = accel_g - accel_g.mean(axis=0) + hand(seconds, RATE_HZ)
        if kind == "dyskinesia":
            accel_g += dyskinesia_g(rng, len(accel_g), RATE_HZ)
        emg_mv = (shaking if kind in ("tremor", "held") else still).emg_mv
        spells.append(np.column_stack([accel_g, emg_mv]))
        kinds += [str(kind).replace("held", "tremor")] * seconds
    return np.vstack(spells), np.array(kinds)


def test_train_fits_both_signs_and_emg_finds_what_acceleration_cannot(tmp_path):
    samples, kinds = wearer(0)
    recording = saved(tmp_path / "r.csv", samples, RATE_HZ, ("ax", "ay", "az", "emg"))
    labels, model, page = (tmp_path / name for name in ("labels.csv", "own.npz", "own.html"))
    write_labels(labels, [Label(s, s + 1, kind) for s, kind in enumerate(kinds) if kind])
    options = ["--labels", f"{recording}={labels}", "--out", model, "--page", page, "--json"]
    done = CliRunner().invoke(
        build_app(), ["tremor", "train", *map(str, [recording, *options])], catch_exceptions=False
    )
    assert len(json.loads(done.stdout)["tables"][0]["rows"]) == 6
    assert "sensitivity" in page.read_text(encoding="utf-8")

    detector = load_detector(model)
    shapes = {name: pair.dynamic.hidden_kernel.shape for name, pair in detector.pairs.items()}
    assert shapes == {"tremor": (5, 4, 4), "tremor_emg": (5, 7, 4), "dyskinesia": (5, 4, 2)}
    samples, kinds = wearer(1)
    with_emg = detect(signals_of(samples[:, :3], RATE_HZ, samples[:, 3]), detector)
    for sign in "tremor", "dyskinesia":
        flags = with_emg.signs[sign].dynamic
        assert flags[kinds == sign].mean() > 0.9
        assert flags[kinds != sign].mean() < 0.1
    without = detect(signals_of(samples[:, :3], RATE_HZ), detector)
    assert np.mean(without.signs["tremor"].dynamic == (kinds == "tremor")) < 0.85


def test_labels_of_dyskinesia_alone_keep_the_shipped_tremor_network():
    accel_g = hand(90, tremor_s=(60, 90))
    accel_g[:1500] += dyskinesia_g(np.random.default_rng(0), 1500, 50)
    detector, _ = train_detector([(signals_of(accel_g), [Label(0, 30, "Dyskinesia")])])
    result = detect(signals_of(accel_g), detector).as_json()
    assert result["dyskinesia_s"] == pytest.approx(30, abs=2)
    assert all(result["tremor"][62:])


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([], "no second is labelled"),
        ([Label(0, 40, "shrug")], "no second is labelled"),
        ([Label(0, 5, "tremor")], "only 5 s with tremor"),
        ([Label(0, 90)], "only 0 s without tremor"),
    ],
)
def test_too_few_labels_are_refused(labels, message):
    with pytest.raises(RecordingError, match=message):
        train_detector([(signals_of(hand(90)), labels)])
