"""Streams the numbers of a delimited text file, a bounded piece at a time."""

import logging
import math
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.cells import (
    MAX_TITLE_LINES,
    Header,
    HeaderTest,
    find_header,
    is_comment,
    parse_number,
    split_line,
    uses_decimal_comma,
)
from ticlog.recordings.decimals import parse_plain_table
from ticlog.recordings.sources import Source

PIECE_CHARS = 2**18  # fits the processor's cache; also the longest line
_HEAD_CHARS = 2**17
_UNITS_ROW = re.compile(r"(\D|s\^?2)*")

_log = logging.getLogger(__name__)


class Table(ABC):
    """Columns under plain names (see `plain_name`)."""

    def __init__(self, source: Source, names: tuple[str, ...]) -> None:
        self.source = source
        self.names = names
        self._warnings: set[str] = set()

    def warn(self, text: str) -> None:
        """Warn once, however often the table is read."""
        if text not in self._warnings:
            self._warnings.add(text)
            _log.warning("%s: %s", self.source, text)

    @abstractmethod
    def numbers(self, columns: Sequence[int]) -> Iterator[Floats]:
        """Every row of these columns, in pieces; NaN where a cell is missing."""

    @abstractmethod
    def first_rows(self) -> list[list[str]]:
        """The cells of the rows at the top."""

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


def read_table(source: Source, is_header: HeaderTest) -> Table | None:
    """The table under the first line that passes the test, if there is one."""
    with source.text() as text:
        lines = text.read(_HEAD_CHARS).split("\n")
    header = find_header(lines[:MAX_TITLE_LINES], is_header)
    return TextTable(source, header, lines[header.line_index + 1 :]) if header else None


class TextTable(Table):
    """A CSV file in any common dialect."""

    def __init__(self, source: Source, header: Header, first_lines: list[str]) -> None:
        super().__init__(source, header.names)
        if first_lines and _UNITS_ROW.fullmatch(first_lines[0]):
            header, first_lines = (
                replace(header, line_index=header.line_index + 1),
                first_lines[1:],
            )
        self._header = header
        self._first_lines = first_lines

    def first_rows(self) -> list[list[str]]:
        rows = (split_line(line, self._header.delimiter) for line in self._first_lines[:1000])
        return [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]

    @cached_property
    def decimal_comma(self) -> bool:
        return uses_decimal_comma(cell for row in self.first_rows()[:200] for cell in row)

    def numbers(self, columns: Sequence[int]) -> Iterator[Floats]:
        self._check_width()
        line_number = self._header.line_index + 2
        for piece in self._pieces():
            yield self._parse(piece, columns, line_number)
            line_number += piece.count("\n") + 1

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
            for _ in range(self._header.line_index + 1):
                text.readline()
            whole = rest = ""
            while more := text.read(PIECE_CHARS):
                if "\n" not in more and len(rest) + len(more) > PIECE_CHARS:
                    raise RecordingError(
                        f"{self.source} has a line longer than the limit of {PIECE_CHARS} "
                        "characters; it is damaged, so export it again"
                    )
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
            cells = split_line(line, self._header.delimiter) or [""]
            # Zero decimals for a whole number; -1 for what is no number yet, such as "-".
            number = re.fullmatch(r"\s*[+-]?\d+(?:[.,](\d*)([eE][+-]?\d+)?)?\s*", cells[-1])
            return len(cells), len((number[1] or "") + (number[2] or "")) if number else -1

        before = [extent(line) for line in lines_before if line.strip()]
        cut = bool(before) and extent(last_line) < min(before)
        if cut:
            self.warn("the last line is cut off, and is left out")
        return cut

    def _parse(self, piece: str, columns: Sequence[int], line_number: int) -> Floats:
        delimiter = self._header.delimiter
        if not self.decimal_comma or delimiter != ",":
            text = piece.replace(",", ".") if self.decimal_comma else piece
            try:
                return _load(text, delimiter, columns)
            except ValueError:
                pass
            try:
                return _load(_fill_empty_cells(text, delimiter), delimiter, columns)
            except ValueError:
                pass
        rows = [
            self._parse_line(line, columns, number)
            for number, line in enumerate(piece.split("\n"), line_number)
            if not is_comment(line)
        ]
        return np.array(rows).reshape(-1, len(columns))

    def _parse_line(self, line: str, columns: Sequence[int], line_number: int) -> list[float]:
        cells = split_line(line, self._header.delimiter)
        if len(cells) <= max(columns):
            return [math.nan] * len(columns)
        row = []
        for column in columns:
            try:
                row.append(parse_number(cells[column], self.decimal_comma))
            except ValueError:
                raise RecordingError(
                    f"{self.source}, line {line_number}: cannot read {cells[column][:30]!r} in "
                    f"column {column + 1} as a number; correct or delete that line"
                ) from None
        return row


def _load(text: str, delimiter: str, columns: Sequence[int]) -> Floats:
    plain = parse_plain_table(text, delimiter)
    if plain is not None and plain.shape[1] > max(columns):
        return plain[:, columns]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # a piece with no rows
        return np.loadtxt(
            text.split("\n"),
            delimiter=None if delimiter == " " else delimiter,
            usecols=columns,
            comments=None,
            quotechar='"' if '"' in text else None,
            ndmin=2,
        )


def _fill_empty_cells(text: str, delimiter: str) -> str:
    if delimiter == " ":
        return text
    text = f"\n{text}\n"
    for empty in (delimiter * 2, delimiter * 2, "\n" + delimiter, delimiter + "\n"):
        text = text.replace(empty, f"{empty[0]}nan{empty[1]}")
    return text


def only_one(tables: Sequence[Table | None]) -> Table | None:
    """The table among these, if there is one. Several would be several recordings."""
    found = [table for table in tables if table]
    if len(found) > 1:
        raise RecordingError(
            f"{found[0].source} and {found[1].source} are separate recordings; "
            "give each one by itself, unzipped if need be"
        )
    return found[0] if found else None
