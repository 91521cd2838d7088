"""Says in plain words what teaching achieved, and what should make the wearer doubt it."""

from itertools import combinations

from scipy.stats import chi2

from ticlog_training.teaching.assessment import Assessment
from ticlog_training.teaching.lesson import Lesson

ENOUGH_REPETITIONS = 15
ENOUGH_EVERYDAY_S = 9 * 60  # ten are asked for
_MOST_CONFUSED_SHARE = 0.15
_LEAST_CAUGHT_SHARE = 0.6
_MOST_FALSE_PER_HOUR = 5
_LISTED_FALSE_EVENTS = 3

CAVEAT = (
    "These figures are hopeful: they come from acted tics, and the same few that set the "
    "threshold. Watch the wearer for a while and compare, before you trust the counts."
)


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
    count, hours = len(assessment.false_events), assessment.everyday_hours
    at_most = chi2.ppf(0.95, 2 * count + 2) / 2 / hours  # Poisson's one-sided 95% limit
    expected = assessment.expected_false_per_hour
    lines.append(
        f"False events: {count} in the {hours * 60:.1f} minutes of everyday motion kept aside, "
        f"and {assessment.invented_per_hour:.0f} in an hour of motion invented from it. "
        f"Expect about {max(expected, 1):.0f} an hour{' or fewer' if expected < 1 else ''}; "
        f"a check this long cannot rule out {max(at_most, 2 * expected, 1):.0f} an hour."
    )
    return lines


def data_warnings(lesson: Lesson) -> list[str]:
    """What can be said before training."""
    warnings = [
        f"Too little data: only {lesson.count(kind)} repetitions of '{kind}'. Record 20 or more."
        for kind in lesson.kinds
        if lesson.count(kind) < ENOUGH_REPETITIONS
    ]
    if lesson.everyday_s < ENOUGH_EVERYDAY_S:
        warnings.append(
            f"Too little data: only {lesson.everyday_s / 60:.1f} minutes of everyday motion. "
            "Record ten or more, with walking, eating and talking."
        )
    return lesson.warnings + warnings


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
        warnings.append(
            f"Everyday motion sets the model off ({places}). If those were real tics, mark them "
            "with --labels; if not, record more of that activity."
        )
    return warnings
