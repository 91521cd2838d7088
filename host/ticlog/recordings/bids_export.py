"""Writes a wearer's watched recordings as a BIDS data set, with no name, device or date in it.

Nothing is copied: only numbers are carried over, and every text is written here.
"""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError, TiclogError
from ticlog.motion import STANDARD_GRAVITY, Label
from ticlog.recordings.labels import LOOKED_AWAY, LOOKED_BACK, read_labels
from ticlog.recordings.recording import Recording, open_recording

_MARKS_SUFFIX = ".marks.csv"
_SUBJECT = "sub-01"
_TASK = "watched"
_POINT = "imu"
_CHANNELS = [
    *((f"{_POINT}_acc_{axis}", axis, "ACCEL", _POINT, "m/s^2") for axis in "xyz"),
    *((f"{_POINT}_gyro_{axis}", axis, "GYRO", _POINT, "deg/s") for axis in "xyz"),
    ("latency", "n/a", "LATENCY", _POINT, "s"),
]
_SCALES = [STANDARD_GRAVITY] * 3 + [1.0] * 3
_NUMBER_FORMATS = ["%.5f"] * 3 + ["%.3f"] * 3 + ["%.6f"]
_README = """\
Motion of one person, recorded with ticlog while someone watched and marked their tics.

Each run is one recording from one worn accelerometer and gyroscope. Acceleration includes
gravity, and is positive on the axis that points up. The sensor may be mounted any way round.
The latency channel is each sample's time: where it jumps, samples were lost.

An event with no duration is a key press, so it comes a moment after its tic. A watcher misses some
tics, and a few marks are of nothing. Between "looked away" and "looked back", nobody watched.
Kinds of tic are numbered, the same way in every run.

Names, device identifiers and dates are left out. Where the sensor was worn, the authors, the
licence and the wearer's consent are not known to ticlog: add them before sharing this folder.
"""


@dataclass(frozen=True)
class BidsExport:
    folder: Path
    recordings: int
    marks: int
    recorded_s: float
    kinds: dict[str, str]  # the wearer's name for each tic, and the data set's
    skipped: list[RecordingError]


def export_bids(
    watched_folder: Path, out: Path, on_progress: Callable[[int, int], None] | None = None
) -> BidsExport:
    """Write the folder `out`, whole or not at all. A recording that cannot be read is skipped.

    `on_progress` gets the number of recordings done, and of all.
    """
    paths = sorted(p for p in watched_folder.glob("*.csv") if not p.name.endswith(_MARKS_SUFFIX))
    if not paths:
        raise TiclogError(
            "there are no watched recordings to export; make one with 'ticlog check'"
        )
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise TiclogError(f"{out} exists already; name a new or empty folder")
    if not out.absolute().parent.is_dir():
        raise TiclogError(f"{out.parent} is not a folder; make it, or name another place")
    with tempfile.TemporaryDirectory(dir=out.absolute().parent, prefix=".ticlog-") as scratch:
        root = Path(scratch, "set")
        motion = root / _SUBJECT / "motion"
        motion.mkdir(parents=True)
        runs, marks, recorded_s = 0, 0, 0.0
        kinds: dict[str, str] = {}
        skipped = []
        for done, path in enumerate(paths):
            if on_progress:
                on_progress(done, len(paths))
            stem = motion / f"{_SUBJECT}_task-{_TASK}_tracksys-{_POINT}_run-{runs + 1:02}"
            try:
                labels = read_labels(path.with_name(path.stem + _MARKS_SUFFIX))
                recorded_s += _write_motion(stem, open_recording(path))
            except RecordingError as error:
                Path(f"{stem}_motion.tsv").unlink(missing_ok=True)
                skipped.append(error)
                continue
            marks += _write_events(stem, labels, kinds)
            runs += 1
        if not runs:
            raise skipped[0]
        _describe(root, kinds.values())
        if out.exists():  # it may be someone's working folder, so it stays
            for entry in root.iterdir():
                shutil.move(entry, out)
        else:
            root.rename(out)
    return BidsExport(out, runs, marks, recorded_s, kinds, skipped)


def _write_motion(stem: Path, recording: Recording) -> float:
    """Gives the seconds recorded."""
    recorded_s = end_s = 0.0
    with open(f"{stem}_motion.tsv", "w", encoding="utf-8", newline="\n") as file:
        for block in recording.blocks():
            times_s = block.start_s + np.arange(len(block.samples)) / block.rate_hz
            rows = np.column_stack([block.samples * _SCALES, times_s])
            np.savetxt(file, rows, _NUMBER_FORMATS, delimiter="\t")
            recorded_s, end_s = recorded_s + block.duration_s, block.end_s
    _write_table(
        Path(f"{stem}_channels.tsv"),
        [("name", "component", "type", "tracked_point", "units"), *_CHANNELS],
    )
    settings = {
        "TaskName": _TASK,
        "TaskDescription": "Ordinary behaviour, while someone watches and marks each tic.",
        "SamplingFrequency": round(recording.rate_hz, 4),
        "RecordingDuration": round(end_s, 3),
        "RecordingType": "continuous" if end_s - recorded_s < 1e-3 else "discontinuous",
        "TrackingSystemName": "ticlog",
        "TrackedPointsCount": 1,
        "MotionChannelCount": len(_CHANNELS),
        "ACCELChannelCount": 3,
        "GYROChannelCount": 3,
        "LATENCYChannelCount": 1,
    }
    _write_json(Path(f"{stem}_motion.json"), settings)
    return recorded_s


def _write_events(stem: Path, labels: Sequence[Label], kinds: dict[str, str]) -> int:
    """Gives the number of tics, and numbers their new kinds, whose names may hold anything."""
    rows, tics = [("onset", "duration", "trial_type")], 0
    for label in labels:
        kind = label.kind
        if kind not in (LOOKED_AWAY, LOOKED_BACK):
            kind = kinds.setdefault(kind, f"tic {len(kinds) + 1}")
            tics += 1
        rows.append((f"{label.start_s:.3f}", f"{label.end_s - label.start_s:.3f}", kind))
    _write_table(Path(f"{stem}_events.tsv"), rows)
    return tics


def _describe(root: Path, kinds: Iterable[str]) -> None:
    description = {
        "Name": "Watched tic recordings",
        "BIDSVersion": "1.10.0",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "ticlog"}],
    }
    levels = {kind: "The watcher marked a tic of this kind." for kind in kinds} | {
        LOOKED_AWAY: "The watcher stopped watching.",
        LOOKED_BACK: "The watcher watched again.",
    }
    _write_json(root / "dataset_description.json", description)
    _write_json(
        root / f"task-{_TASK}_events.json",
        {"trial_type": {"Description": "What the watcher marked.", "Levels": levels}},
    )
    _write_table(root / "participants.tsv", [("participant_id",), (_SUBJECT,)])
    (root / "README").write_text(_README, "utf-8", newline="\n")


def _write_table(path: Path, rows: Iterable[Sequence[str]]) -> None:
    path.write_text("".join("\t".join(row) + "\n" for row in rows), "utf-8", newline="\n")


def _write_json(path: Path, content: Mapping[str, object]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", "utf-8", newline="\n")
