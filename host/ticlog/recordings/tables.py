"""Streams the numbers of a delimited text file, a bounded piece at a time."""

import logging
import math
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import takewhile

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.cells import (
    MAX_TITLE_LINES,
    Header,
    HeaderTest,
    find_header,
    is_comment,
    is_data,
    is_text,
    parse_number,
    plain_name,
    split_line,
    uses_decimal_comma,
)
from ticlog.recordings.sources import SourceFile

MAX_LINE_CHARS = 2**18
_PIECE_CHARS = MAX_LINE_CHARS  # no more, so that only a line that spans two can be too long
_TOP_CHARS = 2**17
_MOST_UNIT_LINES = 4
_NOTHING = ' ,;|\t"'

_log = logging.getLogger(__name__)


class SampleTable(ABC):
    """Columns of numbers. `names` are their headings made plain (see `plain_name`)."""

    def __init__(self, source: SourceFile, headings: Sequence[str]) -> None:
        self.source = source
        self.headings = tuple(headings)
        self.names = tuple(map(plain_name, headings))
        self.title = ""  # the lines above the header
        self.rate_hz: float | None = None  # where the format states one
        self.parsers: dict[int, Callable[[str], float]] = {}  # for columns of dates
        self._warnings: set[str] = set()

    def warn(self, text: str, topic: str = "") -> None:
        """Warn once of a topic, however often the table is read."""
        if (topic or text) not in self._warnings:
            self._warnings.add(topic or text)
            _log.warning("%s: %s", self.source, text)

    @abstractmethod
    def numbers(self, columns: Sequence[int]) -> Iterator[Floats]:
        """Every row of these columns, in pieces; NaN where a cell is missing."""

    def numbered(self, columns: Sequence[int]) -> Iterator[tuple[Floats, Floats]]:
        """As `numbers`, after each row's line number, which passes over empty rows."""
        done = 0
        for piece in self.numbers(columns):
            yield done + np.arange(len(piece), dtype=float), piece
            done += len(piece)

    def first_rows(self) -> list[list[str]]:
        """The cells of the rows at the top, if they are text."""
        return []

    def under_heading(self, column: int) -> list[str]:
        """The cells between a heading and its numbers, such as a unit."""
        return []

    def column(self, pattern: str) -> int | None:
        """The first column whose whole name matches."""
        return next((i for i, n in enumerate(self.names) if re.fullmatch(pattern, n)), None)

    def axes(self, pattern: str) -> list[int]:
        """The columns that match with x, y and z in place of `{}`; none unless all do."""
        found = [self.column(pattern.format(axis)) for axis in "xyz"]
        return [] if None in found else [i for i in found if i is not None]

    def first_text(self, pattern: str) -> str:
        """The top cell of the column that matches; empty if there is none."""
        column, rows = self.column(pattern), self.first_rows()
        return rows[0][column] if rows and column is not None and column < len(rows[0]) else ""

    def first_numbers(self, columns: Sequence[int]) -> Floats:
        """The complete rows of the first piece that has any."""
        for piece in self.numbers(columns):
            complete = piece[np.isfinite(piece).all(axis=1)]
            if len(complete):
                return complete
        return np.empty((0, len(columns)))


def top_lines(source: SourceFile) -> list[str]:
    """No lines of a file that is not text, since its bytes may spell anything."""
    with source.text() as text:
        top = text.read(_TOP_CHARS)
        lines = top.split("\n") if is_text(top) else [""]
        return lines[:-1] if len(lines) > 2 and text.read(1) else lines


def read_table(
    source: SourceFile, is_header: HeaderTest, name_of: Callable[[str], str] = plain_name
) -> SampleTable | None:
    """The table under the first line that passes the test, if there is one."""
    lines = top_lines(source)
    header = find_header(lines[:MAX_TITLE_LINES], is_header, name_of=name_of)
    return DelimitedTable(source, header, lines) if header else None


def line_too_long(source: SourceFile) -> RecordingError:
    return RecordingError(
        f"{source} has a line longer than the limit of {MAX_LINE_CHARS} characters; "
        "it is damaged, so export it again"
    )


