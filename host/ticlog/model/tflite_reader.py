"""Reads back what `tflite_writer` wrote."""

import json
import struct
from typing import Any

import numpy as np
import tflite
from numpy.typing import NDArray

from ticlog.errors import ModelError
from ticlog.model.network import (
    LAYERS_OF_CELL,
    MANTISSA_BITS,
    IntegerCell,
    IntegerLayer,
    IntegerNetwork,
)
from ticlog.model.seal import check_seal

FORMAT_VERSION = 1
FILE_IDENTIFIER = b"TFL3"
METADATA_NAME = b"ticlog"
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
        model = tflite.Model.GetRootAs(content)
        entries = map(model.Metadata, range(model.MetadataLength()))
        entry = {entry.Name(): entry for entry in entries}[METADATA_NAME]
        metadata = json.loads(_content_of(model, entry).tobytes())
        if metadata.pop("format") != FORMAT_VERSION:
            raise ModelError(f"{name} was made by a newer ticlog; upgrade ticlog to use it")
        return _read_network(model), metadata
    except (ValueError, LookupError, TypeError, AttributeError, struct.error) as error:
        raise ModelError(
            f"{name} is not a network that ticlog can run ({error}); {CURE}"
        ) from None


def _content_of(model: tflite.Model, holder: tflite.Tensor | tflite.Metadata) -> NDArray[np.uint8]:
    return model.Buffers(holder.Buffer()).DataAsNumpy()


def _read_network(model: tflite.Model) -> IntegerNetwork:
    graph = model.Subgraphs(0)
    layers = {
        graph.Tensors(operator.Outputs(0)).Name().decode(): _read_layer(model, operator)
        for operator in map(graph.Operators, range(graph.OperatorsLength()))
        if operator.BuiltinOptionsType() == tflite.BuiltinOptions.FullyConnectedOptions
    }

    def group(prefix: str) -> tuple[IntegerLayer, ...]:
        return tuple(layer for name, layer in layers.items() if name.startswith(prefix + "/"))

    cell = next((IntegerCell(kind, group(kind)) for kind in LAYERS_OF_CELL if group(kind)), None)
    input_scale = graph.Tensors(graph.Inputs(0)).Quantization().Scale(0)
    return IntegerNetwork(input_scale, group("before"), cell, group("after"))


def _read_layer(model: tflite.Model, operator: tflite.Operator) -> IntegerLayer:
    graph = model.Subgraphs(0)
    source, weights, bias = map(graph.Tensors, operator.InputsAsNumpy().tolist())
    output_scale = graph.Tensors(operator.Outputs(0)).Quantization().Scale(0)
    weight_scales = weights.Quantization().ScaleAsNumpy().astype(float)
    fraction, exponent = np.frexp(weight_scales * source.Quantization().Scale(0) / output_scale)
    mantissa = fraction * 2**MANTISSA_BITS
    if np.any(mantissa % 1):
        raise ValueError("a multiplier has too many bits")
    return IntegerLayer(
        weights=_content_of(model, weights).view(np.int8).reshape(weights.ShapeAsNumpy()),
        bias=_content_of(model, bias).view("<i4"),
        mantissa=mantissa.astype(np.int64),
        shift=-exponent.astype(np.int64),
        output_scale=output_scale,
    )
