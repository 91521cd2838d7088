"""Streams a JSON file of flat objects, in an array or one to a line, as a table."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog.recordings.cells import parse_number
from ticlog.recordings.sources import SourceFile
from ticlog.recordings.tables import MAX_LINE_CHARS, SampleTable

_BETWEEN_OBJECTS = re.compile(r"[\s,\[\]]*")
_PIECE_OBJECTS = 1000


def is_json(source: SourceFile) -> bool:
    with source.text() as text:
        return re.match(r'\s*\[?\s*\{\s*"', text.read(1000)) is not None


def read_objects(source: SourceFile) -> Iterator[dict[str, Any]]:
    """The file's objects in order. A last one that is cut off is left out."""
    decoder = json.JSONDecoder()
    held, at, count = "", 0, 0
    with source.text() as text:
        while True:
            between = _BETWEEN_OBJECTS.match(held, at)
            at = between.end() if between else at
            try:
                item, end = decoder.raw_decode(held, at)
            except (ValueError, RecursionError):
                held, at = held[at:], 0
                more = text.read(MAX_LINE_CHARS)
                if not more and "}" not in held:
                    return
                if len(held) > MAX_LINE_CHARS and "}" not in held:
                    raise _too_long(source) from None
                if not more or len(held) > MAX_LINE_CHARS:
                    raise RecordingError(
                        f"{source} is damaged after its first {count} samples; export it again"
                    ) from None
                held += more
                continue
            if end - at > MAX_LINE_CHARS:
                raise _too_long(source)
            at = end
            if isinstance(item, dict):
                count += 1
                yield item


def _too_long(source: SourceFile) -> RecordingError:
    return RecordingError(
        f"{source} has a sample longer than the limit of {MAX_LINE_CHARS} characters; "
        "give a list of flat objects, one for each sample"
    )


class JsonTable(SampleTable):
    """The file's objects, or only those whose `sensor` field is the one given."""

    def __init__(self, source: SourceFile, sensor: str | None = None) -> None:
        self.source = source
        self._sensor = sensor
        self._first = list(islice(self._objects(), _PIECE_OBJECTS))
        self._keys = list(dict.fromkeys(key for item in self._first for key in item))
        super().__init__(source, self._keys)

    def first_rows(self) -> list[list[str]]:
        return [[str(item.get(key, "")) for key in self._keys] for item in self._first]

    def numbers(self, columns: Sequence[int]) -> Iterator[Floats]:
        rows = ([self._number(item, column) for column in columns] for item in self._objects())
        while piece := list(islice(rows, _PIECE_OBJECTS)):
            yield np.array(piece)

    def _objects(self) -> Iterator[dict[str, Any]]:
        objects = read_objects(self.source)
        return (item for item in objects if self._sensor in (None, item.get("sensor")))

    def _number(self, item: dict[str, Any], column: int) -> float:
        key = self._keys[column]
        if item.get(key) is None:
            return math.nan
        cell = str(item[key])
        try:
            parser = self.parsers.get(column)
            return parser(cell) if parser else parse_number(cell, decimal_comma="," in cell)
        except ValueError:
            raise RecordingError(
                f"{self.source}: cannot read {cell[:30]!r} in {key} as a number; export it again"
            ) from None
