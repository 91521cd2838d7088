"""Tics, days, kinds, notes, scores and tremor as CSV or JSON (docs/research/measures.md)."""

import codecs
import csv
import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import IO, Any, NamedTuple

from ticlog.errors import TiclogError
from ticlog.measures.defaults import VALID_DAY_H
from ticlog.measures.listing import read_days, read_notes, read_tics, read_tremor_days
from ticlog.measures.results import Day, Note, Rate, Tic
from ticlog.measures.tremor import TremorDay
from ticlog.measures.tremor_tally import TremorTime
from ticlog.present.files import check_output_path, write_output
from ticlog.store import open_store
from ticlog.store.reading import has_counts
from ticlog.store.tremor import tremor_extent_ms

FORMAT_VERSION = 1

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")

_Cell = str | float | bool | None


@dataclass(frozen=True)
class Exported:
    rows: int
    tics_without_row: int  # which a full log only counted
    has_tremor: bool = False  # the store has, though this table is about tics


class _KindOnDay(NamedTuple):
    day: Day
    kind: str


def _utc(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _local(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="milliseconds") if moment else None


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else round(value, digits)


def _rate_columns(prefix: str, part: Callable[[Day], Rate]) -> dict[str, Callable[[Day], _Cell]]:
    return {
        f"{prefix}worn_h": lambda day: round(part(day).worn_h, 4),
        f"{prefix}tics": lambda day: part(day).tics if part(day).worn_h else None,
        f"{prefix}tics_per_worn_h": lambda day: _rounded(part(day).per_hour),
    }


def _activity_columns(
    prefix: str, part: Callable[[Day], Rate]
) -> dict[str, Callable[[Day], _Cell]]:
    def hours(day: Day) -> float | None:
        """A day with no logged activity must not read as one with no hours on the move."""
        return round(part(day).worn_h, 4) if day.rest.worn_h or day.moving.worn_h else None

    return _rate_columns(prefix, part) | {f"{prefix}worn_h": hours}


def _tremor_columns(
    prefix: str, part: Callable[[TremorDay], TremorTime]
) -> dict[str, Callable[[TremorDay], _Cell]]:
    return {
        f"{prefix}worn_h": lambda day: round(part(day).worn_h, 4),
        f"{prefix}tremor_share": lambda day: _rounded(part(day).share, 4),
        f"{prefix}mean_strength": lambda day: _rounded(part(day).mean_strength),
        f"{prefix}frequency_hz": lambda day: _rounded(part(day).frequency_hz),
    }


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
    "activity": lambda tic: tic.activity,
}
_DAY_COLUMNS: dict[str, Callable[[Day], _Cell]] = {
    "date": lambda day: day.date.isoformat(),
    "length_h": lambda day: day.length_h,
    "valid": lambda day: day.is_valid,
    **_rate_columns("", lambda day: day.overall),
    **_rate_columns("daytime_", lambda day: day.daytime),
    **_rate_columns("night_", lambda day: day.night),
    "tic_time_s": lambda day: _rounded(day.tic_time_s),
    "median_duration_s": lambda day: _rounded(day.median_duration_s),
    "median_peak_g": lambda day: _rounded(day.median_peak_g),
    "counted_only_tics": lambda day: day.counted_only_tics,
    "time_uncertain_h": lambda day: round(day.uncertain_h, 4),
    "excluded_h": lambda day: round(day.excluded_h, 4),
    "models": lambda day: ", ".join(f"model {model_id}" for model_id in day.model_ids),
    "simulated": lambda day: day.is_simulated,
    "valid_at_rest": lambda day: day.is_valid_at_rest,
    **_activity_columns("rest_", lambda day: day.rest),
    **_activity_columns("moving_", lambda day: day.moving),
    "rest_median_peak_g": lambda day: _rounded(day.rest_peak_g),
}
_KIND_COLUMNS: dict[str, Callable[[_KindOnDay], _Cell]] = {
    "date": lambda row: row.day.date.isoformat(),
    "kind": lambda row: row.kind,
    "daytime_worn_h": lambda row: round(row.day.daytime.worn_h, 4),
    "daytime_tics": lambda row: row.day.kinds.get(row.kind, 0),
    "rest_worn_h": lambda row: _DAY_COLUMNS["rest_worn_h"](row.day),
    "rest_tics": lambda row: row.day.rest_kinds.get(row.kind, 0) if row.day.rest.worn_h else None,
    "simulated": lambda row: row.day.is_simulated,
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
    "score_name": lambda note: note.score_name,
    "score": lambda note: note.score,
}
_SCORE_COLUMNS: dict[str, Callable[[Note], _Cell]] = {
    "date": lambda note: note.start.date().isoformat(),
    **{name: _NOTE_COLUMNS[name] for name in ("start_local", "score_name", "score", "text")},
}
_TREMOR_COLUMNS: dict[str, Callable[[TremorDay], _Cell]] = {
    "date": lambda day: day.date.isoformat(),
    "valid": lambda day: day.is_valid,
    **_tremor_columns("", lambda day: day.overall),
    **_tremor_columns("daytime_", lambda day: day.daytime),
    "detectors": lambda day: "; ".join(day.detectors),
    "time_uncertain": lambda day: day.is_uncertain,
}
_COLUMNS: dict[str, Mapping[str, Callable[[Any], _Cell]]] = {
    "events": _TIC_COLUMNS,
    "days": _DAY_COLUMNS,
    "kinds": _KIND_COLUMNS,
    "notes": _NOTE_COLUMNS,
    "scores": _SCORE_COLUMNS,
    "tremor": _TREMOR_COLUMNS,
}
TABLES = tuple(_COLUMNS)


def check_export_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise TiclogError(f"{path} is no name for an export; end it with .csv or .json")
    check_output_path(path)


def export_table(
    database: Path,
    out: Path,
    table: str = "events",
    first_day: date | None = None,
    last_day: date | None = None,
    daytime_hours: tuple[int, int] | None = None,
    valid_day_h: float = VALID_DAY_H,
) -> Exported:
    """Write one of TABLES; by default, all that is stored."""
    if table not in TABLES:
        raise TiclogError(f"there is no table {table!r}; choose one of {', '.join(TABLES)}")
    check_export_path(out)

    def days(db: sqlite3.Connection) -> tuple[Day, ...]:
        return read_days(db, first_day, last_day, daytime_hours, valid_day_h)

    items: Iterable[object]
    with open_store(database) as db:
        may_lack_tics = table in ("events", "kinds") and has_counts(db)
        tics_without_row = sum(day.counted_only_tics for day in days(db)) if may_lack_tics else 0
        has_tremor = table in ("events", "days") and tremor_extent_ms(db) is not None
        if table == "events":
            items = read_tics(db, first_day, last_day)
        elif table in ("days", "kinds"):
            items = days(db) if table == "days" else _kinds_on_days(days(db))
        elif table == "tremor":
            items = read_tremor_days(db, first_day, last_day, daytime_hours, valid_day_h)
        else:
            notes = read_notes(db, first_day, last_day)
            items = notes if table == "notes" else [n for n in notes if n.score is not None]
    return Exported(write_table(out, table, items), tics_without_row, has_tremor)


def _kinds_on_days(days: tuple[Day, ...]) -> list[_KindOnDay]:
    kinds = sorted({kind for day in days for kind in day.kinds})
    return [_KindOnDay(day, kind) for day in days if day.daytime.worn_h for kind in kinds]


def write_table(path: Path, table: str, items: Iterable[object]) -> int:
    """Write CSV or JSON, as the name says, and return how many rows there were."""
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
