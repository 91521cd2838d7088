"""Marks the tics in one recording, and the movements that cannot be called either way."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ticlog.errors import RecordingError
from ticlog.model.info import LONGEST_EVENT_S, SHORTEST_EVENT_S
from ticlog.motion import Floats, Label
from ticlog.recordings.activity import LEAST_MOVEMENT, strength, strongest_span
from ticlog.watching.marks import Span, plain_name
from ticlog_fw.sampling import RATE_HZ
from ticlog_training.teaching.lesson import LessonPart, row_at, spans_of
from ticlog_training.teaching.repetitions import find_repetitions, smooth_movement

_EDGE_SLACK_S = 0.1
_POINT_REACH_S = 1.5
_POINT_SLACK_S = 0.5
_LEAST_ENERGY_KEPT = 0.8
_UNSURE_LEVEL = 0.5  # of a typical repetition's peak
_UNSURE_MARGIN_S = 0.4
_LEAST_CONTRAST = 1.15  # of the energy during tics to the energy throughout
_UNNAMED_TIC = ("", "tic")


def mark_found(stretches: Sequence[LessonPart], kind: str) -> None:
    """Without labels: the repetitions are tics, and other strong movement is unsure."""
    for stretch, spans in zip(stretches, _found_spans(stretches), strict=True):
        stretch.tics = [Label(start_s, end_s, kind) for start_s, end_s in spans]
    strengths = [_strengths(stretch) for stretch in stretches]
    peaks = [
        levels[row_at(tic.start_s) : row_at(tic.end_s)].max()
        for stretch, levels in zip(stretches, strengths, strict=True)
        for tic in stretch.tics
    ]
    for stretch, levels in zip(stretches, strengths, strict=True):
        if peaks:
            strong_s = np.flatnonzero(levels > _UNSURE_LEVEL * np.median(peaks)) / RATE_HZ
            _mark_unsure(stretch, [(time_s, time_s) for time_s in strong_s.tolist()])


def mark_labelled(
    stretches: Sequence[LessonPart],
    labels: Sequence[Label],
    acted: Sequence[str],
    kinds: Sequence[str],
) -> list[str]:
    """With labels. `acted` names the tics that this recording was given for. Gives warnings."""
    path = stretches[0].path
    tics = _named(labels, acted, kinds)
    if acted and not tics:
        raise RecordingError(
            f"no label of {path} is named {' or '.join(map(repr, acted))}; "
            "label each repetition with the tic's name"
        )
    if acted and max(_strengths(stretch).max() for stretch in stretches) < LEAST_MOVEMENT:
        raise RecordingError(
            f"the sensor hardly moves in {path}; wear it where the tic moves it, and record again"
        )
    found = _found_spans(stretches) if acted else [[] for _ in stretches]
    snapped = 0
    for stretch, spans in zip(stretches, found, strict=True):
        levels = _strengths(stretch)
        near = [_moved(tic, -stretch.start_s) for tic in tics]
        near = [tic for tic in near if tic.end_s >= 0 and tic.start_s <= stretch.duration_s]
        for tic in near:
            span = _found_within(tic, spans, levels)
            snapped += span is not None
            span = span or _own_span(tic, levels)
            if span and _is_usable(span, stretch):
                stretch.tics.append(
                    Label(max(span[0], 0), min(span[1], stretch.duration_s), tic.kind)
                )
        _mark_unsure(stretch, [(tic.start_s, tic.end_s) for tic in near])
    marked = sum(len(stretch.tics) for stretch in stretches)
    warnings = []
    if marked < len(tics):
        warnings.append(
            f"{len(tics) - marked} of the {len(tics)} labels of {path} were left out: they lie "
            f"outside it or across a gap, repeat another, or last over {LONGEST_EVENT_S} s."
        )
    if acted:
        warnings += _compare_with_found(stretches, labels, found, snapped)
    else:
        unnamed = [x for x in labels if x not in tics and x.kind.casefold() in _UNNAMED_TIC]
        for stretch in stretches:
            moved = (_moved(label, -stretch.start_s) for label in unnamed)
            _mark_unsure(stretch, [(x.start_s, x.end_s) for x in moved if x.end_s > 0])
        if not tics and not unnamed:
            warnings.append(f"No label of {path} names a tic, so all of it counts as ordinary.")
    return warnings


def _found_spans(stretches: Sequence[LessonPart]) -> list[list[Span]]:
    found = find_repetitions([stretch.samples for stretch in stretches])
    return [[(first / RATE_HZ, last / RATE_HZ) for first, last in rows] for rows in found]


def _strengths(stretch: LessonPart) -> Floats:
    return strength(smooth_movement(stretch.samples), RATE_HZ)


def _moved(label: Label, by_s: float) -> Label:
    return Label(label.start_s + by_s, label.end_s + by_s, label.kind)


def _named(labels: Sequence[Label], acted: Sequence[str], kinds: Sequence[str]) -> list[Label]:
    """The labels that mark tics. If none names a recording's only tic, the unknown ones do."""
    by_name = {plain_name(kind): kind for kind in kinds}
    if len(acted) == 1:
        by_name[""] = acted[0]
        if not any(plain_name(label.kind) == plain_name(acted[0]) for label in labels):
            by_name = {plain_name(label.kind): acted[0] for label in labels} | by_name
    named = ((label, by_name.get(plain_name(label.kind))) for label in labels)
    return [replace(label, kind=kind) for label, kind in named if kind]


