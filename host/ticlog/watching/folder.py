"""The watched recordings in a wearer's folder."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.present.files import write_output
from ticlog.wearer.profiles import DEFAULT_PROFILE, WATCHED_FOLDER, profile_dir

_PRIVATE = 0o700


@dataclass(frozen=True)
class WatchFacts:
    """What the motion and the marks do not say. `model_id` is of the model on the board."""

    start_ms: int
    recorded_s: float
    marks: int
    board: str
    model_id: int
    is_simulated: bool


@dataclass(frozen=True)
class WatchedRecording:
    path: Path
    facts: WatchFacts

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def marks_path(self) -> Path:
        return marks_path(self.path)


def watched_dir(profile: str = DEFAULT_PROFILE, *, create: bool = False) -> Path:
    folder = profile_dir(profile) / WATCHED_FOLDER
    if create:
        folder.parent.mkdir(mode=_PRIVATE, parents=True, exist_ok=True)
        folder.mkdir(mode=_PRIVATE, exist_ok=True)
    return folder


def new_recording_path(profile: str) -> Path:
    """A free name, by the local time."""
    stem = f"{datetime.now():%Y-%m-%d-%H%M%S}"
    while (path := watched_dir(profile, create=True) / f"{stem}.csv").exists():
        stem += "b"
    return path


def marks_path(recording: Path) -> Path:
    return recording.parent / f"{recording.stem}.marks.csv"


def own_marks(recording: Path, option: str) -> Path:
    """The marks that lie beside a recording. `option` is how the user can name others."""
    if not recording.exists():
        raise RecordingError(f"there is no file {recording}; check its name")
    if not marks_path(recording).exists():
        raise RecordingError(f"{recording} has no marks beside it; give them with {option}")
    return marks_path(recording)


def page_path(profile: str, recording: Path) -> Path:
    """Where a check is drawn. That shows raw motion, so it lies where `data delete` finds it."""
    return watched_dir(profile, create=True) / f"{recording.stem}.check.html"


def write_facts(recording: Path, facts: WatchFacts) -> None:
    with write_output(_facts_path(recording), RecordingError) as draft:
        draft.write_text(json.dumps(asdict(facts)) + "\n", encoding="utf-8")


def read_facts(recording: Path) -> WatchFacts | None:
    """None for a recording that `ticlog check` did not make."""
    try:
        stored = json.loads(_facts_path(recording).read_bytes())
        facts = WatchFacts(
            int(stored["start_ms"]),
            float(stored["recorded_s"]),
            int(stored["marks"]),
            bytes.fromhex(stored["board"]).hex(),
            int(stored["model_id"]),
            bool(stored["is_simulated"]),
        )
        datetime.fromtimestamp(facts.start_ms / 1000)  # raises for a time that no calendar has
    except (OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
    return facts


def watched_recordings(profile: str = DEFAULT_PROFILE) -> list[WatchedRecording]:
    """The wearer's, newest first."""
    found = [
        WatchedRecording(path, facts)
        for path in watched_dir(profile).glob("*.csv")
        if (facts := read_facts(path)) and marks_path(path).exists()
    ]
    return sorted(found, key=lambda recording: -recording.facts.start_ms)


def _facts_path(recording: Path) -> Path:
    return recording.parent / f"{recording.stem}.watch.json"
