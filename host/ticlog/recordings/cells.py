"""Column names and numbers, as people and spreadsheets write them."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

MAX_TITLE_LINES = 100
_DELIMITERS = ",;\t| "
_MISSING = {"", "nan", "null", "none", "na", "n/a", "#n/a", "-"}
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:[.,' ]\d{3})+(?:[eE][+-]?\d+)?")
_LETTER = re.compile(r"[^\W\d_eETZ]")  # numbers and dates hold those
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a]")
_MOST_CONTROLS = 25  # in 1,000 characters; random bytes have about 80

HeaderTest = Callable[[Sequence[str]], bool]


def plain_name(heading: str) -> str:
    """A heading without case, spaces or punctuation: `Time (s)` and `time_s` give `times`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", heading).casefold()))


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's cells. A stray quote never swallows the lines after it."""
    if '"' not in line:
        return line.split(delimiter) if delimiter != " " else line.split()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


@dataclass(frozen=True)
class Header:
    line_index: int
    delimiter: str
    names: tuple[str, ...]
    headings: tuple[str, ...]  # as written


def find_header(
    lines: Iterable[str],
    is_header: HeaderTest,
    least_columns: int = 2,
    name_of: Callable[[str], str] = plain_name,
) -> Header | None:
    """The first line whose names pass the test, whatever separates them."""
    for index, line in enumerate(lines):
        if not _LETTER.search(line):
            continue
        for delimiter in _DELIMITERS:
            headings = tuple(split_line(line, delimiter))
            if len(headings) >= least_columns and is_header(
                names := tuple(map(name_of, headings))
            ):
                return Header(index, delimiter, names, headings)
    return None


def is_text(content: str) -> bool:
    """A serial port's log may start with some noise, so a few control characters will do."""
    return len(_CONTROL.findall(content[:1000])) < _MOST_CONTROLS


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def is_data(cells: Iterable[str]) -> bool:
    """Whether a row holds a number or a time, and so is no part of the header."""
    return any(
        re.match(r"\W*\d[\d\W]*([eE][+-]?\d+)?$|(?i:n/a|nan)$", cell.strip()) for cell in cells
    )


def is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #DIV/0!, is not one."""
    return line.startswith("#") and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def uses_decimal_comma(cells: Iterable[str]) -> bool:
    """Whether more of these cells end in a comma and digits than in a point and digits."""
    marks = [m[1] for cell in cells if (m := re.search(r"\d([.,])\d+([eE].\d*)?\s*$", cell))]
    return marks.count(",") > marks.count(".")


def parse_number(cell: str, decimal_comma: bool) -> float:
    """A cell's number, or NaN if it is marked as missing. Raises ValueError otherwise."""
    if not decimal_comma:
        try:
            return float(cell)
        except ValueError:
            pass
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'")
    text = text.replace("−", "-").replace("’", "'")
    if is_missing(text):
        return math.nan
    whole, mark, fraction = text.partition("," if decimal_comma else ".")
    if _GROUPED.fullmatch(whole):
        if not mark and len(re.findall(r"[.,]", whole)) == 1:
            raise ValueError("the mark may be for decimals or for thousands")
        whole = re.sub(r"[.,' ]", "", whole)
    return float(f"{whole}.{fraction}" if mark else whole)
