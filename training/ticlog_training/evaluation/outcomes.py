"""Runs detectors on trials, and sets what they found beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ticlog.detection import trace_clips
from ticlog.detection.neo import NeoDetector
from ticlog.model import Model
from ticlog.motion import Event
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.evaluation.trials import Trial
from ticlog_training.network.export import FloatNetwork, run_float

_LOWEST_FACTOR = 1e-3


@dataclass(frozen=True, eq=False)
class TrialOutcome:
    """One trial, and the events found in it."""

    trial: Trial
    events: Sequence[Event]

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """(event index, tic index) of each match."""
        return match_events(self.events, self.trial.tics)


class ModelRun:
    """A model's outputs on some trials, from which events can be formed at any threshold."""

    def __init__(
        self, model: Model, trials: Sequence[Trial], float_network: FloatNetwork | None = None
    ) -> None:
        self._trials = trials
        self._traces = trace_clips(model, [trial.frames for trial in trials])
        if float_network:
            outputs = run_float(float_network, [trace.steps.features for trace in self._traces])
            self._traces = [t.with_outputs(o) for t, o in zip(self._traces, outputs, strict=True)]

    def at(self, threshold: float | None = None) -> list[TrialOutcome]:
        """At this logit, or at the model's own threshold."""
        both = zip(self._trials, self._traces, strict=True)
        return [TrialOutcome(trial, trace.events(threshold)) for trial, trace in both]


class NeoRun:
    """Every peak that Bernabei's method weighs, so that its threshold can be moved afterwards."""

    def __init__(self, trials: Sequence[Trial], median_samples: int) -> None:
        self._trials = trials
        detector = NeoDetector(median_samples, threshold_factor=_LOWEST_FACTOR)
        self._peaks = [detector.feed(trial.frames) + detector.finish() for trial in trials]

    def at(self, threshold_factor: float) -> list[TrialOutcome]:
        least = threshold_factor / (threshold_factor + _LOWEST_FACTOR)
        return [
            TrialOutcome(trial, [peak for peak in peaks if peak.confidence > least])
            for trial, peaks in zip(self._trials, self._peaks, strict=True)
        ]
