"""From a lesson to a checked model."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from ticlog.errors import RecordingError
from ticlog.model import Model, ModelInfo
from ticlog.motion import to_frames
from ticlog.watching.marks import check_kinds
from ticlog.watching.models import TAUGHT_VERSION
from ticlog_training.network.filterbank import sensor_axes
from ticlog_training.teaching.assessment import Assessment, assess
from ticlog_training.teaching.lesson import Lesson
from ticlog_training.teaching.sequences import Mixer
from ticlog_training.teaching.verification import verify

_DELAY_STEPS = 5
_BATCHES, _BATCHES_A_KIND = 1560, 240
_VERIFIED_SEQUENCES = 20
_HOURS_THAT_SHOW_NONE = 0.6  # no event in this long rules out 5 an hour


@dataclass(frozen=True)
class Taught:
    model: Model
    assessment: Assessment
    verified_on: list[str]


def blank_info(kinds: tuple[str, ...], placement: str) -> ModelInfo:
    """The settings of a model yet to be trained. Raises RecordingError for unusable names."""
    check_kinds(kinds)
    try:
        return ModelInfo(
            kinds=kinds,
            front_end=sensor_axes(),
            threshold=0,
            delay_steps=_DELAY_STEPS,
            placement=placement,
            version=f"{TAUGHT_VERSION} {date.today()}",
        )
    except ValueError as error:
        raise RecordingError(f"{error}; give the tic another name") from error


def batch_count(lesson: Lesson) -> int:
    """How long training is: more tics take longer to learn."""
    return _BATCHES + _BATCHES_A_KIND * len(lesson.kinds)


def teach(
    lesson: Lesson,
    info: ModelInfo,
    batches: int | None = None,
    seed: int = 0,
    on_batch: Callable[[], None] = lambda: None,
) -> Taught:
    """Train, quantise, set the threshold and verify."""
    from ticlog_training.teaching.learning import learn  # TensorFlow takes seconds to import

    rng = np.random.default_rng(seed)
    mixer = Mixer(lesson.passages(aside=False), lesson.slowest_hz, rng)
    model = learn(mixer, info, batches or batch_count(lesson), seed, on_batch)
    assessment = assess(model, lesson, rng)
    model = model.with_info(
        threshold=assessment.threshold,
        trained_on=_describe(lesson, assessment),
        false_events_per_hour=_stated_false_rate(assessment),
        taught_from=lesson.fingerprints,
    )
    frames = to_frames(np.vstack([mixer.transplanted()[0] for _ in range(_VERIFIED_SEQUENCES)]))
    return Taught(model, assessment, verify(model, frames))


def _stated_false_rate(assessment: Assessment) -> float | None:
    """Reports repeat this figure, and none in two minutes must not read as none in a day."""
    if not assessment.false_events and assessment.everyday_hours < _HOURS_THAT_SHOW_NONE:
        return None
    return round(assessment.false_events_per_hour, 1)


def _describe(lesson: Lesson, assessment: Assessment) -> str:
    repetitions = sum(map(lesson.count, lesson.kinds))
    whence = "found from a watcher's marks" if lesson.watched else "acted by the wearer"
    return (
        f"{repetitions} repetitions {whence}, and {lesson.everyday_s / 60:.0f} min of "
        f"everyday motion. False events: {len(assessment.false_events)} "
        f"in the {assessment.everyday_hours * 60:.1f} min kept aside."
    )
