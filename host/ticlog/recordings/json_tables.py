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
from ticlog.recordings.cells import parse_number, plain_name
from ticlog.recordings.sources import Source
from ticlog.recordings.tables import PIECE_CHARS, Table

_BETWEEN_OBJECTS = re.compile(r"[\s,\[\]]*")
_PIECE_OBJECTS = 1000


def is_json(source: Source) -> bool:
    with source.text() as text:
        return re.match(r'\s*\[?\s*\{\s*"', text.read(1000)) is not None


def read_objects(source: Source) -> Iterator[dict[str, Any]]:
    """The file's objects in order. A last one that is cut off is left out."""
    decoder = json.JSONDecoder()
    held, at, count = "", 0, 0
    with source.text() as text:
        while True:
            between = _BETWEEN_OBJECTS.match(held, at)
            at = between.end() if between else at
            try:
                item, at = decoder.raw_decode(held, at)
            except (ValueError, RecursionError):
                held, at = held[at:], 0
                more = text.read(PIECE_CHARS)
                if not more and "}" not in held:
                    return
                if not more or len(held) > PIECE_CHARS:
                    raise RecordingError(
                        f"{source} is damaged after its first {count} samples; export it again"
                    ) from None
                held += more
                continue
            if isinstance(item, dict):
                count += 1
                yield item


class JsonTable(Table):
    """The file's objects, or only those whose `sensor` field is the one given."""

    def __init__(self, source: Source, sensor: str | None = None) -> None:
        self.source = source
        self._sensor = sensor
        self._first = list(islice(self._objects(), _PIECE_OBJECTS))
        self._keys = list(dict.fromkeys(key for item in self._first for key in item))
        super().__init__(source, tuple(map(plain_name, self._keys)))

    def first_rows(self) -> list[list[str]]:
        return [[str(item.get(key, "")) for key in self._keys] for item in self._first]

    def numbers(self, columns: Sequence[int]) -> Iterator[Floats]:
        keys = [self._keys[column] for column in columns]
        rows = ([self._number(item, key) for key in keys] for item in self._objects())
        while piece := list(islice(rows, _PIECE_OBJECTS)):
            yield np.array(piece)

    def _objects(self) -> Iterator[dict[str, Any]]:
        objects = read_objects(self.source)
        return (item for item in objects if self._sensor in (None, item.get("sensor")))

    def _number(self, item: dict[str, Any], key: str) -> float:
        if item.get(key) is None:
            return math.nan
        cell = str(item[key])
        try:
            return parse_number(cell, decimal_comma="," in cell)
        except ValueError:
            raise RecordingError(
                f"{self.source}: cannot read {cell[:30]!r} in {key} as a number; export it again"
            ) from None
