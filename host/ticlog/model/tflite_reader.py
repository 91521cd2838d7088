"""Reads back what `tflite_writer` wrote."""

import json
import struct
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from ticlog.errors import ModelError
from ticlog.model.network import (
    LAYERS_OF_CELL,
    MANTISSA_BITS,
    IntegerCell,
    IntegerLayer,
    IntegerNetwork,
)
from ticlog.model.seal import check_seal
from ticlog.model.tflite_writer import FILE_IDENTIFIER, FORMAT_VERSION, METADATA_NAME

CURE = "copy it again, or make a new one with 'ticlog teach' or 'ticlog train'"


def read_tflite(content: bytes, name: str = "the model") -> tuple[IntegerNetwork, dict[str, Any]]:
    """The network and the metadata in a model file. `name` is what errors call the file."""
    if content[4:8] != FILE_IDENTIFIER:
        raise ModelError(f"{name} is {'not a .tflite model' if content else 'empty'}; {CURE}")
    try:
        check_seal(content)
    except ValueError as error:
        raise ModelError(f"{name} {error}; {CURE}") from None
    try:
        model = schema.ModelT.InitFromPackedBuf(content, 0)
        entries = {entry.name: model.buffers[entry.buffer].data for entry in model.metadata}
        metadata = json.loads(entries[METADATA_NAME].tobytes())
        if metadata.pop("format") != FORMAT_VERSION:
            raise ModelError(f"{name} was made by a newer ticlog; upgrade ticlog to use it")
        return _read_network(model), metadata
    except (ValueError, LookupError, TypeError, AttributeError, struct.error) as error:
        raise ModelError(
            f"{name} is not a network that ticlog can run ({error}); {CURE}"
        ) from None


def _read_network(model: Any) -> IntegerNetwork:
    graph = model.subgraphs[0]
    layers = {
        graph.tensors[operator.outputs[0]].name.decode(): _read_layer(model, operator)
        for operator in graph.operators
        if operator.builtinOptionsType == schema.BuiltinOptions.FullyConnectedOptions
    }

    def group(prefix: str) -> tuple[IntegerLayer, ...]:
        return tuple(layer for name, layer in layers.items() if name.startswith(prefix + "/"))

    cell = next((IntegerCell(kind, group(kind)) for kind in LAYERS_OF_CELL if group(kind)), None)
    input_scale = float(graph.tensors[graph.inputs[0]].quantization.scale[0])
    return IntegerNetwork(input_scale, group("before"), cell, group("after"))


def _read_layer(model: Any, operator: Any) -> IntegerLayer:
    tensors = model.subgraphs[0].tensors
    source, weights, bias = (tensors[index] for index in operator.inputs)
    output_scale = float(tensors[operator.outputs[0]].quantization.scale[0])
    multiplier = weights.quantization.scale.astype(float) * source.quantization.scale[0]
    fraction, exponent = np.frexp(multiplier / output_scale)
    mantissa = fraction * 2**MANTISSA_BITS
    if np.any(mantissa % 1):
        raise ValueError("a multiplier has too many bits")
    return IntegerLayer(
        weights=model.buffers[weights.buffer].data.view(np.int8).reshape(weights.shape),
        bias=model.buffers[bias.buffer].data.view("<i4"),
        mantissa=mantissa.astype(np.int64),
        shift=-exponent.astype(np.int64),
        output_scale=output_scale,
    )
