"""Runs a network with numpy, giving TFLite Micro's results bit for bit.

Only the cell has to go step by step, and there the number of numpy calls sets the speed. So its
element-wise operators are look-up tables, and many clips can go through it side by side.
"""

from collections.abc import Sequence
from types import EllipsisType

import numpy as np
from numpy.typing import NDArray

from ticlog.model.network import (
    MANTISSA_BITS,
    SIGMOID_TABLE,
    TANH_TABLE,
    Int8s,
    IntegerCell,
    IntegerLayer,
    IntegerNetwork,
)

_Reals = NDArray[np.float64]  # these hold integers over powers of two, exactly
_Integers = NDArray[np.intp]

_LANES = 128  # clips side by side
_ROWS_AT_ONCE = 1024  # keeps the intermediate arrays in the cache
_INT8_RANGE = np.arange(-128, 128)
_BYTE_RANGE = np.arange(256)


class NetworkRunner:
    """Streams features through a network, keeping its state from call to call."""

    def __init__(self, network: IntegerNetwork) -> None:
        self._network = network
        self._before = [_Dense(layer) for layer in network.before]
        self._after = [_Dense(layer) for layer in network.after]
        self._cell = None
        if network.cell:
            self._cell = (_Gru if network.cell.kind == "gru" else _Lstm)(network.cell)
        self.reset()

    def reset(self) -> None:
        """Forget all that came before."""
        self._state = self._zero_state()

    @property
    def state(self) -> Int8s:
        """A row for each state input of the .tflite."""
        return self._state.astype(np.int8)

    def run(self, features: Int8s) -> Int8s:
        """Take (steps, features) to (steps, outputs), in counts of the network's scales."""
        return self._run(features, self._state)

    def run_clips(self, clips: Sequence[Int8s]) -> list[Int8s]:
        """Like `run` from a fresh state on each clip, but several times faster."""
        outputs: dict[int, Int8s] = {}
        waiting = sorted(range(len(clips)), key=lambda index: -len(clips[index]))
        while waiting:
            longest = len(clips[waiting[0]])
            group = [index for index in waiting[:_LANES] if 2 * len(clips[index]) >= longest]
            del waiting[: len(group)]
            features = np.zeros((longest, len(group), self._network.feature_count), np.int8)
            for lane, index in enumerate(group):
                features[: len(clips[index]), lane] = clips[index]
            results = self._run(features, self._zero_state(len(group)))
            for lane, index in enumerate(group):
                outputs[index] = results[: len(clips[index]), lane].copy()
        return [outputs[index] for index in range(len(clips))]

    def _zero_state(self, *lanes: int) -> _Integers:
        cell = self._network.cell
        rows, units = (1 if cell.kind == "gru" else 2, cell.units) if cell else (0, 0)
        return np.zeros((rows, *lanes, units), np.intp)

    def _run(self, features: Int8s, state: _Integers) -> Int8s:
        outputs = np.empty((*features.shape[:-1], self._network.output_count), np.int8)
        steps_at_once = _ROWS_AT_ONCE // int(np.prod(features.shape[1:-1]))
        for start in range(0, len(features), steps_at_once):
            values = features[start : start + steps_at_once].astype(np.float64)
            for layer in self._before:
                values = layer.apply(values)
            if self._cell:
                values = self._cell.run(values, state)
            for layer in self._after:
                values = layer.apply(values)
            outputs[start : start + steps_at_once] = values
        return outputs


class _Dense:
    """One or more layers side by side, with their multipliers folded into the weights.

    TFLite Micro rounds twice: half up after the mantissa, then half away from zero after the
    shift. Both together are trunc(y + copysign(nudge, y)), if y is raised by half its last bit.
    """

    def __init__(self, *layers: IntegerLayer) -> None:
        width = layers[0].inputs
        weights = np.vstack([np.pad(x.weights, [(0, 0), (width - x.inputs, 0)]) for x in layers])
        multiplier = np.concatenate([layer.multiplier for layer in layers])
        last_bit = multiplier / np.concatenate([layer.mantissa for layer in layers])
        self.weights = np.ascontiguousarray(weights.T * multiplier)
        self.bias = np.concatenate([layer.bias for layer in layers]) * multiplier + last_bit / 2
        self.nudge = 0.5 + (2 ** (MANTISSA_BITS - 1) - 0.5) * last_bit

    def sums(self, values: _Reals) -> _Reals:
        """The bias, and the part of the product that the leading inputs give."""
        width = values.shape[-1]
        sums = values.reshape(-1, width) @ self.weights[:width]
        sums += self.bias
        return sums.reshape(*values.shape[:-1], -1)

    def apply(self, values: _Reals) -> _Reals:
        sums = self.sums(values)
        sums += np.copysign(self.nudge, sums)
        return np.trunc(sums, out=sums).clip(-128, 127, out=sums)


