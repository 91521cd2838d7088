"""What the loaders of public downloads share."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import STANDARD_GRAVITY, Floats

FROM_SI = np.repeat([1 / STANDARD_GRAVITY, 180 / np.pi], 3)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Name the file in whatever goes wrong. Only the publisher's own bytes are taken."""
    try:
        yield
    except (OSError, ValueError, EOFError, csv.Error) as error:
        raise RecordingError(f"{path} cannot be read ({error}); unpack it again") from error


def read_numbers(path: Path, read: Callable[[Path], Floats] | None = None) -> Floats:
    """A file of numbers and commas, with no header."""
    with reading(path):
        if read:
            return read(path)
        return np.loadtxt(path, delimiter=",", ndmin=2, encoding="utf-8-sig")


def named_cells(rows: Iterable[Sequence[str]], names: Sequence[str]) -> list[list[str]]:
    """The cells under these headings of the first row. Raises ValueError for another layout."""
    header, *body = [row for row in rows if any(cell.strip() for cell in row)] or [[]]
    header = [heading.strip() for heading in header]
    if missing := [name for name in names if name not in header]:
        raise ValueError(f"it has no column {missing[0]}")
    if not body or any(len(row) != len(header) for row in body):
        raise ValueError("a row is cut off or too long")
    columns = [header.index(name) for name in names]
    return [[row[column] for column in columns] for row in body]


def read_cells(path: Path, names: Sequence[str]) -> list[list[str]]:
    with reading(path), path.open(encoding="utf-8-sig", newline="") as file:
        return named_cells(csv.reader(file), names)


def finite_numbers(cells: Sequence[Sequence[str]]) -> Floats:
    numbers = np.array(cells, dtype=float)
    if not np.isfinite(numbers).all():
        raise ValueError("a value is missing")
    return numbers


def read_columns(path: Path, names: Sequence[str]) -> Floats:
    """These columns of a CSV file, in this order."""
    with reading(path):
        return finite_numbers(read_cells(path, names))


def on_steady_clock(stamps_s: Floats, samples: Floats, rate_hz: float) -> Floats:
    """From the first stamp to the last, drawing straight lines over lost samples."""
    steps = int(round((stamps_s[-1] - stamps_s[0]) * rate_hz, 3)) + 1
    time_s = stamps_s[0] + np.arange(steps) / rate_hz
    return np.column_stack([np.interp(time_s, stamps_s, axis) for axis in samples.T])
