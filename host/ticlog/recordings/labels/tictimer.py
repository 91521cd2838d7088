"""TicTimer's logs: a line for each key press, in whole seconds from the session's start."""

import re
from collections.abc import Sequence
from pathlib import Path

from ticlog.recordings.labels.annotations import Annotation
from ticlog.recordings.labels.rows import Row

_TIC = re.compile(r'[\s"]*tic detected at\s*([^\s";]*?)[\s",;]*', re.IGNORECASE)
_SESSION = re.compile(r"session \d+.*began at \d", re.IGNORECASE)


def read_tictimer(path: Path, lines: Sequence[str]) -> list[Annotation] | None:
    """None if the lines are no such log. Sessions are numbered by their place in it."""
    annotations = []
    sessions = 0
    for number, line in enumerate((line[:200] for line in lines), 1):
        if _SESSION.search(line):
            sessions += 1
        elif line.lstrip(' \t"').lower().startswith("tic detected at"):
            tic = _TIC.fullmatch(line)
            row = Row(path, number, [tic[1] if tic else line])
            if row.text(0).count(":") != 2:
                raise row.fault("its time is not hh:mm:ss")
            label = row.label(row.seconds(0), row.seconds(0), "tic")
            annotations.append(Annotation(label, observation=f"session {max(sessions, 1)}"))
    if sessions < 2:
        annotations = [Annotation(annotation.label) for annotation in annotations]
    return annotations if annotations or sessions else None
