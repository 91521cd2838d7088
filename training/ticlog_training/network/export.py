"""From trained float weights to a full-integer model file. Needs no TensorFlow."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ticlog.errors import ModelError
from ticlog.model import Model, ModelInfo
from ticlog.model.info import FEATURE_SCALE, OUTPUT_SCALE
from ticlog.model.network import (
    HIDDEN_SCALE,
    MANTISSA_BITS,
    MAX_SHIFT,
    MAX_SUM,
    SIGMOID_INPUT_SCALE,
    TANH_INPUT_SCALE,
    CellKind,
    Int8s,
    IntegerCell,
    IntegerLayer,
    IntegerNetwork,
)
from ticlog.motion import Floats

LSTM_MEMORY_LIMIT = 128 * TANH_INPUT_SCALE

_CANDIDATE_SCALES = [TANH_INPUT_SCALE * gain for gain in (1, 2, 4, 8)]
_CANDIDATE_SAMPLE_ROWS = 8192
_LARGEST_MULTIPLIER = (1 - 2.0**-MANTISSA_BITS) / 2


@dataclass(frozen=True, eq=False)
class Dense:
    """A layer as Keras holds it: `kernel` is (inputs, outputs)."""

    kernel: Floats
    bias: Floats


@dataclass(frozen=True, eq=False)
class Recurrent:
    """A cell as Keras holds it: a GRU with reset_after (z, r, h), or an LSTM (i, f, c, o)."""

    kind: CellKind
    kernel: Floats
    recurrent_kernel: Floats
    bias: Floats


@dataclass(frozen=True, eq=False)
class FloatNetwork:
    """ReLU layers, a cell if any, and more layers: ReLU but for the last, which is linear."""

    before: Sequence[Dense]
    cell: Recurrent | None
    after: Sequence[Dense]


def export_model(network: FloatNetwork, calibration: Sequence[Int8s], info: ModelInfo) -> Model:
    """Quantise a tic detector. `calibration` is clips of typical features, with tics in them."""
    return Model.from_network(quantise(network, calibration, FEATURE_SCALE, OUTPUT_SCALE), info)


def run_float(
    network: FloatNetwork, clips: Sequence[Int8s], input_scale: float = FEATURE_SCALE
) -> list[Floats]:
    """The outputs of the network before quantisation, from a fresh state on each clip."""
    values = np.concatenate(clips) * input_scale
    for layer in network.before:
        values = _relu(layer, values)
    if network.cell:
        values = _run_cell(network.cell, values, _lengths(clips))[1]
    for layer in network.after[:-1]:
        values = _relu(layer, values)
    return np.split(_linear(network.after[-1], values), np.cumsum(_lengths(clips))[:-1])


def quantise(
    network: FloatNetwork, calibration: Sequence[Int8s], input_scale: float, output_scale: float
) -> IntegerNetwork:
    """Quantise any network. Both scales must be powers of two; outputs saturate at 128 counts."""
    if np.any(np.log2([input_scale, output_scale]) % 1):
        raise ValueError("the input and output scales must be powers of two")
    if not any(len(clip) for clip in calibration):
        raise ValueError("quantisation needs some calibration features")
    signal = _Signal.at_scale(np.concatenate(calibration) * input_scale, input_scale)
    before, signal = _quantise_relus(network.before, signal)
    cell = None
    if network.cell:
        cell, signal = _quantise_cell(network.cell, signal, _lengths(calibration))
    after, signal = _quantise_relus(network.after[:-1], signal)
    head = _quantise_layer(network.after[-1], signal, output_scale)
    return IntegerNetwork(input_scale, before, cell, (*after, head))


@dataclass(frozen=True, eq=False)
class _Signal:
    """A tensor's calibration values, and its coding: value = step * count + offset, by column."""

    values: Floats
    step: Floats
    offset: Floats

    @classmethod
    def at_scale(cls, values: Floats, scale: float) -> "_Signal":
        return cls(values, np.full(values.shape[1], scale), np.zeros(values.shape[1]))

    def beside(self, other: "_Signal") -> "_Signal":
        return _Signal(
            np.hstack([self.values, other.values]),
            np.hstack([self.step, other.step]),
            np.hstack([self.offset, other.offset]),
        )


def _quantise_relus(
    layers: Sequence[Dense], signal: _Signal
) -> tuple[tuple[IntegerLayer, ...], _Signal]:
    """A ReLU commutes with scaling, so each unit is stretched over the whole int8 range."""
    quantised = []
    for layer in layers:
        values = _relu(layer, signal.values)
        peak = values.max(axis=0)
        # A unit that hardly fired in calibration must still have room.
        step = np.maximum(peak, max(peak.mean() / 4, 1e-6)) / 255
        step = np.maximum(step, np.abs(layer.kernel.T * signal.step).max(axis=1) / 32)
        stretch = HIDDEN_SCALE / step
        stretched = Dense(layer.kernel * stretch, layer.bias * stretch - 128 * HIDDEN_SCALE)
        quantised.append(_quantise_layer(stretched, signal, HIDDEN_SCALE))
        signal = _Signal(values, step, 128 * step)
    return tuple(quantised), signal


