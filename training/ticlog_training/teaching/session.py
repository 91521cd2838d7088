"""One whole teaching: from recordings to a saved model, its page, and what to tell the wearer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ticlog.model import Model
from ticlog.motion import Label
from ticlog.present.files import check_output_path
from ticlog_training.teaching import summary, teacher
from ticlog_training.teaching.contest import hold_contest
from ticlog_training.teaching.lesson import Lesson
from ticlog_training.teaching.loading import check_amounts, load_lesson
from ticlog_training.teaching.picture import write_picture

Progress = Callable[[int, int], None]  # told the steps done and in all; it may raise, to cancel


@dataclass(frozen=True)
class TeachingResult:
    """If `is_worse`, the first warning says so, and the model in use should stay."""

    model: Model
    out: Path
    picture: Path
    sentences: list[str]
    warnings: list[str]
    is_worse: bool
    verified_on: list[str]


def picture_path(out: Path) -> Path:
    return out.with_name(f"{out.stem}.teaching.html")


def teach_watched(
    labels_by_path: Mapping[Path, Sequence[Label]],
    out: Path,
    current: Model,
    progress: Progress = lambda done, total: None,
) -> TeachingResult:
    """Teaches from watched recordings and their marks, for the place that `current` is for."""
    check_output_path(out)
    lesson = load_lesson({}, [], labels_by_path, watched=list(labels_by_path))
    return teach_lesson(lesson, out, current.info.placement, current, progress)


def teach_lesson(
    lesson: Lesson, out: Path, placement: str, current: Model | None, progress: Progress
) -> TeachingResult:
    """Saves nothing unless it gets to the end. With watched recordings it needs `current`."""
    check_amounts(lesson)
    info = teacher.blank_info(lesson.kinds, placement)
    total, steps = teacher.batch_count(lesson) + 1, count(1)
    progress(0, total)
    taught = teacher.teach(lesson, info, on_batch=lambda: progress(next(steps), total))
    sentences = [*summary.findings(lesson), *summary.results(lesson, taught.assessment)]
    warnings = summary.data_warnings(lesson) + summary.model_warnings(lesson, taught.assessment)
    is_worse = False
    if current and lesson.watched:
        contest = hold_contest(lesson, taught.model, current)
        sentences.append(summary.contest_sentence(contest))
        is_worse = contest.is_worse
        warnings = [summary.WORSE, *warnings] if is_worse else warnings
        warnings += summary.forgotten_kinds(lesson, current)
    sentences.append(summary.caveat(lesson))
    progress(total, total)
    taught.model.save(out)
    write_picture(picture_path(out), lesson, sentences, warnings)
    return TeachingResult(
        taught.model, out, picture_path(out), sentences, warnings, is_worse, taught.verified_on
    )
