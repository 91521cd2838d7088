"""Tics, days and notes as CSV or JSON (docs/research/measures.md)."""

import codecs
import csv
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from ticlog.errors import TiclogError
from ticlog.measures.results import Day, Note, Tic
from ticlog.present.files import check_output_path, write_output

FORMAT_VERSION = 1

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")

_Cell = str | float | bool | None


def _utc(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _local(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="milliseconds") if moment else None


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else round(value, digits)


_TIC_COLUMNS: dict[str, Callable[[Tic], _Cell]] = {
    "start_local": lambda tic: _local(tic.start),
    "start_utc": lambda tic: _utc(tic.start),
    "duration_s": lambda tic: tic.duration_s,
    "kind": lambda tic: tic.kind,
    "peak_g": lambda tic: round(tic.peak_g, 3),
    "peak_dps": lambda tic: round(tic.peak_dps, 1),
    "confidence": lambda tic: round(tic.confidence, 3),
    "model": lambda tic: f"model {tic.model_id}",  # a spreadsheet would read 1234e567 as a number
    "source": lambda tic: tic.source,
    "left_out": lambda tic: tic.left_out,
    "time_uncertain": lambda tic: tic.is_time_uncertain,
    "simulated": lambda tic: tic.is_simulated,
}
_DAY_COLUMNS: dict[str, Callable[[Day], _Cell]] = {
    "date": lambda day: day.date.isoformat(),
    "length_h": lambda day: day.length_h,
    "valid": lambda day: day.is_valid,
    "worn_h": lambda day: round(day.overall.worn_h, 4),
    "tics": lambda day: day.overall.tics if day.overall.worn_h else None,
    "tics_per_worn_h": lambda day: _rounded(day.overall.per_hour),
    "daytime_worn_h": lambda day: round(day.daytime.worn_h, 4),
    "daytime_tics": lambda day: day.daytime.tics if day.daytime.worn_h else None,
    "daytime_tics_per_worn_h": lambda day: _rounded(day.daytime.per_hour),
    "night_worn_h": lambda day: round(day.night.worn_h, 4),
    "night_tics": lambda day: day.night.tics if day.night.worn_h else None,
    "night_tics_per_worn_h": lambda day: _rounded(day.night.per_hour),
    "tic_time_s": lambda day: _rounded(day.tic_time_s),
    "median_duration_s": lambda day: _rounded(day.median_duration_s),
    "median_peak_g": lambda day: _rounded(day.median_peak_g),
    "counted_only_tics": lambda day: day.counted_only_tics,
    "time_uncertain_h": lambda day: round(day.uncertain_h, 4),
    "excluded_h": lambda day: round(day.excluded_h, 4),
    "models": lambda day: ", ".join(f"model {model_id}" for model_id in day.model_ids),
    "simulated": lambda day: day.is_simulated,
}
_NOTE_COLUMNS: dict[str, Callable[[Note], _Cell]] = {
    "number": lambda note: note.number,
    "start_utc": lambda note: _utc(note.start),
    "start_local": lambda note: _local(note.start),
    "end_local": lambda note: _local(note.end),
    "category": lambda note: note.category.value,
    "text": lambda note: note.text,
    "dose": lambda note: note.dose,
    "treatment_change": lambda note: note.is_change,
    "excluded": lambda note: note.is_excluded,
}
_COLUMNS: dict[str, Mapping[str, Callable[[Any], _Cell]]] = {
    "events": _TIC_COLUMNS,
    "days": _DAY_COLUMNS,
    "notes": _NOTE_COLUMNS,
}


def check_export_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise TiclogError(f"{path} is no name for an export; end it with .csv or .json")
    check_output_path(path)


def write_table(path: Path, table: str, items: Iterable[Tic | Day | Note]) -> int:
    """Write the "events", "days" or "notes" as the name says, and return how many there were."""
    check_export_path(path)
    columns = _COLUMNS[table]
    row_count = 0

    def rows() -> Iterator[list[_Cell]]:
        nonlocal row_count
        for item in items:
            row_count += 1
            yield [cell(item) for cell in columns.values()]

    with write_output(path) as temporary:
        if path.suffix.lower() == ".csv":
            _write_csv(temporary, list(columns), rows())
        else:
            with temporary.open("w", encoding="utf-8") as file:
                _write_json(file, table, list(columns), rows())
    return row_count


def _write_json(file: IO[str], table: str, names: list[str], rows: Iterable[list[_Cell]]) -> None:
    """A row at a time, since a year's would not fit in a small computer's memory."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    file.write(f'{{"format_version": {FORMAT_VERSION}, "{table}": [')
    for index, row in enumerate(rows):
        file.write(("," if index else "") + "\n" + encode(dict(zip(names, row, strict=True))))
    file.write("\n]}\n")


def _write_csv(path: Path, names: list[str], rows: Iterable[list[_Cell]]) -> None:
    is_ascii = True

    def shown(cell: _Cell) -> _Cell:
        nonlocal is_ascii
        if isinstance(cell, str):
            is_ascii &= cell.isascii()
            return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell
        return int(cell) if isinstance(cell, bool) else cell

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(names)
        # Quotes keep a text's semicolons from starting a cell where they part the columns.
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([shown(cell) for cell in row] for row in rows)
    if not is_ascii:  # Excel needs the mark to read accents, and some other programs trip over it
        path.write_bytes(codecs.BOM_UTF8 + path.read_bytes())