def _quantise_layer(layer: Dense, source: _Signal, output_scale: float) -> IntegerLayer:
    weights = layer.kernel.T * source.step / output_scale
    mean_counts = (source.values.mean(axis=0) - source.offset) / source.step
    mean_output = _linear(layer, source.values.mean(axis=0)) / output_scale
    if not (np.isfinite(weights).all() and np.isfinite(mean_output).all()):
        raise ModelError("training diverged (a weight is not finite); try another seed")

    needed = np.maximum(np.abs(weights).max(axis=1) / 127, np.abs(mean_output) / (MAX_SUM / 4))
    needed = needed.clip(2.0 ** -(MAX_SHIFT + 1), _LARGEST_MULTIPLIER)
    last_bit = 2.0 ** (np.frexp(needed)[1] - MANTISSA_BITS)
    multiplier = np.ceil(needed / last_bit) * last_bit
    counts = np.rint(weights / multiplier[:, None]).clip(-127, 127)
    # The bias takes up the mean error that rounding the weights makes.
    bias = np.rint(mean_output / multiplier - counts @ mean_counts)
    room = MAX_SUM - 1 - 128 * np.abs(counts).sum(axis=1)  # only a saturated unit needs more
    fraction, exponent = np.frexp(multiplier)
    return IntegerLayer(
        weights=counts.astype(np.int8),
        bias=bias.clip(-room, room).astype(np.int32),
        mantissa=(fraction * 2**MANTISSA_BITS).astype(np.int64),
        shift=-exponent.astype(np.int64),
        output_scale=output_scale,
    )


def _quantise_cell(
    cell: Recurrent, source: _Signal, lengths: NDArray[np.intp]
) -> tuple[IntegerCell, _Signal]:
    previous, following = _run_cell(cell, source.values, lengths)
    state = _Signal.at_scale(previous, HIDDEN_SCALE)
    both = source.beside(state)
    parts = _split_cell(cell)
    if cell.kind == "gru":
        reset = expit(_linear(parts[1], both.values))
        halves = _linear(parts[2], previous), _linear(parts[3], source.values)
        scales = [SIGMOID_INPUT_SCALE] * 2 + _choose_candidate_scales(reset, *halves)
        sources = [both, both, state, source]
    else:
        scales, sources = [SIGMOID_INPUT_SCALE] * 3 + [TANH_INPUT_SCALE], [both] * 4
    layers = tuple(map(_quantise_layer, parts, sources, scales))
    return IntegerCell(cell.kind, layers), _Signal.at_scale(following, HIDDEN_SCALE)


def _choose_candidate_scales(reset: Floats, recurrent: Floats, direct: Floats) -> list[float]:
    """The scales of a GRU candidate's halves that hurt least after tanh."""
    stride = 1 + len(reset) // _CANDIDATE_SAMPLE_ROWS
    reset, recurrent, direct = reset[::stride], recurrent[::stride], direct[::stride]
    exact = np.tanh(direct + reset * recurrent)

    def rounded(values: Floats, scale: float) -> Floats:
        return np.rint(values / scale).clip(-128, 127) * scale

    def error(scales: tuple[float, float]) -> float:
        admitted = rounded(reset * rounded(recurrent, scales[0]), scales[0])
        return float(np.mean((np.tanh(rounded(direct, scales[1]) + admitted) - exact) ** 2))

    return list(min(product(_CANDIDATE_SCALES, _CANDIDATE_SCALES), key=error))


def _split_cell(cell: Recurrent) -> list[Dense]:
    """The cell's four layers, as IntegerCell orders them."""
    inputs = len(cell.kernel)
    kernel = np.vstack([cell.kernel, cell.recurrent_kernel])
    if cell.kind == "lstm":
        admit, forget, candidate, show = map(Dense, np.hsplit(kernel, 4), np.split(cell.bias, 4))
        return [admit, forget, show, candidate]
    keep, reset, candidate_kernel = np.hsplit(kernel, 3)
    keep_bias, reset_bias, candidate_bias = np.hsplit(cell.bias, 3)
    return [
        Dense(-keep, -keep_bias.sum(axis=0)),  # 1 - sigmoid(x) = sigmoid(-x)
        Dense(reset, reset_bias.sum(axis=0)),
        Dense(candidate_kernel[inputs:], candidate_bias[1]),
        Dense(candidate_kernel[:inputs], candidate_bias[0]),
    ]


def _run_cell(cell: Recurrent, values: Floats, lengths: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """The state before and after each row of `values`, which holds clips end to end."""
    parts = _split_cell(cell)
    units = len(cell.recurrent_kernel)
    previous, following = np.zeros((2, len(values), units))
    longest_first = np.argsort(-lengths)
    starts = (np.cumsum(lengths) - lengths)[longest_first]
    state, memory = np.zeros((2, len(lengths), units))
    for step in range(lengths.max()):
        rows = starts[: np.count_nonzero(lengths > step)] + step
        previous[rows] = state = state[: len(rows)]
        both = np.hstack([values[rows], state])
        if cell.kind == "gru":
            update, reset = (expit(_linear(part, both)) for part in parts[:2])
            candidate = _linear(parts[3], values[rows]) + reset * _linear(parts[2], state)
            state = state + update * (np.tanh(candidate) - state)
        else:
            admit, forget, show = (expit(_linear(part, both)) for part in parts[:3])
            memory = forget * memory[: len(rows)] + admit * np.tanh(_linear(parts[3], both))
            memory = memory.clip(-LSTM_MEMORY_LIMIT, LSTM_MEMORY_LIMIT)
            state = show * np.tanh(memory)
        following[rows] = state
    return previous, following


def _lengths(clips: Sequence[Int8s]) -> NDArray[np.intp]:
    return np.array([len(clip) for clip in clips])


def _linear(layer: Dense, values: Floats) -> Floats:
    return values @ layer.kernel + layer.bias


def _relu(layer: Dense, values: Floats) -> Floats:
    return np.maximum(_linear(layer, values), 0)
