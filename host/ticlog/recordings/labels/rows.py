"""The rows of a label table, with errors that name the line."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings.cells import is_comment, parse_number

_CLOCK_TIME = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class Row:
    path: Path
    line_number: int
    cells: Sequence[str]

    def text(self, column: int | None) -> str:
        return (
            self.cells[column].strip() if column is not None and column < len(self.cells) else ""
        )

    def seconds(self, column: int, scale: float = 1.0) -> float:
        """A time as hh:mm:ss.ms, or a number of `scale` seconds, with either decimal mark."""
        cell = self.text(column)
        if clock := _CLOCK_TIME.fullmatch(cell):
            hours, minutes, seconds = (float(p.replace(",", ".")) for p in clock.groups("0"))
            return hours * 3600 + minutes * 60 + seconds
        try:
            value = parse_number(cell, decimal_comma=cell.rfind(",") > cell.rfind("."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.fault(f"cannot read {cell[:30]!r} in column {column + 1} as seconds")
        return value if scale == 1 else round(value * scale, 9)

    def label(self, start_s: float, end_s: float, kind: str) -> Label:
        if end_s < start_s:
            raise self.fault(f"the label ends ({end_s:g} s) before it starts ({start_s:g} s)")
        return Label(start_s, end_s, kind)

    def fault(self, cause: str) -> RecordingError:
        return RecordingError(
            f"{self.path}, line {self.line_number}: {cause}; correct or delete that line"
        )


def read_rows(path: Path, lines: Sequence[str], first: int, delimiter: str) -> list[Row]:
    """The rows that hold anything, from the line at index `first`."""
    text = io.StringIO("\n".join(lines[first:]))
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(path, first + reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise Row(path, first + reader.line_num, []).fault(str(error)) from error
    return [row for row in rows if "".join(row.cells).strip() and not is_comment(row.text(0))]


def without_blank_units(rows: list[Row]) -> list[Row]:
    """Leaves out a first row of dashes, or of units that the header has given already."""
    is_blank = rows and not re.search(r"\d", "".join(rows[0].cells)) and "-" in rows[0].cells
    return rows[1:] if is_blank else rows