def _gate_products(values: _Integers, bits: int = 8) -> _Integers:
    """TFLite Micro's MUL of each gate input (rows) with each of `values` (columns)."""
    halved = (np.outer(SIGMOID_TABLE, values) + 1) >> 1
    products: _Integers = np.sign(halved) * ((np.abs(halved) + (1 << bits - 2)) >> bits - 1)
    return products


class _Cell:
    """What both cells share. Tables take int8 + 128, or 256 times one such plus another."""

    def __init__(self, cell: IntegerCell, recurrent_layers: Sequence[IntegerLayer]) -> None:
        self._units = cell.units
        self._gates = _Dense(*recurrent_layers)
        self._state_weights = self._gates.weights[cell.inputs :]
        self._offset = np.array(128)  # numpy adds an array faster than an int

    def _gate_inputs(self, input_sums: _Reals, state: _Reals) -> _Integers:
        sums = state.dot(self._state_weights)
        sums += input_sums
        sums += np.copysign(self._gates.nudge, sums)
        return _BYTE_RANGE.take(sums.astype(np.intp) + self._offset, None, None, "clip")

    def _parts(self, count: int) -> list[tuple[EllipsisType, slice]]:
        return [(..., slice(n * self._units, (n + 1) * self._units)) for n in range(count)]


class _Gru(_Cell):
    def __init__(self, cell: IntegerCell) -> None:
        super().__init__(cell, cell.layers[:3])
        self._direct = _Dense(cell.layers[3])
        recurrent_gain, self._direct_gain = cell.candidate_gains
        products = _gate_products(_INT8_RANGE)
        self._admitted = (products * recurrent_gain + 128).ravel()
        self._kept = (_INT8_RANGE - products + 128).ravel()
        self._taken = _gate_products(TANH_TABLE).ravel()

    def run(self, values: _Reals, state: _Integers) -> _Reals:
        direct = self._direct.apply(values).astype(np.intp) * self._direct_gain
        results = np.empty(direct.shape)
        update_part, reset_part, recurrent_part = self._parts(3)
        rows, reals = _BYTE_RANGE * 256, _INT8_RANGE.astype(np.float64)
        index, real = state[0] + 128, state[0].astype(np.float64)
        for step, input_sums in enumerate(self._gates.sums(values)):
            gates = self._gate_inputs(input_sums, real)
            gate_rows = rows[gates]
            update = gate_rows[update_part]
            admitted = self._admitted[gate_rows[reset_part] + gates[recurrent_part]]
            candidate = _BYTE_RANGE.take(admitted + direct[step], None, None, "clip")
            blend = self._kept[update + index] + self._taken[update + candidate]
            index = _BYTE_RANGE.take(blend, None, None, "clip")
            results[step] = real = reals[index]
        state[0] = index - 128
        return results


class _Lstm(_Cell):
    def __init__(self, cell: IntegerCell) -> None:
        super().__init__(cell, cell.layers)
        self._kept = (_gate_products(_INT8_RANGE) + 128).ravel()
        self._taken = _gate_products(TANH_TABLE, bits=10).ravel()
        self._shown = _gate_products(TANH_TABLE).ravel().astype(np.float64)

    def run(self, values: _Reals, state: _Integers) -> _Reals:
        results = np.empty((*values.shape[:-1], self._units))
        admit_part, forget_part, show_part, candidate_part = self._parts(4)
        rows = _BYTE_RANGE * 256
        real, memory = state[0].astype(np.float64), state[1] + 128
        for step, input_sums in enumerate(self._gates.sums(values)):
            gates = self._gate_inputs(input_sums, real)
            gate_rows = rows[gates]
            kept = self._kept[gate_rows[forget_part] + memory]
            taken = self._taken[gate_rows[admit_part] + gates[candidate_part]]
            memory = _BYTE_RANGE.take(kept + taken, None, None, "clip")
            results[step] = real = self._shown[gate_rows[show_part] + memory]
        state[0], state[1] = real, memory - 128
        return results
