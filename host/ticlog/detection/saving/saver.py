"""Saves recordings to one wearer's store, one after another."""

from pathlib import Path

from ticlog.detection.files import Detection
from ticlog.detection.saving.ingest import save_recording
from ticlog.detection.saving.recording_wear import RecordingWear
from ticlog.model import Model
from ticlog.present import wording
from ticlog.recordings import Block
from ticlog.store import open_store, transaction
from ticlog.store.zones import named_zone, track_zone
from ticlog.wearer.clock import now_ms, wearer_clock


class Saver:
    """Show it each block of a recording, then save. A bad option fails before that slow work."""

    def __init__(self, path: Path, model: Model, start: str | None, zone: str | None) -> None:
        self._path, self._model = path, model
        self._wear = RecordingWear()
        chosen_zone = None if zone is None else named_zone(zone)
        with open_store(path, create=True) as db, transaction(db):
            track_zone(db, now_ms(), chosen_zone)
            self._clock = wearer_clock(db)
            self._start_ms = None if start is None else self._clock.read_moment(start)

    def see(self, block: Block) -> None:
        self._wear.see(block)

    def save(self, detection: Detection) -> str:
        """Store the recording that was just seen, and return what to tell the user."""
        wear, self._wear = self._wear, RecordingWear()
        with open_store(self._path) as db:
            saved = save_recording(db, detection, wear, self._model, self._start_ms)
        return (
            f"Saved {wording.count(len(detection.events), 'tic')} in"
            f" {wording.length(saved.worn_ms / 1000)} of wear, from"
            f" {self._clock.local(saved.start_ms):%Y-%m-%d %H:%M %Z}"
            + (", in place of its earlier import." if saved.was_there else ".")
        )
