"""From a lesson to a checked model."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from ticlog.errors import RecordingError
from ticlog.model import Model, ModelInfo
from ticlog.motion import to_frames
from ticlog_training.network.filterbank import sensor_axes
from ticlog_training.teaching.assessment import Assessment, assess
from ticlog_training.teaching.lesson import Lesson
from ticlog_training.teaching.sequences import Mixer
from ticlog_training.teaching.verification import verify

MAX_TICS = 6

_DELAY_STEPS = 5
_VERIFIED_SEQUENCES = 20
_HOURS_THAT_SHOW_NONE = 0.6  # no event in this long rules out 5 an hour


@dataclass(frozen=True)
class Taught:
    model: Model
    assessment: Assessment
    verified_on: list[str]


def blank_info(kinds: tuple[str, ...], placement: str) -> ModelInfo:
    """The settings of a model yet to be trained. Raises RecordingError for unusable names."""
    if len(kinds) > MAX_TICS:
        raise RecordingError(
            f"{len(kinds)} tics were named, and a model learns at most {MAX_TICS}; "
            "leave some out, or give similar ones one name"
        )
    try:
        return ModelInfo(
            kinds=kinds,
            front_end=sensor_axes(),
            threshold=0,
            delay_steps=_DELAY_STEPS,
            placement=placement,
            version=f"taught {date.today()}",
        )
    except ValueError as error:
        raise RecordingError(f"{error}; change the names after --tic") from error


def batch_count(lesson: Lesson) -> int:
    """How long training is: more tics take longer to learn."""
    return 840 + 120 * len(lesson.kinds)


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
    return (
        f"{repetitions} repetitions acted by the wearer, and {lesson.everyday_s / 60:.0f} min of "
        f"everyday motion. False events: {len(assessment.false_events)} "
        f"in the {assessment.everyday_hours * 60:.1f} min kept aside."
    )
