"""What a watcher's marks say: roughly when a tic came, and when nobody was looking."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.present.files import write_output
from ticlog.recordings.labels import LOOKED_AWAY, LOOKED_BACK, write_points

Span = tuple[float, float]

UNNAMED_TIC = "tic"
MOST_KINDS = 6

USUAL_LATENESS_S = 0.75  # a key is pressed 0.3 to 1.2 s after the tic
_MOST_LATENESS_S = 1.4
_MOST_EARLINESS_S = 0.1  # a point set on a paused video is not late at all
_LABEL_SLACK_S = 0.25
_LEAST_WHOLE_SECOND_MARKS = 3
_NOTICING_S = 2.0  # one looks away before one presses the key that says so


@dataclass(frozen=True)
class Mark:
    """One marked tic. Some part of it lies between `from_s` and `to_s`.

    `time_s` is the time as written, and `likely_s` the best guess at the tic's middle.
    """

    time_s: float
    kind: str
    from_s: float
    likely_s: float
    to_s: float
    label: Label | None = None  # if it was given a start and an end, as on a video


def tic_marks(labels: Sequence[Label]) -> list[Mark]:
    """The labels that mark tics, in order of time, and each kind in its first spelling."""
    tics = [label for label in labels if not _is_about_looking(label)]
    presses_s = [label.start_s for label in tics if label.start_s == label.end_s]
    # A log such as TicTimer's drops the fraction of a second.
    is_cut_to_seconds = len(presses_s) >= _LEAST_WHOLE_SECOND_MARKS and all(
        round(time_s - presses_s[0], 6) % 1 == 0 for time_s in presses_s
    )
    marks = [_mark_of(label, 1.0 if is_cut_to_seconds else 0.0) for label in tics]
    spellings: dict[str, str] = {}
    return [
        replace(mark, kind=spellings.setdefault(plain_name(mark.kind), mark.kind))
        for mark in sorted(marks, key=lambda mark: mark.likely_s)
    ]


def _mark_of(label: Label, lost_s: float) -> Mark:
    start_s, end_s, kind = label.start_s, label.end_s, label.kind.strip() or UNNAMED_TIC
    if end_s > start_s:
        from_s, to_s = start_s - _LABEL_SLACK_S, end_s + _LABEL_SLACK_S
        return Mark(start_s, kind, from_s, (start_s + end_s) / 2, to_s, label)
    likely_s = start_s + lost_s / 2 - USUAL_LATENESS_S
    to_s = start_s + lost_s + _MOST_EARLINESS_S
    return Mark(start_s, kind, start_s - _MOST_LATENESS_S, likely_s, to_s)


def unwatched_spans(labels: Sequence[Label], end_s: float) -> list[Span]:
    """From each `looked away` to the next `looked back` or tic, or for as long as it lasts."""
    marks = tic_marks(labels)
    returns_s = [label.start_s for label in labels if _says(label, LOOKED_BACK)]
    spans = []
    for label in labels:
        if not _says(label, LOOKED_AWAY):
            continue
        if label.end_s > label.start_s:
            spans.append((label.start_s, label.end_s))
            continue
        # A tic that was marked was seen, so the span gives way to the marks on either side.
        seen_s = [mark.to_s for mark in marks if mark.time_s <= label.start_s]
        seen_again_s = [mark.from_s for mark in marks if mark.time_s > label.start_s]
        back_s = [time_s for time_s in returns_s if time_s >= label.start_s]
        spans.append(
            (max([label.start_s - _NOTICING_S, *seen_s]), min([end_s, *back_s, *seen_again_s]))
        )
    return [(start_s, stop_s) for start_s, stop_s in spans if start_s < stop_s]


def plain_name(name: str) -> str:
    """The same for all the ways in which people spell one name."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in letters if c not in " _-.") or letters


def check_kinds(kinds: Sequence[str]) -> None:
    """Raises RecordingError unless a watcher can mark tics by these names."""
    if len(kinds) > MOST_KINDS:
        raise RecordingError(
            f"{len(kinds)} tics were named, and a model learns at most {MOST_KINDS}; "
            "leave some out, or give similar ones one name"
        )
    for kind in kinds:
        if not kind.strip() or not kind.isprintable() or _is_about_looking(Label(0, 0, kind)):
            raise RecordingError(f"{kind!r} cannot name a tic; choose a name such as nod")


def write_marks(path: Path, presses: Iterable[Label]) -> None:
    with write_output(path, RecordingError) as draft:
        write_points(draft, presses)


def _says(label: Label, words: str) -> bool:
    return label.kind.strip().casefold() == words


def _is_about_looking(label: Label) -> bool:
    return _says(label, LOOKED_AWAY) or _says(label, LOOKED_BACK)
