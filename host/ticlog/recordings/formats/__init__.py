"""Recognises a recording by its content. Each format's `read` gives None for others' files."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.recordings.cells import is_text
from ticlog.recordings.formats import (
    axivity,
    bids,
    edf,
    named_columns,
    phyphox,
    sensor_logger,
    sensorlog,
)
from ticlog.recordings.formats.own_csv import MOTION_HEADER
from ticlog.recordings.options import ReadOptions
from ticlog.recordings.sources import SourceFile, find_sources
from ticlog.recordings.tables import MAX_LINE_CHARS, line_too_long
from ticlog.recordings.tracks import Contents

_METAMOTION_NAME = re.compile(r"(.+_)(?:Accelerometer|Gyroscope)(?:_[\d.]+Hz.*)?\.csv")
_SUFFIX_CAUSES = {
    ".gt3x": "is ActiGraph's own file; export it from ActiLife as raw CSV",
    ".mtb": "is Xsens's own file; export it from MT Manager as text",
    ".mat": "is MATLAB's own file; save it as CSV with a header",
    ".ods": "is an OpenDocument sheet; save it as CSV or .xlsx",
}
_CONTENT_CAUSES = {
    "(?is)ActiGraph.*(axis1|Epoch Period \\S+ (?!00:00:00))": (
        "holds ActiGraph's counts, not its readings; export it from ActiLife as raw CSV"
    ),
    r"(?m)^[-+\d.,;\t eE]{5,}\n[-+\d.,;\t eE]{5,}\n": (
        "has numbers, but no header that names axes of acceleration or rotation; "
        f"put one above them, such as {MOTION_HEADER} or time,acc_x,...,gyro_z"
    ),
}

_log = logging.getLogger(__name__)


def recognise(path: Path, options: ReadOptions, partial: bool) -> Contents:
    """With `partial`, EMG is read too, and one sensor's file is taken by itself."""
    if contents := bids.read(path, options):
        return contents
    sources = find_sources(path)
    if len(sources) == 1 and not sources[0].member:
        if contents := axivity.read(sources[0]):
            return _without_options(path, contents, options)
        if contents := edf.read(sources[0], options, partial):
            return contents
        sources += [] if partial else _other_of_pair(path)
    if contents := sensorlog.read(sources) or sensor_logger.read(sources):
        return _without_options(path, contents, options)
    if contents := named_columns.read(sources, options, with_emg=partial):
        return phyphox.with_its_clock(contents, sources)
    raise _unknown(path, sources)


def _without_options(path: Path, contents: Contents, options: ReadOptions) -> Contents:
    if options.rate_hz or options.units or options.sensor:
        _log.warning(
            "%s: --rate, --units and --sensor are not used for %s's files",
            *(path, contents.format_name),
        )
    return contents


def _other_of_pair(path: Path) -> list[SourceFile]:
    """MetaMotion saves each sensor in a file, and their names start alike."""
    name = _METAMOTION_NAME.fullmatch(path.name)
    if name is None:
        return []
    beside = ((other, _METAMOTION_NAME.fullmatch(other.name)) for other in path.parent.iterdir())
    return [SourceFile(p) for p, other in beside if other and other[1] == name[1] and p != path]


def _unknown(path: Path, sources: Sequence[SourceFile]) -> RecordingError:
    if cause := _SUFFIX_CAUSES.get(path.suffix.lower()):
        return RecordingError(f"{path} {cause}")
    if path.is_dir() and (inside := next(path.glob("*.[cCeE][wWdD][aAfF]"), None)):
        return RecordingError(f"{path} is a folder; give the file itself, such as {inside}")
    for source in sources[:1]:
        with source.text() as text:
            top = text.read(2 * MAX_LINE_CHARS)
        if not is_text(top):
            return RecordingError(
                f"{source} is compressed, or in a binary format that ticlog does not know; "
                "unpack it, or export it as CSV"
            )
        if max(map(len, top.split("\n"))) > MAX_LINE_CHARS:
            return line_too_long(source)
        for pattern, cause in _CONTENT_CAUSES.items():
            if re.search(pattern, top[:10_000]):
                return RecordingError(f"{source} {cause}")
    return RecordingError(
        f"{path} is not a recording that ticlog knows: it has no columns of acceleration or "
        f"rotation; give a table with a header such as {MOTION_HEADER}, a phone app's export, "
        "or a .cwa, EDF or BIDS motion file"
    )
