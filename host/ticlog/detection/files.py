"""Detection on a recording's file, in constant memory."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Protocol

from ticlog.detection.activity import ActivityTracker
from ticlog.detection.detector import Detector
from ticlog.model import Model, load_model
from ticlog.motion import Event, Frames, to_frames
from ticlog.recordings import NO_OPTIONS, Block, ReadOptions, Recording, open_recording
from ticlog_fw.sampling import RATE_HZ

_log = logging.getLogger(__name__)


class StreamingDetector(Protocol):
    def feed(self, frames: Frames) -> list[Event]:
        """The events that these frames complete, timed from the first frame."""

    def finish(self) -> list[Event]:
        """The remaining events. The next frame starts a new stream."""


@dataclass(frozen=True)
class Detection:
    """A recording's tics. Times are in seconds from its first sample."""

    file: str
    start_utc: datetime | None
    stretches_s: list[tuple[float, float]]  # (start, end) of each part between gaps
    events: list[Event]
    moving_s: list[tuple[float, float]] = field(default_factory=list)  # each spell on the move

    @property
    def duration_s(self) -> float:
        return self.stretches_s[-1][1] if self.stretches_s else 0.0

    @property
    def recorded_s(self) -> float:
        """The duration without the gaps."""
        return sum(end_s - start_s for start_s, end_s in self.stretches_s)

    @property
    def rest_s(self) -> float:
        """The recorded time that was not on the move."""
        return max(self.recorded_s - sum(end_s - start_s for start_s, end_s in self.moving_s), 0.0)


def warn_if_misplaced(recording: Recording, model: Model) -> None:
    """A model for the neck knows nothing of what a wrist does."""
    if recording.is_from_watch and model.info.placement != "wrist":
        _log.warning(
            "%s is from a watch, and this model is for the %s; if it was worn on the wrist, the "
            "count means little: make a model with 'ticlog teach --placement wrist'",
            recording.path,
            model.info.placement,
        )


def detect_recording(
    path: str | os.PathLike[str],
    model: Model | StreamingDetector | str | os.PathLike[str] | None = None,
    on_block: Callable[[Block], None] | None = None,
    *,
    options: ReadOptions = NO_OPTIONS,
) -> Detection:
    """Find the tics in a recording, with a model, a model's file, or a detector.

    By default the model is the shipped one. `on_block` sees each block of samples as it is done.
    """
    if model is None or isinstance(model, str | os.PathLike):
        model = load_model(model)
    detector = Detector(model) if isinstance(model, Model) else model
    recording = open_recording(Path(path), options=options)
    if isinstance(model, Model):
        warn_if_misplaced(recording, model)
    stretches_s: list[tuple[float, float]] = []
    moving_s: list[tuple[float, float]] = []
    events: list[Event] = []
    gap_count = 0

    def gaps_before(block: Block) -> int:
        nonlocal gap_count
        gap_count += block.after_gap
        return gap_count

    for _, blocks in groupby(recording.blocks(RATE_HZ), gaps_before):
        start_s = None
        found = []
        tracker = ActivityTracker()
        for block in blocks:
            start_s = block.start_s if start_s is None else start_s
            frames = to_frames(block.samples)
            found += detector.feed(frames)
            tracker.feed(frames)
            if on_block:
                on_block(block)
        assert start_s is not None
        found += detector.finish()
        activity = tracker.result()
        events += [
            replace(event, start_s=start_s + event.start_s, activity=activity.at(event.start_s))
            for event in found
        ]
        moving_s += [(start_s + from_s, start_s + to_s) for from_s, to_s in activity.moving_s]
        stretches_s.append((start_s, block.end_s))
    return Detection(os.fspath(path), recording.start_utc, stretches_s, events, moving_s)
