"""A quantised network in memory.

Every activation is int8 with zero point 0 and a power-of-two scale, and every multiplier has a
7-bit mantissa. TFLite Micro's arithmetic on such a graph fits 32-bit integers and shifts. A ReLU
is the saturation at -128: a hidden unit's zero is put there.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Int8s = NDArray[np.int8]
CellKind = Literal["gru", "lstm"]

HIDDEN_SCALE = 1 / 128  # of hidden layers, the state and tanh
GATE_SCALE = 1 / 256
SIGMOID_INPUT_SCALE = 1 / 16
TANH_INPUT_SCALE = 1 / 32  # also of the LSTM's memory, which therefore saturates at +-4

MANTISSA_BITS = 7
MAX_SHIFT = 20
MAX_SUM = 1 << 23  # times a mantissa, this stays within 31 bits

_INT8_RANGE = np.arange(-128, 128)
# Indexed by input + 128. A gate counts from 0 to 255; tanh is an int8.
SIGMOID_TABLE = np.minimum(
    np.rint(1 / (1 + np.exp(-_INT8_RANGE * SIGMOID_INPUT_SCALE)) / GATE_SCALE), 255
).astype(np.intp)
TANH_TABLE = np.minimum(
    np.rint(np.tanh(_INT8_RANGE * TANH_INPUT_SCALE) / HIDDEN_SCALE), 127
).astype(np.intp)

LAYERS_OF_CELL: dict[CellKind, tuple[str, ...]] = {
    "gru": ("update", "reset", "candidate_recurrent", "candidate_input"),
    "lstm": ("input", "forget", "output", "candidate"),
}


@dataclass(frozen=True, eq=False)
class IntegerLayer:
    """Computes (weights @ x + bias) * mantissa / 2**(7 + shift), rounded and saturated."""

    weights: Int8s  # (outputs, inputs)
    bias: NDArray[np.int32]
    mantissa: NDArray[np.int64]  # 64 to 127, for each output
    shift: NDArray[np.int64]
    output_scale: float

    def __post_init__(self) -> None:
        if not len(self.weights) == len(self.bias) == len(self.mantissa) == len(self.shift):
            raise ValueError("a layer's weights, biases and scales differ in number")
        if np.any(self.mantissa >> (MANTISSA_BITS - 1) != 1):
            raise ValueError("a layer's multiplier is not normalised")
        if np.any((self.shift < 1) | (self.shift > MAX_SHIFT)):
            raise ValueError("a layer's multiplier is out of range")
        reach = 128 * np.abs(self.weights.astype(np.int64)).sum(axis=1)
        if np.any(reach + np.abs(self.bias.astype(np.int64)) >= MAX_SUM):
            raise ValueError("a layer's sums could overflow")

    @property
    def inputs(self) -> int:
        return int(self.weights.shape[1])

    @property
    def outputs(self) -> int:
        return int(self.weights.shape[0])

    @property
    def multiplier(self) -> NDArray[np.float64]:
        return np.asarray(self.mantissa / 2.0 ** (MANTISSA_BITS + self.shift))


@dataclass(frozen=True, eq=False)
class IntegerCell:
    """A GRU or an LSTM: four layers, in the order of LAYERS_OF_CELL.

    Each reads the cell's input followed by its state, but for the two halves of a GRU's
    candidate, which read one each. A GRU's update gate is the share of the candidate taken.
    """

    kind: CellKind
    layers: tuple[IntegerLayer, ...]

    def __post_init__(self) -> None:
        both = self.inputs + self.units
        widths = [both, both, self.units, self.inputs] if self.kind == "gru" else [both] * 4
        if [layer.weights.shape for layer in self.layers] != [(self.units, n) for n in widths]:
            raise ValueError("the gates of the recurrent cell differ in size")

    @property
    def units(self) -> int:
        return self.layers[0].outputs

    @property
    def inputs(self) -> int:
        return self.layers[0].inputs - self.units

    @property
    def candidate_gains(self) -> tuple[int, int]:
        """What brings a GRU's recurrent and input half to the scale of tanh's input."""
        recurrent, direct = (round(x.output_scale / TANH_INPUT_SCALE) for x in self.layers[2:])
        return recurrent, direct


@dataclass(frozen=True, eq=False)
class IntegerNetwork:
    """Layers, a recurrent cell if any, and more layers, of which the last gives the outputs."""

    input_scale: float
    before: tuple[IntegerLayer, ...]
    cell: IntegerCell | None
    after: tuple[IntegerLayer, ...]

    def __post_init__(self) -> None:
        if not self.after or (self.cell and not self.before):
            raise ValueError("a network needs an output layer, and a layer before its cell")
        sizes = [(layer.inputs, layer.outputs) for layer in self.before]
        sizes += [(self.cell.inputs, self.cell.units)] if self.cell else []
        sizes += [(layer.inputs, layer.outputs) for layer in self.after]
        if [inputs for inputs, _ in sizes[1:]] != [outputs for _, outputs in sizes[:-1]]:
            raise ValueError("the layers' sizes do not fit each other")

    @property
    def layers(self) -> tuple[IntegerLayer, ...]:
        return (*self.before, *(self.cell.layers if self.cell else ()), *self.after)

    @property
    def feature_count(self) -> int:
        return self.layers[0].inputs

    @property
    def output_count(self) -> int:
        return self.after[-1].outputs

    @property
    def output_scale(self) -> float:
        return self.after[-1].output_scale

    @property
    def weight_count(self) -> int:
        """Also the number of multiply-adds in a step."""
        return sum(layer.weights.size for layer in self.layers)
