"""What a tic model carries beside its network."""

import json
import math
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from ticlog.model.front_end import FrontEndSettings
from ticlog_fw.sampling import RATE_HZ, SAMPLES_PER_STEP

FEATURE_SCALE = 1 / 32
OUTPUT_SCALE = 1 / 8  # so logits, and thresholds, go in eighths from -16 to 16
DURATION_OUTPUTS_PER_OCTAVE = 3  # the last output is 3 * log2(duration_s)
SHORTEST_EVENT_S = 0.15
LONGEST_EVENT_S = 4.5
MAX_KINDS = 8  # what the board's log can tell apart
PLACEMENTS = ("neck", "wrist")

_MAX_NAME_BYTES = 80
_MAX_STEPS = 26  # of delay, and of a run
_DESCRIBED_BYTES = 600  # of trained_on: the board sends its description over a slow radio


@dataclass(frozen=True, kw_only=True)
class ModelInfo:
    """The network's outputs are the tic logit, a logit for each kind, and the duration.

    A run opens when the tic logit reaches `threshold`. It closes when the logit falls
    `release_margin` below that, or after `max_run_steps`, and gives one event, which ended
    `delay_steps` before the run's highest step.
    """

    kinds: tuple[str, ...]
    front_end: FrontEndSettings
    threshold: float
    delay_steps: int
    release_margin: float = 1.0
    max_run_steps: int = 8
    placement: str = "neck"
    version: str = ""
    trained_on: str = ""
    false_events_per_hour: float | None = None
    taught_from: tuple[str, ...] = ()  # short hashes of the minutes that taught a personal model

    def __post_init__(self) -> None:
        if not 0 < len(self.kinds) <= MAX_KINDS or len(set(self.kinds)) < len(self.kinds):
            raise ValueError(f"a model names 1 to {MAX_KINDS} different kinds of tic")
        if not all(self.kinds) or any(
            len(_compact_json(name)) > _MAX_NAME_BYTES + 2 for name in (*self.kinds, self.version)
        ):
            raise ValueError(f"a kind's name, or a version, takes 1 to {_MAX_NAME_BYTES} bytes")
        if self.placement not in PLACEMENTS:
            raise ValueError(f"the placement must be {' or '.join(PLACEMENTS)}")
        if not (math.isfinite(self.threshold) and 0 <= self.release_margin < math.inf):
            raise ValueError("the threshold or its release margin is out of range")
        if not (0 <= self.delay_steps <= _MAX_STEPS and 0 < self.max_run_steps <= _MAX_STEPS):
            raise ValueError(f"the delay and the longest run are at most {_MAX_STEPS} steps")

    @property
    def output_count(self) -> int:
        return len(self.kinds) + 2

    def to_json(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        if not self.taught_from:  # so that older models are written as they were
            del values["taught_from"]
        return {
            **values,
            "front_end": self.front_end.to_json(),
            "rate_hz": RATE_HZ,
            "samples_per_step": SAMPLES_PER_STEP,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        if (stored["rate_hz"], stored["samples_per_step"]) != (RATE_HZ, SAMPLES_PER_STEP):
            raise ValueError("it was made for another sample rate")
        stored = {"taught_from": (), **stored}
        values = {field.name: stored[field.name] for field in fields(cls)}
        values["kinds"] = tuple(values["kinds"])
        values["taught_from"] = tuple(map(str, values["taught_from"]))
        values["front_end"] = FrontEndSettings.from_json(values["front_end"])
        return cls(**values)

    def describe(self) -> bytes:
        """What the board tells a computer that never saw the file: JSON, of at most 2 kB."""
        trained_on = self.trained_on[:_DESCRIBED_BYTES]
        while len(_compact_json(trained_on)) > _DESCRIBED_BYTES:
            trained_on = trained_on[:-2] + "…"
        described = {
            "kinds": self.kinds,
            "placement": self.placement,
            "version": self.version,
            "trained_on": trained_on,
            "threshold": self.threshold,
            "false_events_per_hour": self.false_events_per_hour,
        }
        return _compact_json(described)


def _compact_json(value: object) -> bytes:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=np.generic.item)
    return text.encode(errors="replace")  # a file name that is not Unicode leaves surrogates