class DelimitedTable(SampleTable):
    """A CSV file in any common dialect."""

    def __init__(self, source: SourceFile, header: Header, top: list[str]) -> None:
        super().__init__(source, header.headings)
        self.title = "\n".join(top[: max(header.line_index, 0)])
        self._delimiter = header.delimiter
        below = top[header.line_index + 1 :][:_MOST_UNIT_LINES]
        rows = (
            split_line(line, header.delimiter) for line in below if len(line) < _TOP_CHARS // 2
        )
        self._unit_rows = list(takewhile(lambda row: not is_data(row), rows))
        self._lines_above = header.line_index + 1 + len(self._unit_rows)
        self._first_lines = top[self._lines_above :][:1000]

    def under_heading(self, column: int) -> list[str]:
        return [row[column].strip() for row in self._unit_rows if column < len(row)]

    def first_rows(self) -> list[list[str]]:
        rows = (split_line(line, self._delimiter) for line in self._first_lines)
        return [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]

    @cached_property
    def decimal_comma(self) -> bool:
        return uses_decimal_comma(cell for row in self.first_rows()[:200] for cell in row)

    def numbers(self, columns: Sequence[int]) -> Iterator[Floats]:
        return (self._parse(lines, numbers, columns) for numbers, lines in self._numbered_lines())

    def numbered(self, columns: Sequence[int]) -> Iterator[tuple[Floats, Floats]]:
        for numbers, lines in self._numbered_lines():
            filled = {
                number: line
                for number, line in zip(numbers, lines, strict=True)
                if line.strip(_NOTHING) and not is_comment(line)
            }
            rows = self._parse(list(filled.values()), list(filled), columns)
            yield np.array(list(filled), float), rows

    def _numbered_lines(self) -> Iterator[tuple[range, list[str]]]:
        self._check_width()
        first = self._lines_above + 1
        for piece in self._pieces():
            lines = piece.split("\n")
            yield range(first, first + len(lines)), lines
            first += len(lines)

    def _check_width(self) -> None:
        rows = self.first_rows()[:20]
        if rows and all(any(row[len(self.names) :]) for row in rows):
            raise RecordingError(
                f"{self.source}: the rows have more cells than the header, as when commas mark "
                "both decimals and columns; save it with semicolons or with decimal points"
            )

    def _pieces(self) -> Iterator[str]:
        """Runs of whole lines below the header, without the last line's end."""
        with self.source.text() as text:
            for _ in range(self._lines_above):
                if len(text.readline(MAX_LINE_CHARS + 2)) > MAX_LINE_CHARS + 1:
                    raise line_too_long(self.source)
            whole = rest = ""
            while more := text.read(_PIECE_CHARS):
                if len(rest) + len(more.partition("\n")[0]) > MAX_LINE_CHARS:
                    raise line_too_long(self.source)
                lines, newline, rest = (rest + more).rpartition("\n")
                if newline:
                    whole = lines
                    yield whole
        rest = rest.strip("\0\x1a")
        if rest.strip() and not self._is_cut_off(rest, whole.rsplit("\n", 20)[-20:]):
            yield rest

    def _is_cut_off(self, last_line: str, lines_before: list[str]) -> bool:
        """Whether a last line with no line end is shorter than those before it all are."""

        def extent(line: str) -> tuple[int, int]:
            cells = split_line(line, self._delimiter) or [""]
            # Zero decimals for a whole number; -1 for what is no number yet, such as "-".
            number = re.fullmatch(r"\s*[+-]?\d+(?:[.,](\d*)([eE][+-]?\d+)?)?\s*", cells[-1])
            return len(cells), len((number[1] or "") + (number[2] or "")) if number else -1

        before = [extent(line) for line in lines_before if line.strip()]
        cut = bool(before) and extent(last_line) < min(before)
        if cut:
            self.warn("the last line is cut off, and is left out")
        return cut

    def _parse(self, lines: list[str], numbers: Sequence[int], columns: Sequence[int]) -> Floats:
        if lines and (not self.decimal_comma or self._delimiter != ","):
            pointed = [line.replace(",", ".") for line in lines] if self.decimal_comma else lines
            with suppress(ValueError):
                return self._load(pointed, columns)
            with suppress(ValueError):
                return self._load(_with_empty_cells_filled(pointed, self._delimiter), columns)
        numbered = zip(numbers, lines, strict=True)
        rows = [self._parse_line(line, columns, n) for n, line in numbered if not is_comment(line)]
        return np.array(rows).reshape(-1, len(columns))

    def _load(self, lines: list[str], columns: Sequence[int]) -> Floats:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # it has no rows
            rows = np.loadtxt(
                lines,
                delimiter=None if self._delimiter == " " else self._delimiter,
                usecols=columns,
                converters={c: self.parsers[c] for c in columns if c in self.parsers},
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        if len(rows) < len(lines) and len(rows) < sum(1 for line in lines if line.strip()):
            raise ValueError("a stray quote swallowed lines")
        return rows

    def _parse_line(self, line: str, columns: Sequence[int], line_number: int) -> list[float]:
        cells = split_line(line, self._delimiter)
        if len(cells) <= max(columns):
            return [math.nan] * len(columns)
        row = []
        for column in columns:
            parser, cell = self.parsers.get(column), cells[column]
            try:
                row.append(parser(cell) if parser else parse_number(cell, self.decimal_comma))
            except ValueError:
                raise RecordingError(
                    f"{self.source}, line {line_number}: cannot read {cell[:30]!r} in column "
                    f"{column + 1} as a {'time' if parser else 'number'}; "
                    "correct or delete that line"
                ) from None
        return row


def _with_empty_cells_filled(lines: list[str], delimiter: str) -> list[str]:
    if delimiter == " ":
        return lines
    text = "\n".join(["", *lines, ""]).replace("n/a", "nan")
    for empty in (delimiter * 2, delimiter * 2, "\n" + delimiter, delimiter + "\n"):
        text = text.replace(empty, f"{empty[0]}nan{empty[1]}")
    return text.split("\n")[1:-1]


def only_one(tables: Sequence[SampleTable | None]) -> SampleTable | None:
    """The table among these, if there is one. Several would be several recordings."""
    found = [table for table in tables if table]
    if len(found) > 1:
        raise RecordingError(
            f"{found[0].source} and {found[1].source} are separate recordings; "
            "give each one by itself, unzipped if need be"
        )
    return found[0] if found else None
