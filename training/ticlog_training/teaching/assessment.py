"""Sets the threshold, and measures the model, on what was kept aside from training."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from ticlog.detection import Trace, trace_clips
from ticlog.model import Model
from ticlog.motion import Event, Label, to_frames
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.teaching.backgrounds import SEQUENCE_ROWS
from ticlog_training.teaching.lesson import Lesson, LessonPart
from ticlog_training.teaching.sequences import Mixer

_THRESHOLDS = np.arange(1.0, 6.1, 0.5)  # logits; tics are far rarer in life than in training
_SCENES = 150
_LAST_WHOLE_TIC_S = SEQUENCE_ROWS / RATE_HZ - 0.6  # a later one is cut off before it counts
# Missing one tic in a hundred is as bad as one false event an hour.
_COST_OF_FALSE_PER_HOUR = 0.01
_LEAST_HOURS = 0.25  # so that one event in two minutes kept aside does not decide everything
# A few minutes cannot show the rare false events of a whole day. Two invented hours stand in for
# the rest of it. They are busier than life: on train people, 7 an hour there meant 1 to 4.
_INVENTED_SCENES = 600
_ALLOWED_INVENTED_PER_HOUR, _COST_OF_MORE_PER_HOUR = 7.0, 0.03
_REWARD_PER_LOGIT = 0.005  # a tie goes to caution
_SMOOTHING_THRESHOLDS = 1.5


@dataclass
class KindTally:
    """How many tics of each kind there were, and what each one that was caught was called."""

    tics: Counter[str] = field(default_factory=Counter)
    called: Counter[tuple[str, str]] = field(default_factory=Counter)

    def caught(self, kind: str) -> int:
        return sum(count for (true, _), count in self.called.items() if true == kind)

    @property
    def missed_share(self) -> float:
        return 1 - self.called.total() / max(self.tics.total(), 1)

    def add(self, tics: Sequence[Label], names: dict[Label, str]) -> None:
        self.tics.update(tic.kind for tic in tics)
        self.called.update((tic.kind, names[tic]) for tic in tics if tic in names)


@dataclass
class Assessment:
    """`recorded` counts repetitions as acted; `mixed`, varied copies in everyday motion."""

    threshold: float
    everyday_hours: float
    recorded: KindTally = field(default_factory=KindTally)
    mixed: KindTally = field(default_factory=KindTally)
    false_events: list[tuple[Path, float]] = field(default_factory=list)
    extra_events: int = 0  # among the acted repetitions
    invented_per_hour: float = 0

    @property
    def false_events_per_hour(self) -> float:
        return len(self.false_events) / self.everyday_hours

    @property
    def expected_false_per_hour(self) -> float:
        """The measured rate, unless too little was kept aside to show one."""
        if self.false_events or self.everyday_hours >= 1:
            return self.false_events_per_hour
        return self.invented_per_hour

    @property
    def cost(self) -> float:
        false_per_hour = len(self.false_events) / max(self.everyday_hours, _LEAST_HOURS)
        return (
            (self.recorded.missed_share + self.mixed.missed_share) / 2
            + self.extra_events / max(self.recorded.tics.total(), 1) / 2
            + _COST_OF_FALSE_PER_HOUR * false_per_hour
        )


def assess(model: Model, lesson: Lesson, rng: Generator) -> Assessment:
    """The figures at the threshold that does best."""
    passages = lesson.passages(aside=True)
    hours = sum(passage.duration_s for passage in passages if passage.is_everyday) / 3600
    mixer = Mixer(passages, lesson.slowest_hz, rng)
    scenes = [mixer.transplanted() for _ in range(_SCENES)]
    mixed = trace_clips(model, (to_frames(samples) for samples, _ in scenes))
    invented = trace_clips(
        model, (to_frames(mixer.invented()[0]) for _ in range(_INVENTED_SCENES))
    )
    invented_hours = _INVENTED_SCENES * SEQUENCE_ROWS / RATE_HZ / 3600
    stretches = [stretch for stretch in lesson.stretches if stretch.aside]
    recorded = trace_clips(model, (to_frames(stretch.samples) for stretch in stretches))
    trials = []
    for threshold in _THRESHOLDS.tolist():
        trial = Assessment(threshold, hours)
        trial.invented_per_hour = sum(len(t.events(threshold)) for t in invented) / invented_hours
        for trace, (_, tics) in zip(mixed, scenes, strict=True):
            whole = [tic for tic in tics if tic.end_s < _LAST_WHOLE_TIC_S]
            trial.mixed.add(whole, _match(trace.events(threshold), tics)[0])
        for trace, stretch in zip(recorded, stretches, strict=True):
            _score_stretch(trial, trace, stretch)
        trials.append(trial)
    # Smoothed, so that the threshold does not sit right beside one repetition or false event.
    costs = gaussian_filter1d(
        [trial.cost - _REWARD_PER_LOGIT * trial.threshold for trial in trials],
        _SMOOTHING_THRESHOLDS,
        mode="nearest",
    )
    excess = np.array([trial.invented_per_hour for trial in trials]) - _ALLOWED_INVENTED_PER_HOUR
    return trials[int(np.argmin(costs + _COST_OF_MORE_PER_HOUR * np.maximum(excess, 0)))]


def _match(events: Sequence[Event], tics: Sequence[Label]) -> tuple[dict[Label, str], list[Event]]:
    """What each caught tic was called, and the events that caught none."""
    pairs = dict(match_events(events, tics))
    names = {tics[tic]: events[event].kind for event, tic in pairs.items()}
    return names, [event for index, event in enumerate(events) if index not in pairs]


def _score_stretch(trial: Assessment, trace: Trace, stretch: LessonPart) -> None:
    """The whole stretch is run, as the board would, and only its parts kept aside are counted."""
    names, unmatched = _match(trace.events(trial.threshold), stretch.tics)
    trial.recorded.add(
        [t for t in stretch.tics if stretch.is_aside((t.start_s + t.end_s) / 2)], names
    )
    times_s = [event.middle_s for event in unmatched]
    times_s = [t for t in times_s if stretch.is_aside(t) and not stretch.is_unsure(t)]
    if stretch.is_everyday:
        trial.false_events += [(stretch.path, stretch.start_s + time_s) for time_s in times_s]
    else:
        trial.extra_events += len(times_s)
