"""Label tables: CSV under a header, BORIS's exports, and Audacity's headerless rows."""

import csv
import logging
import re
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings.cells import MAX_TITLE_LINES, Header, find_header
from ticlog.recordings.labels.boris import is_boris_header, read_boris
from ticlog.recordings.labels.rows import Row, read_rows

_HEADINGS = ("start_s", "end_s", "kind")
_SECONDS = "(time)?(s|sec|secs|seconds)?"
_START = f"(start|begin|onset){_SECONDS}"
_END = f"(end|stop|offset){_SECONDS}"
_DURATION = f"duration{_SECONDS}"
_KINDS = ("kind", "label", "tic", "name", "text", "type", "annotation", "behaviou?r", "event")
_TIME = r'\s*"?[+-]?\d[\d.,:]*([eE][+-]?\d+)?"?\s*'
_FORMULA_START = tuple("=+-@")

_log = logging.getLogger(__name__)


def read_delimited(path: Path, text: str) -> list[Label]:
    lines = re.split(r"\r\n|\r|\n", text)
    header = find_header(
        (line[:10_000] for line in lines[:MAX_TITLE_LINES]),
        lambda names: is_boris_header(names) or _is_plain_header(names),
    )
    if header is None:
        return _headerless(path, lines)
    rows = read_rows(path, lines, header.line_index + 1, header.delimiter)
    rows = _without_cut_off(rows, len(lines))
    if is_boris_header(header.names):
        return read_boris(header.names, rows)
    return _plain(header, rows)


def _column(names: Sequence[str], *patterns: str) -> int | None:
    matches = (i for p in patterns for i, name in enumerate(names) if re.fullmatch(p, name))
    return next(matches, None)


def _is_plain_header(names: Sequence[str]) -> bool:
    return None not in (_column(names, _START), _column(names, _END, _DURATION))


def _plain(header: Header, rows: Sequence[Row]) -> list[Label]:
    names = header.names
    start, end = _column(names, _START), _column(names, _END, _DURATION)
    assert start is not None and end is not None
    is_duration = end == _column(names, _DURATION)
    kind = _column(names, *_KINDS)
    labels = []
    for row in rows:
        if any(cell.strip() for cell in row.cells[len(names) :]):
            raise row.fault("it has more cells than the header")
        start_s = row.seconds(start)
        end_s = row.seconds(end) + (start_s if is_duration else 0)
        name = row.text(kind)
        guarded = name.startswith("'") and name[1:].startswith(_FORMULA_START)
        labels.append(row.label(start_s, end_s, name[1:] if guarded else name))
    return labels


def _headerless(path: Path, lines: Sequence[str]) -> list[Label]:
    for delimiter in "\t;,":
        starts_row = re.compile(f"[^{delimiter}]*{delimiter}{_TIME}({delimiter}|$)")
        top = enumerate(line[:200] for line in lines[:MAX_TITLE_LINES])
        first = next((index for index, line in top if starts_row.match(line)), None)
        if first is None or not any(re.match(_TIME + delimiter, x) for x in lines[first:][:3]):
            continue
        # Audacity quotes nothing, so a quote in its text is only a quote.
        rows = [Row(path, n, line.split(delimiter, 2)) for n, line in enumerate(lines, 1)][first:]
        if delimiter != "\t" or lines[first].startswith('"'):
            rows = read_rows(path, lines, first, delimiter)
        # A backslash starts the line of frequencies that Audacity may add to a label.
        rows = [row for row in rows if "".join(row.cells).strip() and row.text(0) != "\\"]
        if delimiter != "\t" and any(re.fullmatch(_TIME, row.text(3)) for row in rows[:5]):
            break  # more numbers than a start and an end: a recording, or decimal commas
        rows = _without_cut_off(rows, len(lines))
        return [row.label(row.seconds(0), row.seconds(1), row.text(2)) for row in rows]
    raise RecordingError(
        f"{path} is not a label file that ticlog knows; give Audacity labels, an ELAN .eaf file, "
        f"a BORIS export, or a CSV file with the header {','.join(_HEADINGS)}"
    )


def _without_cut_off(rows: list[Row], line_count: int) -> list[Row]:
    """Leaves out a last line that has no line end and fewer cells than every row before it."""
    if len(rows) > 1 and rows[-1].line_number == line_count:
        *before, last = rows
        if len(last.cells) < min(len(row.cells) for row in before):
            _log.warning("%s: the last line is cut off, and is left out", last.path)
            return before
    return rows


def write_labels(path: str | PathLike[str], labels: Iterable[Label]) -> None:
    """Write labels as CSV. A name that a spreadsheet would run gets a quote mark before it."""
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_HEADINGS)
        for label in labels:
            kind = f"'{label.kind}" if label.kind.startswith(_FORMULA_START) else label.kind
            writer.writerow([f"{label.start_s:.3f}", f"{label.end_s:.3f}", kind])
