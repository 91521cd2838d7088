"""ELAN's two text exports: a column for each tier, or a row for each annotation."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from ticlog.errors import RecordingError
from ticlog.recordings.cells import MAX_TITLE_LINES, plain_name, split_line
from ticlog.recordings.labels.annotations import Annotation
from ticlog.recordings.labels.rows import Row, read_rows, without_blank_units

# The words are translated, and the formats are not.
_TIME_HEADING = re.compile(r"(.+?)[\s_-]+(hh:mm:ss\.ms|ss\.msec|msec|pal.*|ntsc)", re.IGNORECASE)
_SCALES = {"hh:mm:ss.ms": 1.0, "ss.msec": 1.0, "msec": 0.001}
_DURATION = re.compile("du|dauer", re.IGNORECASE)
_TEXT_NAMES = ("text", "annotation", "label", "value")
_NO_TIERS = ("", "file", "filepath", "filename")
_TIME = re.compile(r"\d[\d.,:]*")
_MEDIA_OFFSET = re.compile(r'"?#.*offset: ([1-9]\d*)')
_MOST_FORMATS = 3
_MOST_ROWS = 0.6  # the others are then named as faulty
_ROUNDING_S = 0.0021
_SHORTEST_MS = 40  # a video frame; no tic lasts as many seconds

_log = logging.getLogger(__name__)


def read_elan_text(path: Path, lines: Sequence[str]) -> list[Annotation] | None:
    """None if the lines are neither export."""
    top = [line[:10_000] for line in lines[:MAX_TITLE_LINES]]
    for index, line in enumerate(top):
        for delimiter in "\t;,":
            cells = [cell.strip() for cell in split_line(line, delimiter)]
            if sum(_TIME_HEADING.fullmatch(cell) is not None for cell in cells) > 1:
                _warn_of_offset(path, top)
                rows = without_blank_units(read_rows(path, lines, index + 1, delimiter))
                return _tier_columns(path, cells, rows)
    return None


def read_elan_rows(path: Path, lines: Sequence[str]) -> list[Annotation] | None:
    """The export with no header: tier, perhaps participant, times in several formats, text."""
    for delimiter in "\t;,":
        top = (split_line(line[:10_000], delimiter) for line in lines[:MAX_TITLE_LINES])
        first = next((i for i, cells in enumerate(top) if _starts_row(cells)), None)
        if first is None:
            continue
        # Between tabs ELAN quotes nothing, so a quote in its text is only a quote.
        rows = [Row(path, n, line.split("\t")) for n, line in enumerate(lines, 1) if line.strip()]
        rows = [row for row in rows if row.line_number > first]
        if delimiter != "\t" or lines[first].startswith('"'):
            rows = read_rows(path, lines, first, delimiter)
        if rows and (annotations := _tier_rows(path, rows)):
            _warn_of_offset(path, lines[:first])
            return annotations
    return None


def _tier_columns(path: Path, headings: Sequence[str], rows: Sequence[Row]) -> list[Annotation]:
    times: dict[str, tuple[int, float]] = {}
    tiers = {}
    for column, heading in enumerate(headings):
        if not (time := _TIME_HEADING.fullmatch(heading)):
            tiers[column] = heading
        elif time[2].lower() in _SCALES:
            times.setdefault(time[1], (column, _SCALES[time[2].lower()]))
    if len(times) < 2:
        raise _in_frames(path)
    moments = [column for name, column in times.items() if not _DURATION.match(name)][:2]
    lengths = [column for name, column in times.items() if _DURATION.match(name)]
    if not moments:
        raise _in_frames(path)
    if rows:  # a spreadsheet may have put the end first
        moments.sort(key=lambda column: rows[0].seconds(*column))
    tiers = {column: name for column, name in tiers.items() if plain_name(name) not in _NO_TIERS}
    columns = {plain_name(name): column for column, name in tiers.items()}
    annotations = []
    for row in rows:
        start_s = row.seconds(*moments[0])
        end_s = row.seconds(*moments[1]) if moments[1:] else start_s + row.seconds(*lengths[0])
        texts = {name: row.text(column) for column, name in tiers.items()}
        if "tier" in columns:  # the other export, under a header that someone added
            text = next((columns[name] for name in _TEXT_NAMES if name in columns), None)
            texts = {row.text(columns["tier"]): row.text(text)}
        for tier, kind in texts.items():
            if kind or len(texts) == 1:
                annotations.append(Annotation(row.label(start_s, end_s, kind or tier), tier))
    return annotations


def _starts_row(cells: Sequence[str]) -> bool:
    is_time = [_TIME.fullmatch(cell.strip()) is not None for cell in cells]
    return len(cells) > 2 and not is_time[0] and cells[0][:1] not in "#" and sum(is_time[:4]) > 1


def _tier_rows(path: Path, rows: Sequence[Row]) -> list[Annotation] | None:
    if all(row.text(2).count(":") == 3 for row in rows):
        raise _in_frames(path)
    top = rows[:200]
    layouts = [
        (formats, has_duration, start)
        for formats in range(1, _MOST_FORMATS + 1)
        for has_duration in (False, True)
        for start in (1, 2)  # the participant's column may be left out
        if sum(_fits(row, start, formats, has_duration) for row in top) > _MOST_ROWS * len(top)
    ]
    if not layouts:
        return None
    formats, has_duration, start = max(layouts)
    end, text = start + formats, start + formats * (3 if has_duration else 2)
    scale = 1.0
    if all(row.text(start).isdecimal() and row.text(end).isdecimal() for row in rows) and (
        median(row.seconds(end) - row.seconds(start) for row in rows) >= _SHORTEST_MS
    ):
        _log.warning("%s: its times are whole numbers, and are taken for milliseconds", path)
        scale = 0.001
    annotations = []
    for row in rows:
        start_s, end_s = row.seconds(start, scale), row.seconds(end, scale)
        label = row.label(start_s, end_s, row.text(text) or row.text(0))
        annotations.append(Annotation(label, row.text(0)))
    return annotations


def _fits(row: Row, start: int, formats: int, has_duration: bool) -> bool:
    """Whether from `start` the row has a beginning, an end and a duration, each in `formats`."""
    times_s = []
    try:
        for part in range(3 if has_duration else 2):
            first = start + part * formats
            time_s = row.seconds(first)
            for column in range(first + 1, first + formats):
                if row.text(column).count(":") == 3:  # frames
                    continue
                again = row.seconds(column)
                if min(abs(again - time_s), abs(again / 1000 - time_s)) > _ROUNDING_S:
                    return False
            times_s.append(time_s)
    except RecordingError:
        return False
    length_s = times_s[1] - times_s[0]
    return length_s > 0 and (not has_duration or abs(length_s - times_s[2]) <= _ROUNDING_S)


def _warn_of_offset(path: Path, lines: Sequence[str]) -> None:
    if offset := next(filter(None, map(_MEDIA_OFFSET.match, lines)), None):
        _log.warning(
            "%s: its video has an offset of %.20s ms, which the export may or may not have added; "
            "the .eaf file leaves no doubt",
            *(path, offset[1]),
        )


def _in_frames(path: Path) -> RecordingError:
    return RecordingError(
        f"{path} counts time in video frames; export it again with ss.msec, or give the .eaf file"
    )
