"""Finds raters who marked the same tics, and how far they agree."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from ticlog.motion import Label
from ticlog.present import wording
from ticlog.recordings.labels.annotations import Annotation

_TOLERANCE_S = 0.5  # as between an event and a tic
_LEAST_SHARE_OF_RATERS = 0.5
_MOST_RATERS = 10
_RATER_NAME = re.compile(r"rater|coder|annotator|observer|reviewer|scorer|judge", re.IGNORECASE)

Groups = Mapping[str, Sequence[Annotation]]


@dataclass(frozen=True)
class RaterAgreement:
    """Two raters' labels, matched one to one."""

    first: str
    second: str
    first_count: int
    second_count: int
    matched: int

    @property
    def share(self) -> float:
        """The share of all their labels that the other rater also made (the F1 score)."""
        return 2 * self.matched / (self.first_count + self.second_count)

    def __str__(self) -> str:
        return (
            f"{self.first!r} marked {self.first_count}, {self.second!r} marked "
            f"{self.second_count}, and they agree on {self.matched} "
            f"({wording.percent(self.share)} agreement)"
        )


def agreements(groups: Groups) -> list[RaterAgreement]:
    """For each two groups that are named as raters, or that mostly mark the same moments."""
    found = []
    for first, second in combinations(groups, 2) if len(groups) <= _MOST_RATERS else []:
        ours, theirs = groups[first], groups[second]
        matched = len(theirs) - len(_unmatched(ours, theirs))
        agreement = RaterAgreement(first, second, len(ours), len(theirs), matched)
        if _named_as_raters(first, second) or (
            agreement.share >= _LEAST_SHARE_OF_RATERS and _mark_the_same_thing(ours, theirs)
        ):
            found.append(agreement)
    return found


def counted_once(groups: Groups, raters: Sequence[RaterAgreement]) -> list[Annotation]:
    """Every group's annotations, without those that an earlier rater made too."""
    kept: dict[str, Sequence[Annotation]] = {}
    for name, annotations in groups.items():
        for earlier in (pair.first for pair in raters if pair.second == name):
            annotations = _unmatched(kept[earlier], annotations)
        kept[name] = annotations
    return [annotation for annotations in kept.values() for annotation in annotations]


def _named_as_raters(first: str, second: str) -> bool:
    """As in "tics rater 1" and "tics rater 2", but not "tics rater 1" and "severity rater 1"."""
    ours, theirs = (set(re.findall(r"[^\W\d_]{2,}", name.casefold())) for name in (first, second))
    return ours == theirs and _RATER_NAME.search(first) is not None


def _mark_the_same_thing(ours: Sequence[Annotation], theirs: Sequence[Annotation]) -> bool:
    if ours[0].is_dependent or theirs[0].is_dependent:
        return False
    our_kinds, their_kinds = (
        {a.label.kind.casefold() if a.label.kind != a.tier else "" for a in annotations}
        for annotations in (ours, theirs)
    )
    return bool(our_kinds & their_kinds)


def _unmatched(ours: Sequence[Annotation], theirs: Sequence[Annotation]) -> list[Annotation]:
    """Those of theirs that have no partner among ours. Both are in order of time."""
    left = []
    at = 0
    for annotation in theirs:
        label = annotation.label
        while at < len(ours) and ours[at].label.end_s + _TOLERANCE_S < _middle_s(label):
            if _is_near(ours[at].label, label):
                break
            at += 1
        if at < len(ours) and _is_near(ours[at].label, label):
            at += 1
        else:
            left.append(annotation)
    return left


def _middle_s(label: Label) -> float:
    return (label.start_s + label.end_s) / 2


def _is_near(one: Label, other: Label) -> bool:
    return any(
        span.start_s - _TOLERANCE_S <= _middle_s(label) <= span.end_s + _TOLERANCE_S
        for span, label in ((one, other), (other, one))
    )
