"""Says in plain words what teaching achieved, and what should make the wearer doubt it."""

from collections import Counter
from itertools import combinations

from scipy.stats import chi2

from ticlog.model import Model
from ticlog.present.wording import count, length
from ticlog.watching.models import is_taught
from ticlog_training.teaching.assessment import Assessment
from ticlog_training.teaching.contest import Contest
from ticlog_training.teaching.lesson import Lesson

ENOUGH_REPETITIONS = 15
ENOUGH_EVERYDAY_S = 9 * 60  # ten are asked for
_MOST_CONFUSED_SHARE = 0.15
_LEAST_CAUGHT_SHARE = 0.6
_MOST_FALSE_PER_HOUR = 5
_LISTED_FALSE_EVENTS = 3

_CONFIDENCE = 0.95
_MOST_DROPPED_SHARE = 0.4

WORSE = (
    "The new model did worse than the one in use on the minutes kept aside. Keep the one in use, "
    "or watch for longer and teach again."
)


def caveat(lesson: Lesson) -> str:
    source = "the same few tics" if lesson.watched else "acted tics, and the same few"
    return (
        f"These figures are optimistic: they come from {source} that set the threshold. "
        "Put the model on and run `ticlog check`, before you trust the counts."
    )


def findings(lesson: Lesson) -> list[str]:
    """What came of the marks."""
    if not lesson.watched:
        return []
    marks = sum(len(watched.observation.marks) for watched in lesson.watched)
    dropped = sum(len(watched.dropped) for watched in lesson.watched)
    repeats = sum(len(watched.repeats) for watched in lesson.watched)
    return [
        f"Of {count(marks, 'mark')}, {marks - dropped} were moved to their movement, and "
        f"{dropped} had no clear one and were dropped. It also found "
        f"{count(repeats, 'repeat')} without a mark."
    ]


def contest_sentence(contest: Contest) -> str:
    new, current = contest.new, contest.current
    flattered = ", though it was taught on them" if contest.current_knows_them else ""
    return (
        f"In the {length(contest.aside_s)} kept aside, the new model found {new.found} of "
        f"{count(contest.marks, 'marked tic')}, and {count(new.unexplained, 'movement')} unlike "
        f"them. The model in use found {current.found}, and {current.unexplained} unlike "
        f"them{flattered}."
    )


def forgotten_kinds(lesson: Lesson, current: Model) -> list[str]:
    """A new model starts afresh, and the minutes kept aside cannot show what it lacks."""
    lost = [kind for kind in current.info.kinds if kind not in lesson.kinds]
    if not lost or not is_taught(current):
        return []
    return [
        f"The model in use also knows {', '.join(map(repr, lost))}, and the new one does not. "
        "To keep that, teach from its recordings as well."
    ]


def results(lesson: Lesson, assessment: Assessment) -> list[str]:
    recorded, mixed = assessment.recorded, assessment.mixed
    lines = [
        f"{kind}: caught {recorded.caught(kind)} of {recorded.tics[kind]} repetitions kept aside "
        f"from training, and {mixed.caught(kind) / max(mixed.tics[kind], 1):.0%} of varied copies "
        "of them mixed into everyday motion."
        for kind in lesson.kinds
    ]
    if assessment.extra_events:
        lines.append(f"Other events among those repetitions: {assessment.extra_events}.")
    events, hours = len(assessment.false_events), assessment.everyday_hours
    at_most = chi2.ppf(_CONFIDENCE, 2 * events + 2) / 2 / hours  # Poisson's one-sided limit
    expected = assessment.expected_false_per_hour
    lines.append(
        f"False events: {events} in the {hours * 60:.1f} minutes of everyday motion kept aside, "
        f"and {assessment.invented_per_hour:.0f} in an hour of motion invented from it. "
        f"Expect about {max(expected, 1):.0f} an hour{' or fewer' if expected < 1 else ''}; "
        f"a check this long cannot rule out {max(at_most, 2 * expected, 1):.0f} an hour."
    )
    return lines


def data_warnings(lesson: Lesson) -> list[str]:
    """What can be said before training."""
    cure = "Watch until there are" if lesson.watched else "Record"
    warnings = [
        f"Too little data: only {lesson.count(kind)} repetitions of '{kind}'. {cure} 20 or more."
        for kind in lesson.kinds
        if lesson.count(kind) < ENOUGH_REPETITIONS
    ]
    if lesson.everyday_s < ENOUGH_EVERYDAY_S:
        warnings.append(
            f"Too little data: only {lesson.everyday_s / 60:.1f} minutes of everyday motion. "
            f"{'Watch for' if lesson.watched else 'Record'} ten or more, with walking, eating "
            "and talking."
        )
    return lesson.warnings + _dropped_warnings(lesson) + warnings


def _dropped_warnings(lesson: Lesson) -> list[str]:
    dropped = Counter(mark.kind for watched in lesson.watched for mark in watched.dropped)
    warnings = []
    for kind, marks in dropped.items():
        if kind not in lesson.kinds:
            warnings.append(
                f"'{kind}' is not taught: no one movement was found before its "
                f"{count(marks, 'mark')}. Watch for longer, or move the board."
            )
        elif marks > _MOST_DROPPED_SHARE * (marks + lesson.count(kind)):
            warnings.append(
                f"{marks} marks of '{kind}' had no clear movement, so the model may miss many "
                "such tics. If they are of several kinds, give each its own key."
            )
    return warnings


def model_warnings(lesson: Lesson, assessment: Assessment) -> list[str]:
    mixed, warnings = assessment.mixed, []
    for one, other in combinations(lesson.kinds, 2):
        confused = mixed.called[one, other] + mixed.called[other, one]
        share = confused / max(mixed.caught(one) + mixed.caught(other), 1)
        if share > _MOST_CONFUSED_SHARE:
            warnings.append(
                f"'{one}' and '{other}' cannot be told apart: {share:.0%} got the other's name. "
                "Trust only their total, or teach both under one name."
            )
    for kind in lesson.kinds:
        if any(
            t.caught(kind) < _LEAST_CAUGHT_SHARE * t.tics[kind]
            for t in (assessment.recorded, mixed)
        ):
            warnings.append(
                f"'{kind}' is often missed, so its counts will be too low. It may be faint, vary "
                "a lot or resemble everyday motion; record more repetitions."
            )
    if (
        not assessment.false_events
        and assessment.expected_false_per_hour > 2 * _MOST_FALSE_PER_HOUR
    ):
        warnings.append(
            "Other movements may set the model off. Record more everyday life, above all what "
            "resembles the tics."
        )
    if assessment.false_events_per_hour > _MOST_FALSE_PER_HOUR:
        places = ", ".join(
            f"{path.name} at {time_s:.0f} s"
            for path, time_s in assessment.false_events[:_LISTED_FALSE_EVENTS]
        )
        cure = (
            "They may be tics that went unmarked; if not, watch during more of that activity."
            if lesson.watched
            else "If those were real tics, mark them with --labels; if not, record more of that "
            "activity."
        )
        warnings.append(f"Everyday motion sets the model off ({places}). {cure}")
    return warnings
