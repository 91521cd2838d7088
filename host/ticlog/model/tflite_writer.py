"""Writes a network as a .tflite of one time step, with the state as input and output.

TensorFlow's converter is not used: it picks its own scales, and these cannot be made equal for
the state's two ends, nor kept to the form that `network` describes.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import tflite
from numpy.typing import ArrayLike

from ticlog.model.network import (
    GATE_SCALE,
    HIDDEN_SCALE,
    LAYERS_OF_CELL,
    TANH_INPUT_SCALE,
    IntegerCell,
    IntegerLayer,
    IntegerNetwork,
)
from ticlog.model.seal import BLANK_SEAL, seal
from ticlog.model.tflite_reader import FILE_IDENTIFIER, FORMAT_VERSION, METADATA_NAME
from ticlog.model.tflite_tables import SchemaTable

_SCHEMA_VERSION = 3
# Each operator's first version that takes int8, and the name of its options in the schema.
_OPERATORS = {
    "FULLY_CONNECTED": (4, "FullyConnectedOptions"),
    "CONCATENATION": (2, "ConcatenationOptions"),
    "LOGISTIC": (2, None),
    "TANH": (2, None),
    "MUL": (2, "MulOptions"),
    "ADD": (2, "AddOptions"),
    "SUB": (2, "SubOptions"),
}


def write_tflite(network: IntegerNetwork, metadata: Mapping[str, Any]) -> bytes:
    """The sealed file of `network`, with `metadata` in it as JSON."""
    graph = _Graph()
    value = graph.add_input("features", network.feature_count, network.input_scale)
    for index, layer in enumerate(network.before):
        value = graph.dense(f"before/{index}", layer, value)
    states: list[int] = []
    if network.cell:
        add_cell = _add_gru if network.cell.kind == "gru" else _add_lstm
        states = add_cell(graph, network.cell, value)
        value = states[0]
    for index, layer in enumerate(network.after):
        value = graph.dense(f"after/{index}", layer, value)
    text = json.dumps(
        {"format": FORMAT_VERSION, **metadata}, allow_nan=False, default=np.generic.item
    )
    return seal(graph.pack([value, *states], text))


def _add_gru(graph: "_Graph", cell: IntegerCell, value: int) -> list[int]:
    state = graph.add_input("state", cell.units, HIDDEN_SCALE)
    both = graph.concatenate(value, state)
    update, reset, recurrent, direct = _add_gates(graph, cell, [both, both, state, value])
    update, reset = graph.sigmoid(update), graph.sigmoid(reset)
    admitted = graph.apply("MUL", [reset, recurrent], cell.layers[2].output_scale)
    candidate = graph.tanh(graph.apply("ADD", [direct, admitted], TANH_INPUT_SCALE))
    # h - u*h + u*n: every term stays within +-1, and a closed gate keeps the state exactly.
    kept = graph.apply("SUB", [state, graph.apply("MUL", [update, state])])
    taken = graph.apply("MUL", [update, candidate])
    return [graph.apply("ADD", [kept, taken], name="next_state")]


def _add_lstm(graph: "_Graph", cell: IntegerCell, value: int) -> list[int]:
    state = graph.add_input("state", cell.units, HIDDEN_SCALE)
    memory = graph.add_input("memory", cell.units, TANH_INPUT_SCALE)
    *gates, candidate = _add_gates(graph, cell, [graph.concatenate(value, state)] * 4)
    admit, forget, show = (graph.sigmoid(gate) for gate in gates)
    kept = graph.apply("MUL", [forget, memory], TANH_INPUT_SCALE)
    taken = graph.apply("MUL", [admit, graph.tanh(candidate)], TANH_INPUT_SCALE)
    memory = graph.apply("ADD", [kept, taken], TANH_INPUT_SCALE, name="next_memory")
    return [graph.apply("MUL", [show, graph.tanh(memory)], name="next_state"), memory]


def _add_gates(graph: "_Graph", cell: IntegerCell, sources: Sequence[int]) -> list[int]:
    parts = zip(LAYERS_OF_CELL[cell.kind], cell.layers, sources, strict=True)
    return [graph.dense(f"{cell.kind}/{name}", layer, source) for name, layer, source in parts]


class _Graph:
    """A graph under construction. Tensors are passed around as their indices."""

    def __init__(self) -> None:
        self._tensors: list[SchemaTable] = []
        self._sizes: list[int] = []
        self._scales: list[float] = []
        self._operators: list[SchemaTable] = []
        self._operator_names: list[str] = []
        self._inputs: list[int] = []
        self._buffers = [SchemaTable("Buffer")]  # the first is empty by convention

    def add_input(self, name: str, size: int, scale: float) -> int:
        self._inputs.append(self._add_tensor(name, [1, size], scale))
        return self._inputs[-1]

    def dense(self, name: str, layer: IntegerLayer, source: int) -> int:
        sum_scale = layer.multiplier * layer.output_scale
        weight_scale = sum_scale / self._scales[source]
        weights = self._add_constant(f"{name}/weights", layer.weights, weight_scale)
        bias = self._add_constant(f"{name}/bias", layer.bias.astype("<i4"), sum_scale)
        result = self._add_tensor(name, [1, layer.outputs], layer.output_scale)
        return self._add_operator("FULLY_CONNECTED", [source, weights, bias], result)

    def concatenate(self, first: int, second: int) -> int:
        size = self._sizes[first] + self._sizes[second]
        result = self._add_tensor("input_and_state", [1, size], HIDDEN_SCALE)
        return self._add_operator("CONCATENATION", [first, second], result, Axis=1)

    def sigmoid(self, source: int) -> int:
        return self.apply("LOGISTIC", [source], GATE_SCALE, zero_point=-128)

    def tanh(self, source: int) -> int:
        return self.apply("TANH", [source])

    def apply(
        self,
        operator: str,
        sources: list[int],
        scale: float = HIDDEN_SCALE,
        zero_point: int = 0,
        name: str = "",
    ) -> int:
        """Add an element-wise operator."""
        name = name or f"{operator.lower()}_{len(self._tensors)}"
        result = self._add_tensor(name, [1, self._sizes[sources[0]]], scale, zero_point)
        return self._add_operator(operator, sources, result)

    def pack(self, outputs: list[int], metadata_text: str) -> bytes:
        subgraph = SchemaTable(
            "SubGraph",
            Tensors=self._tensors,
            Inputs=np.array(self._inputs, np.int32),
            Outputs=np.array(outputs, np.int32),
            Operators=self._operators,
            Name="step",
        )
        # The last buffer lands at the head of the file, so a cut-off file keeps its seal.
        entries = {METADATA_NAME.decode(): metadata_text.encode(), "ticlog_seal": BLANK_SEAL}
        metadata = [
            SchemaTable("Metadata", Name=name, Buffer=self._add_buffer(content))
            for name, content in entries.items()
        ]
        return SchemaTable(
            "Model",
            Version=_SCHEMA_VERSION,
            OperatorCodes=[_operator_code(name) for name in self._operator_names],
            Subgraphs=[subgraph],
            Description="ticlog",
            Buffers=self._buffers,
            Metadata=metadata,
        ).to_bytes(FILE_IDENTIFIER)

    def _add_buffer(self, content: bytes) -> int:
        self._buffers.append(SchemaTable("Buffer", Data=np.frombuffer(content, np.uint8)))
        return len(self._buffers) - 1

    def _add_tensor(
        self,
        name: str,
        shape: Sequence[int],
        scale: ArrayLike,
        zero_point: int = 0,
        values: np.ndarray | None = None,
    ) -> int:
        scales = np.atleast_1d(scale)
        quantization = SchemaTable(
            "QuantizationParameters",
            Scale=scales.astype(np.float32),
            ZeroPoint=np.full(len(scales), zero_point, np.int64),
        )
        type_name = "INT8" if values is None else values.dtype.name.upper()
        self._tensors.append(
            SchemaTable(
                "Tensor",
                Shape=np.array(shape, np.int32),
                Type=getattr(tflite.TensorType, type_name),
                Buffer=0 if values is None else self._add_buffer(values.tobytes()),
                Name=name,
                Quantization=quantization,
            )
        )
        self._sizes.append(shape[-1])
        self._scales.append(float(scales[0]))
        return len(self._tensors) - 1

    def _add_constant(self, name: str, values: np.ndarray, scale: ArrayLike) -> int:
        return self._add_tensor(name, values.shape, scale, values=values)

    def _add_operator(self, name: str, sources: list[int], result: int, **options: int) -> int:
        if name not in self._operator_names:
            self._operator_names.append(name)
        option_fields = {}
        if options_name := _OPERATORS[name][1]:
            option_fields = {
                "BuiltinOptionsType": getattr(tflite.BuiltinOptions, options_name),
                "BuiltinOptions": SchemaTable(options_name, **options),
            }
        self._operators.append(
            SchemaTable(
                "Operator",
                OpcodeIndex=self._operator_names.index(name),
                Inputs=np.array(sources, np.int32),
                Outputs=np.array([result], np.int32),
                **option_fields,
            )
        )
        return result


def _operator_code(name: str) -> SchemaTable:
    code = getattr(tflite.BuiltinOperator, name)
    version = _OPERATORS[name][0]
    return SchemaTable(
        "OperatorCode", DeprecatedBuiltinCode=code, Version=version, BuiltinCode=code
    )
