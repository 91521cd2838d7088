"""Label files, recognised by their content: CSV, Audacity, ELAN and BORIS."""

import codecs
import logging
import math
from os import PathLike
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings.labels.delimited import read_delimited, write_labels
from ticlog.recordings.labels.elan import read_elan
from ticlog.recordings.options import NO_OPTIONS, ReadOptions
from ticlog.recordings.sources import check_file, encoding_of, unreadable

__all__ = ["MAX_LABEL_BYTES", "read_labels", "write_labels"]

MAX_LABEL_BYTES = 128 * 2**20  # a week of 10,000 tics a day is 35 MiB in ELAN's XML

_log = logging.getLogger(__name__)


def read_labels(
    path: str | PathLike[str], offset_s: float = 0.0, *, options: ReadOptions = NO_OPTIONS
) -> list[Label]:
    """A file's labels in order of time. A point label starts and ends at the same time.

    `offset_s` is added to every time: it is the time in the recording at which the labels'
    own clock, usually a video's, reads zero.
    """
    path = Path(path)
    if not math.isfinite(offset_s):
        raise RecordingError(f"the offset for {path} is {offset_s}; give a number of seconds")
    try:
        check_file(path, MAX_LABEL_BYTES)
        content = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error
    text = _decode(path, content)
    labels = read_elan(path, text) if text.lstrip().startswith("<") else read_delimited(path, text)
    moved = (Label(x.start_s + offset_s, x.end_s + offset_s, x.kind) for x in labels)
    return sorted(moved, key=lambda label: (label.start_s, label.end_s))


def _decode(path: Path, content: bytes) -> str:
    try:
        # Not final, so that a file cut off inside a character loses only that.
        return codecs.getincrementaldecoder(encoding_of(content))().decode(content)
    except UnicodeError:
        _log.warning("%s is not Unicode; if its names look wrong, save it as UTF-8", path)
        return content.decode("cp1252", errors="replace")
