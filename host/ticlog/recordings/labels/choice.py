"""Chooses which of a file's annotations are the tics, and stops where that is not plain."""

import logging
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.present import wording
from ticlog.recordings.labels.annotations import LOOKED_AWAY, LOOKED_BACK, Annotation
from ticlog.recordings.labels.raters import Groups, RaterAgreement, agreements, counted_once

_LONGEST_TIC_S = 5.0
_MOST_LISTED = 30
_TIC_NAME = re.compile(r"(?<![a-z])tick?s?(?![a-z])")
_CONTEXT_NAME = re.compile(
    r"(?<![a-z])(start|begin|end|stop|sync|clap|tap|note|comment|condition|severity|phase|task|"
    r"trial|session|baseline|pause|reward|urge|voluntary|vocal|phonic|out of|not?|non|"
    r"sit(ting)?|stand|walk|talk|speak|speech|eat|drink|read|laugh|cough|scratch)(s|ing)?(?![a-z])"
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LabelSet:
    """Labels in order of time, and the agreement of each two raters who made them."""

    labels: list[Label]
    agreements: list[RaterAgreement]


def choose(path: Path, annotations: Sequence[Annotation], tiers: Collection[str]) -> LabelSet:
    """`tiers` may name tiers, behaviours, subjects and observations; or kinds, if it has none."""
    annotations = sorted(annotations, key=lambda a: (a.label.start_s, a.label.end_s))
    watching = [a for a in annotations if a.label.kind in (LOOKED_AWAY, LOOKED_BACK)]
    marked = [a for a in annotations if a.label.kind not in (LOOKED_AWAY, LOOKED_BACK)]
    if any(a.group or a.observation for a in marked):
        chosen, raters = _choose_groups(path, marked, tiers)
    else:
        chosen, raters = _choose_kinds(path, marked, tiers), []
    for annotation in chosen:
        if annotation.fault:
            raise annotation.fault
    for agreement in raters:
        _log.warning("%s: %s", path, agreement)
    labels = [annotation.label for annotation in (*chosen, *watching)]
    return LabelSet(sorted(labels, key=attrgetter("start_s", "end_s")), raters)


def _choose_kinds(
    path: Path, marked: list[Annotation], tiers: Collection[str]
) -> list[Annotation]:
    chosen = _flat(_named(_by(marked, attrgetter("label.kind")), tiers))
    if tiers and marked and not chosen:
        _log.warning("%s has no tiers, and no label named as --tier says; all are used", path)
    return chosen or marked


def _choose_groups(
    path: Path, marked: list[Annotation], tiers: Collection[str]
) -> tuple[list[Annotation], list[RaterAgreement]]:
    _check_names(path, marked, tiers)
    for what in ("observation", "subject"):
        groups = _by(marked, attrgetter(what))
        named = _named(groups, tiers)
        if not named and len(groups) > 1:
            raise _ambiguous(path, what, groups)
        marked = _flat(named or groups)
    groups = _by(marked, attrgetter("group"))
    chosen = _named(groups, tiers)
    if not chosen:
        what = "tier" if marked[0].tier else "behaviour"
        if len(groups) > 1 and not _are_kinds_of_one_thing(groups):
            raise _ambiguous(path, what, groups)
        if len(groups) > 1 and not all(_TIC_NAME.search(name.casefold()) for name in groups):
            _log.warning(
                "%s: every %s is counted (%s); to leave some out, name the others with --tier",
                *(path, what, _listed(groups)),
            )
        chosen = groups
    # In BORIS, each rater makes an observation of their own.
    if len(observations := _by(_flat(chosen), attrgetter("observation"))) > 1:
        groups = chosen = observations
    raters = [pair for pair in agreements(groups) if {pair.first, pair.second} & set(chosen)]
    both_chosen = [pair for pair in raters if {pair.first, pair.second} <= set(chosen)]
    if both_chosen:
        _log.warning("%s: a tic that any of the raters marked is counted, and only once", path)
    return counted_once(chosen, both_chosen), raters


def _check_names(path: Path, marked: Sequence[Annotation], tiers: Collection[str]) -> None:
    known = {
        name: group
        for what in ("observation", "subject", "group")
        for name, group in _by(marked, attrgetter(what)).items()
        if name
    }
    unknown = [tier for tier in tiers if not _named(known, [tier])]
    if not unknown:
        return
    problem = f"{path} has no labels under {unknown[0]!r}"
    if len(unknown) == len(tiers):
        raise RecordingError(f"{problem}; give --tier one of {_listed(known)}")
    _log.warning("%s; it has %s", problem, _listed(known))


def _are_kinds_of_one_thing(groups: Groups) -> bool:
    """Whether the groups are like "nod" and "blink": alike in length, and never at once."""
    names = [name.casefold() for name in groups]
    marked = _flat(groups)
    is_long = {
        max(a.label.end_s - a.label.start_s for a in group) > _LONGEST_TIC_S
        for group in groups.values()
    }
    ends_s: dict[str, float] = {}
    for annotation in marked:
        ends_s = {name: end for name, end in ends_s.items() if end > annotation.label.start_s}
        if ends_s.keys() - {annotation.group}:
            return False
        ends_s[annotation.group] = max(annotation.label.end_s, ends_s.get(annotation.group, 0.0))
    return (
        len(is_long) == 1
        and len({_TIC_NAME.search(name) is None for name in names}) == 1
        and not any(map(_CONTEXT_NAME.search, names))
        and all(a.label.kind == a.group for a in marked)
        and not agreements(groups)
    )


def _by(marked: Sequence[Annotation], name_of: Callable[[Annotation], str]) -> Groups:
    groups: dict[str, list[Annotation]] = {}
    for annotation in marked:
        groups.setdefault(name_of(annotation), []).append(annotation)
    return dict(sorted(groups.items()))


def _flat(groups: Groups) -> list[Annotation]:
    marked = (annotation for group in groups.values() for annotation in group)
    return sorted(marked, key=attrgetter("label.start_s", "label.end_s"))


def _named(groups: Groups, tiers: Collection[str]) -> Groups:
    """Case matters only where it tells two groups apart."""
    tiers = [unicodedata.normalize("NFC", tier) for tier in tiers]
    loose = {tier.strip().casefold() for tier in tiers if tier not in groups}
    return {name: g for name, g in groups.items() if name in tiers or name.casefold() in loose}


def _listed(groups: Groups) -> str:
    names = [f"{name!r} ({wording.count(len(group), 'label')})" for name, group in groups.items()]
    return ", ".join(names[:_MOST_LISTED]) + (" and more" if names[_MOST_LISTED:] else "")


def _ambiguous(path: Path, what: str, groups: Groups) -> RecordingError:
    raters = agreements(groups) if what != "subject" else []
    return RecordingError(
        f"{path} holds more than one {what}: {_listed(groups)}; choose with --tier NAME"
        + "".join(f"; {agreement}" for agreement in raters[:3])
    )
