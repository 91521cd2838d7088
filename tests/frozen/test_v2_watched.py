"""A watched recording as release 0.2 left it, and the fingerprints that its models carry."""

import shutil
from pathlib import Path

from ticlog.model import load_model
from ticlog.recordings import open_recording, read_labels
from ticlog.watching.check import check_recording
from ticlog.watching.folder import WatchFacts, watched_dir, watched_recordings
from ticlog.watching.taught_minutes import taught_spans

FROZEN = Path(__file__).parent


def test_it_is_listed_and_checked():
    shutil.copytree(FROZEN / "v2" / "watched", watched_dir())
    (recording,) = watched_recordings()
    assert recording.facts == WatchFacts(1797876930000, 6, 1, "53494d5500000001", 0xDAFD4601, True)
    model = load_model(FROZEN / "v1" / "model.tflite")
    figures = check_recording(recording.path, read_labels(recording.marks_path), model).figures
    assert (figures.marks, figures.matched, figures.watched_ms) == (1, 1, 4400)
    assert (figures.start_ms, figures.is_simulated) == (1797876930000, True)


def test_a_model_that_it_taught_still_knows_it():
    blocks = open_recording(FROZEN / "v2" / "watched" / "2026-12-21-181530.csv").load()
    assert len(taught_spans(blocks, ["4031bdda824b", "a9844e0faeaf"])) == 2
    assert taught_spans(blocks, ["4031bdda824c", "damaged"]) == []
