"""A check's sentences."""

from ticlog.present.wording import count, percent
from ticlog.store.checks import StoredCheck

TOO_FEW_MARKS = "That is too few marks to judge by."


def found_sentence(check: StoredCheck, watcher: str = "you") -> str:
    """Such as: It found 31 of the 40 tics that you marked (66–93%), and 4 other movements."""
    others = check.events - check.matched
    if check.sensitivity_low is None or check.sensitivity_high is None:
        return f"No tic was marked, and it counted {count(others, 'movement')}."
    return (
        f"It found {check.matched:,} of the {count(check.marks, 'tic')} that {watcher} marked "
        f"({100 * check.sensitivity_low:.0f}–{check.sensitivity_high:.0%}), "
        f"and {count(others, 'other movement')}."
    )


def estimate_sentence(sensitivity: float) -> str:
    return (
        "Allowing for late and mistaken key presses, the best guess is that it counts "
        f"{percent(sensitivity)} of such tics; the range in brackets shows how unsure that is."
    )


def others_sentence(are_many: bool) -> str:
    if are_many:
        return (
            "That is more other movements than the tics that a watcher usually lets slip, so "
            "some may be ordinary life."
        )
    return "A watcher misses about one tic in five, so the other movements may well be tics."
