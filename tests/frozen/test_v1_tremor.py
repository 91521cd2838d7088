"""Release 0.1 trained `own.npz` on simulated signals, and printed `results.json`."""

import json
from pathlib import Path

import pytest

from ticlog.tremor.detection import detect
from ticlog.tremor.inputs import load_signals
from ticlog.tremor.methods import choose_detector

FOLDER = Path(__file__).parent / "v1-tremor"


@pytest.mark.parametrize(
    ("name", "choice"), [("own", {"model": FOLDER / "own.npz"}), ("shipped", {"method": "cole"})]
)
def test_a_model_of_the_first_release_gives_what_it_gave(name, choice):
    then = json.loads((FOLDER / "results.json").read_text())[name]
    now = detect(load_signals(FOLDER / "recording.csv", 2), choose_detector(**choice)).as_json()
    (episode_then,), (episode_now,) = then.pop("episodes"), now["episodes"]
    assert {key: now[key] for key in then} == then
    assert {key: episode_now[key] for key in episode_then} == episode_then