def _found_within(tic: Label, spans: Sequence[Span], levels: Floats) -> Span | None:
    """The repetition that a label means. Its edges are steadier than a person's, or a point."""
    is_point = tic.end_s - tic.start_s < SHORTEST_EVENT_S
    slack_s = _POINT_SLACK_S if is_point else 0
    meant = [s for s in spans if s[0] - slack_s <= tic.end_s and tic.start_s <= s[1] + slack_s]
    if not meant:
        return None
    span = max(meant, key=lambda s: min(s[1], tic.end_s) - max(s[0], tic.start_s))

    def energy(start_s: float, end_s: float) -> float:
        return float((levels[max(row_at(start_s), 0) : row_at(end_s)] ** 2).sum())

    shared = energy(max(span[0], tic.start_s), min(span[1], tic.end_s))
    whole = max(energy(tic.start_s, tic.end_s), energy(*span))
    return span if is_point or shared >= _LEAST_ENERGY_KEPT * whole else None


def _own_span(tic: Label, levels: Floats) -> Span | None:
    if tic.end_s - tic.start_s >= SHORTEST_EVENT_S:
        return tic.start_s, tic.end_s
    from_s = max(tic.start_s - _POINT_REACH_S, 0)
    span = strongest_span(levels[row_at(from_s) : row_at(tic.end_s + _POINT_REACH_S)], RATE_HZ)
    return span and (from_s + span[0], from_s + span[1])


def _is_usable(span: Span, stretch: LessonPart) -> bool:
    inside = span[0] >= -_EDGE_SLACK_S and span[1] <= stretch.duration_s + _EDGE_SLACK_S
    is_new = not stretch.tics or (span[0] + span[1]) / 2 > stretch.tics[-1].end_s
    return inside and is_new and span[1] - span[0] <= LONGEST_EVENT_S


def _mark_unsure(stretch: LessonPart, spans: Sequence[Span]) -> None:
    """Sets these spans aside as unsure, with a margin, but for those that belong to a tic."""
    owned, unsure = np.zeros((2, len(stretch.samples) + 1), bool)
    margin = row_at(_UNSURE_MARGIN_S)
    for tic in stretch.tics:
        owned[max(row_at(tic.start_s) - margin, 0) : row_at(tic.end_s) + margin] = True
    for start_s, end_s in (*spans, *stretch.unsure):
        if not owned[np.clip(row_at((start_s + end_s) / 2), 0, len(owned) - 1)]:
            unsure[max(row_at(start_s) - margin, 0) : row_at(end_s) + margin] = True
    for tic in stretch.tics:
        unsure[row_at(tic.start_s) : row_at(tic.end_s)] = False
    stretch.unsure = spans_of(unsure)


def _compare_with_found(
    stretches: Sequence[LessonPart], labels: Sequence[Label], found: list[list[Span]], snapped: int
) -> list[str]:
    """Catches labels that are out of step with the sensor, and repetitions that lack one."""
    path = stretches[0].path
    if 2 * snapped < sum(len(stretch.tics) for stretch in stretches):
        if _labels_mark_calm(stretches):
            return [
                f"The labels of {path} miss its movements. If they count from the start of a "
                f"video, give --label-offset {path}=SECONDS."
            ]
        return []
    unlabelled = 0
    for stretch, spans in zip(stretches, found, strict=True):
        own = [_moved(label, -stretch.start_s) for label in labels] + stretch.tics
        bare = [s for s in spans if not any(x.start_s <= s[1] and s[0] <= x.end_s for x in own)]
        _mark_unsure(stretch, bare)
        unlabelled += len(bare)
    if unlabelled:
        return [
            f"{unlabelled} movements in {path} look like the tic but have no label; "
            "they were left out."
        ]
    return []


def _labels_mark_calm(stretches: Sequence[LessonPart]) -> bool:
    """Whether the sensor hardly moves more during the tics than it does throughout."""
    energies = [_strengths(stretch) ** 2 for stretch in stretches]
    during = [
        energy[row_at(tic.start_s) : row_at(tic.end_s)]
        for stretch, energy in zip(stretches, energies, strict=True)
        for tic in stretch.tics
    ]
    return bool(np.concatenate(during).mean() < _LEAST_CONTRAST * np.concatenate(energies).mean())
