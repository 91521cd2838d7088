"""Excel workbooks, old and new, whose sheets are read as if they had been saved as text."""

import csv
import io
import logging
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import islice
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from ticlog.errors import RecordingError

MAX_XLS_BYTES = 64 * 2**20  # the old format is read whole
MAX_UNPACKED_BYTES = 2 * 2**30  # a full sheet of 40 columns
MAX_PART_BYTES = 64 * 2**20  # all but the sheets is read whole
MAX_SHEETS = 100
_XLS_ROWS = 2**16
_XLSX_ROWS = 2**20
_XLS_MAGIC = b"\xd0\xcf\x11\xe0"

_log = logging.getLogger(__name__)

_Sheets = Iterator[tuple[str, Iterable[Sequence[object]]]]


def is_workbook(path: Path) -> bool:
    if _is_old(path):
        return True
    try:
        with ZipFile(path) as archive:
            return any(name.startswith("xl/") for name in archive.namelist())
    except (BadZipFile, NotImplementedError, UnicodeDecodeError):
        return False


class Workbook:
    """Each sheet as a private, tab-separated file, which lasts as long as this object.

    Cells are slow to unpack, and a recording is read several times.
    """

    def __init__(self, path: Path) -> None:
        folder = Path(tempfile.mkdtemp(prefix="ticlog-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.sheets: dict[str, Path] = {}
        sheets, most_rows = (
            (_xls_sheets(path), _XLS_ROWS) if _is_old(path) else (_xlsx_sheets(path), _XLSX_ROWS)
        )
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                for name, rows in sheets:
                    if len(self.sheets) == MAX_SHEETS:
                        raise _over_limit(path, f"{MAX_SHEETS} sheets")
                    self.sheets[name] = folder / f"{len(self.sheets)}.tsv"
                    if _write_rows(self.sheets[name], islice(rows, most_rows)) == most_rows:
                        _log.warning("%s: sheet %r is full, so its end may be lost", path, name)
        except RecordingError:
            raise
        except Exception as error:  # the libraries raise whatever a damaged file runs into
            raise RecordingError(
                f"{path} is an Excel workbook that is damaged or has a password; "
                "export or save it as CSV"
            ) from error


def _is_old(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_XLS_MAGIC)) == _XLS_MAGIC


def _xlsx_sheets(path: Path) -> _Sheets:
    import openpyxl

    with ZipFile(path) as archive:
        parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise _over_limit(path, f"{MAX_UNPACKED_BYTES >> 30} GiB unpacked")
    if sum(p.file_size for p in parts if "worksheets/" not in p.filename) > MAX_PART_BYTES:
        raise _over_limit(path, f"{MAX_PART_BYTES >> 20} MiB of text and pictures")
    with path.open("rb") as file:  # by name, only a name that ends in .xlsx would do
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state too few rows
            yield sheet.title, sheet.iter_rows(values_only=True)


def _xls_sheets(path: Path) -> _Sheets:
    import xlrd

    if path.stat().st_size > MAX_XLS_BYTES:
        raise _over_limit(path, f"{MAX_XLS_BYTES >> 20} MiB")

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        if cell.value < 1:
            return timedelta(days=cell.value)
        return xlrd.xldate_as_datetime(cell.value, book.datemode)

    with xlrd.open_workbook(path, io.StringIO(), on_demand=True, ragged_rows=True) as book:
        for index in range(book.nsheets):
            sheet = book.sheet_by_index(index)
            yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())
            book.unload_sheet(index)


def _write_rows(path: Path, rows: Iterable[Sequence[object]]) -> int:
    count = 0
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        for row in rows:
            cells = [_text(value) for value in row]
            if len(cells) == 1:  # a CSV file that was opened without being split into columns
                file.write(cells[0] + "\n")
            else:
                writer.writerow(cells)
            count += 1
    return count


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).splitlines())


def _over_limit(path: Path, limit: str) -> RecordingError:
    return RecordingError(f"{path} is a workbook over the limit of {limit}; save it as CSV")
