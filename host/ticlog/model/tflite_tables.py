"""Packs the tables of the .tflite schema, with the builder functions of the `tflite` package."""

from collections.abc import Sequence

import flatbuffers
import numpy as np
import tflite


class SchemaTable:
    """A table, by the schema's name for it and for its fields, given in the schema's order."""

    def __init__(
        self, name: str, **fields: "int | str | np.ndarray | SchemaTable | Sequence[SchemaTable]"
    ) -> None:
        self._name = name
        self._fields = fields

    def to_bytes(self, file_identifier: bytes) -> bytes:
        builder = flatbuffers.Builder()
        builder.Finish(self._pack(builder), file_identifier=file_identifier)
        return bytes(builder.Output())

    def _pack(self, builder: flatbuffers.Builder) -> int:
        # All that a table points to must be written before the table is started.
        values = {}
        for field, value in self._fields.items():
            if isinstance(value, int):
                values[field] = value
            elif isinstance(value, str):
                values[field] = builder.CreateString(value)
            elif isinstance(value, np.ndarray):
                values[field] = builder.CreateNumpyVector(value)
            elif isinstance(value, SchemaTable):
                values[field] = value._pack(builder)
            else:
                offsets = [table._pack(builder) for table in value]
                getattr(tflite, f"{self._name}Start{field}Vector")(builder, len(offsets))
                for offset in reversed(offsets):
                    builder.PrependUOffsetTRelative(offset)
                values[field] = builder.EndVector()
        getattr(tflite, f"{self._name}Start")(builder)
        for field, packed in values.items():
            getattr(tflite, f"{self._name}Add{field}")(builder, packed)
        return int(getattr(tflite, f"{self._name}End")(builder))
