"""Labels as lines of text: tables under a header, and rows with none."""

import csv
import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ticlog.motion import Label
from ticlog.recordings.cells import MAX_TITLE_LINES, find_header
from ticlog.recordings.labels.annotations import Annotation
from ticlog.recordings.labels.boris import is_boris_header, read_export
from ticlog.recordings.labels.elan_text import read_elan_rows, read_elan_text
from ticlog.recordings.labels.rows import Row, read_rows, without_blank_units
from ticlog.recordings.labels.tictimer import read_tictimer
from ticlog.recordings.units import Quantity, find_unit

_HEADINGS = ("start_s", "end_s", "kind")
_POINT_HEADINGS = ("time_s", "label")
_UNIT = "(?:time)?(?:in)?(|s|secs?|seconds|ms|msec|millis|milliseconds|min|minutes)"
_START = f"(?:start|begin|onset){_UNIT}"
_END = f"(?:end|stop|offset){_UNIT}"
_DURATION = f"duration{_UNIT}"
_POINT = f"(?:time|timestamp|t|seconds){_UNIT}"
_KINDS = (
    *("kind", "label", "tic", "trialtype", "name", "text", "type", "annotation"),
    *("behaviou?r", "event", "mark", "marker"),
)
_TIERS = ("tier", "rater", "coder", "annotator", "observer")
_MOTION = re.compile(r"(.*(acc|gyr).*|[ag]?[xyz](g|dps|ms2|rads)?)")
_TIME = r'\s*"?[+-]?\d[\d.,:]*([eE][+-]?\d+)?"?\s*'
_NOT_GIVEN = "n/a"  # in BIDS
_FORMULA_START = tuple("=+-@")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _TimeColumn:
    index: int
    scale: float

    def seconds(self, row: Row) -> float:
        return row.seconds(self.index, self.scale)


def read_delimited(path: Path, text: str) -> list[Annotation] | None:
    """None if the text is in no known form."""
    lines = re.split(r"\r\n|\r|\n", text)
    for read in (
        read_tictimer,
        read_elan_text,
        _under_header,
        _headerless,
        read_elan_rows,
        _points,
    ):
        if (annotations := read(path, lines)) is not None:
            return annotations
    return None


def _under_header(path: Path, lines: Sequence[str]) -> list[Annotation] | None:
    top = [line[:10_000] for line in lines[:MAX_TITLE_LINES]]
    header = find_header(top, is_boris_header) or find_header(top, _is_span_header)
    header = header or find_header(top, _is_point_header)
    header = header or find_header(top, _is_point_header, least_columns=1)
    if header is None:
        return None
    delimiter = header.delimiter if len(header.names) > 1 else "\t"
    rows = _without_cut_off(read_rows(path, lines, header.line_index + 1, delimiter), len(lines))
    if is_boris_header(header.names):
        return read_export(header.names, without_blank_units(rows))
    return _plain(header.names, rows)


def _column(names: Sequence[str], *patterns: str) -> int | None:
    matches = (i for p in patterns for i, name in enumerate(names) if re.fullmatch(p, name))
    return next(matches, None)


def _is_span_header(names: Sequence[str]) -> bool:
    return None not in (_column(names, _START, _POINT), _column(names, _END, _DURATION))


def _is_point_header(names: Sequence[str]) -> bool:
    if _column(names, _START, _POINT) is None or any(map(_MOTION.fullmatch, names)):
        return False
    # A title such as "Time,10:30" is none.
    return _column(names, *_KINDS) is not None or (
        len(names) < 3 and not any(name[:1].isdigit() for name in names)
    )


def _plain(names: Sequence[str], rows: Sequence[Row]) -> list[Annotation]:
    units_row = rows[0] if rows and _is_units_row(names, rows[0]) else None

    def time_column(*patterns: str) -> _TimeColumn | None:
        for pattern in patterns:
            for index, name in enumerate(names):
                if heading := re.fullmatch(pattern, name):
                    stated = heading[1] or (units_row.text(index) if units_row else "")
                    unit = find_unit(Quantity.TIME, stated)
                    return _TimeColumn(index, unit.scale if unit else 1.0)
        return None

    start, end, duration = time_column(_START, _POINT), time_column(_END), time_column(_DURATION)
    assert start is not None
    kind, tier = _column(names, *_KINDS), _column(names, *_TIERS)
    if kind is None and len(names) == 2 and not (end or duration):
        kind = 1 - start.index
    is_bids = kind is not None and names[kind] == "trialtype"
    annotations = []
    for row in rows[1:] if units_row else rows:
        if any(cell.strip() for cell in row.cells[len(names) :]):
            raise row.fault("it has more cells than the header")
        start_s = end_s = start.seconds(row)
        if end:
            end_s = end.seconds(row)
        elif duration and row.text(duration.index) != _NOT_GIVEN:
            end_s += duration.seconds(row)
        name = "" if is_bids and row.text(kind) == _NOT_GIVEN else row.text(kind)
        guarded = name.startswith("'") and name[1:].startswith(_FORMULA_START)
        label = row.label(start_s, end_s, name[1:] if guarded else name)
        annotations.append(Annotation(label, row.text(tier), label.kind if is_bids else ""))
    return annotations


def _is_units_row(names: Sequence[str], row: Row) -> bool:
    cell = row.text(_column(names, _START, _POINT))
    return bool(find_unit(Quantity.TIME, cell) or re.search("^-$|mm:ss", cell, re.IGNORECASE))


def _headerless(path: Path, lines: Sequence[str]) -> list[Annotation] | None:
    """Audacity's rows: start, end and text."""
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
        return [Annotation(row.label(row.seconds(0), row.seconds(1), row.text(2))) for row in rows]
    return None


def _points(path: Path, lines: Sequence[str]) -> list[Annotation] | None:
    """Rows of a time and perhaps a name, with no header."""
    for delimiter in "\t;,":
        rows = read_rows(path, lines, 0, delimiter)
        if rows and all(
            re.fullmatch(_TIME, row.text(0))
            and row.text(0).count(",") < 2
            and not re.fullmatch(_TIME, row.text(1))
            and not any(row.cells[2:])
            for row in rows
        ):
            return [Annotation(r.label(r.seconds(0), r.seconds(0), r.text(1))) for r in rows]
    return None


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
    rows = ([f"{x.start_s:.3f}", f"{x.end_s:.3f}", _guarded(x.kind)] for x in labels)
    _write(path, _HEADINGS, rows)


def write_points(path: str | PathLike[str], labels: Iterable[Label]) -> None:
    """As `write_labels`, with only the moment at which each starts."""
    _write(path, _POINT_HEADINGS, ([f"{x.start_s:.3f}", _guarded(x.kind)] for x in labels))


def _guarded(kind: str) -> str:
    return f"'{kind}" if kind.startswith(_FORMULA_START) else kind


def _write(path: str | PathLike[str], headings: Sequence[str], rows: Iterable[list[str]]) -> None:
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(headings)
        writer.writerows(rows)
