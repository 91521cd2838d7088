"""Label files, recognised by their content: tables, Audacity, ELAN, BORIS, BIDS and TicTimer."""

import codecs
import logging
import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings.labels.annotations import LOOKED_AWAY, LOOKED_BACK, Annotation
from ticlog.recordings.labels.boris import read_project
from ticlog.recordings.labels.choice import LabelSet, choose
from ticlog.recordings.labels.delimited import read_delimited, write_labels, write_points
from ticlog.recordings.labels.elan import read_elan
from ticlog.recordings.labels.raters import RaterAgreement
from ticlog.recordings.options import NO_OPTIONS, ReadOptions
from ticlog.recordings.sources import check_file, encoding_of, unreadable
from ticlog.recordings.workbooks import Workbook, is_workbook

__all__ = [
    "LOOKED_AWAY",
    "LOOKED_BACK",
    "MAX_LABEL_BYTES",
    "LabelSet",
    "RaterAgreement",
    "read_label_set",
    "read_labels",
    "write_labels",
    "write_points",
]

MAX_LABEL_BYTES = 128 * 2**20  # a week of 10,000 tics a day is 35 MiB in ELAN's XML
_LONGEST_RECORDING_S = 365 * 86_400

_log = logging.getLogger(__name__)


def read_labels(
    path: str | PathLike[str], offset_s: float = 0.0, *, options: ReadOptions = NO_OPTIONS
) -> list[Label]:
    """A file's labels in order of time. A point label starts and ends at the same time.

    `offset_s` is added to every time: it is the time in the recording at which the labels'
    own clock, usually a video's, reads zero. `options.tiers` chooses among tiers, behaviours,
    subjects and observations. Where a choice is needed, RecordingError lists them.
    """
    return read_label_set(path, offset_s, options=options).labels


def read_label_set(
    path: str | PathLike[str], offset_s: float = 0.0, *, options: ReadOptions = NO_OPTIONS
) -> LabelSet:
    """As `read_labels`, with the agreement of the file's raters."""
    path = Path(path)
    if not math.isfinite(offset_s):
        raise RecordingError(f"the offset for {path} is {offset_s}; give a number of seconds")
    try:
        check_file(path, MAX_LABEL_BYTES)
        annotations = _read_workbook(path) if is_workbook(path) else _read_text(path)
    except OSError as error:
        raise unreadable(path, error) from error
    chosen = choose(path, annotations, options.tiers)
    labels = [Label(x.start_s + offset_s, x.end_s + offset_s, x.kind) for x in chosen.labels]
    if labels and labels[0].start_s > _LONGEST_RECORDING_S:
        _log.warning(
            "%s: its times look like dates, and must count from the recording's start; "
            "take that off with --label-offset",
            path,
        )
    return replace(chosen, labels=labels)


def _read_text(path: Path) -> list[Annotation]:
    text = unicodedata.normalize("NFC", _decode(path, path.read_bytes()))
    if text.lstrip().startswith("<"):
        return read_elan(path, text)
    if text.lstrip().startswith(("{", "[{")):
        return read_project(path, text)
    annotations = read_delimited(path, text)
    if annotations is None:
        raise _unknown(path)
    return annotations


def _read_workbook(path: Path) -> list[Annotation]:
    """Each sheet of labels is an observation, as BORIS saves them."""
    workbook = Workbook(path)
    sheets = {}
    for name, file in workbook.sheets.items():
        if file.stat().st_size > MAX_LABEL_BYTES:
            raise RecordingError(f"{path}: sheet {name!r} is over the limit for labels; split it")
        if (found := read_delimited(path, file.read_text("utf-8"))) is not None:
            sheets[name] = found
    if not sheets:
        raise _unknown(path)
    return [
        replace(annotation, observation=annotation.observation or name)
        if len(sheets) > 1
        else annotation
        for name, annotations in sheets.items()
        for annotation in annotations
    ]


def _decode(path: Path, content: bytes) -> str:
    try:
        # Not final, so that a file cut off inside a character loses only that.
        return codecs.getincrementaldecoder(encoding_of(content))().decode(content)
    except UnicodeError:
        if declared := re.match(rb"\s*<\?xml[^>]{0,99}encoding=.([\w-]+)", content):
            with suppress(LookupError, UnicodeError):
                return content.decode(declared[1].decode())
        _log.warning("%s is not Unicode; if its names look wrong, save it as UTF-8", path)
        return content.decode("cp1252", errors="replace")


def _unknown(path: Path) -> RecordingError:
    return RecordingError(
        f"{path} is not a label file that ticlog knows; give a file of ELAN, BORIS, Audacity, "
        "TicTimer or BIDS, or a table with the header start_s,end_s,kind or time,label"
    )
