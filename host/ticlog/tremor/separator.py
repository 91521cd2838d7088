"""The bidirectional GRU that finds voluntary motion under tremor (Shahtalebi et al. 2019).

The forward GRU alone predicts the next sample. The backward GRU reads the forward one's
states, and estimates each sample from both sides. Signals are (samples, channels) at
`RATE_HZ`, in any unit; each channel is treated alone.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from ticlog.motion import Floats
from ticlog.tremor.signals import zero_phase_low_pass
from ticlog.tremor.weights import load_weights, unusable

RATE_HZ = 50
INPUT_COUNT = 2
GRU_PARTS = ("kernel", "recurrent_kernel", "bias")
# A model may name a filter's order, cutoff and share in the offline estimate. The filter and the
# network err differently, so their mean is better than either on real movement.
LOW_PASS = "low_pass"

_LEVEL_MEMORY_S = 2.0
_SMALLEST_SCALE = 1e-6
# A long signal runs as overlapping pieces side by side, which numpy does far faster.
_PIECE = 30 * RATE_HZ
_RUN_IN = 4 * RATE_HZ
_PIECES_AT_ONCE = 32


@dataclass(frozen=True)
class Levelled:
    """A signal freed of its offset and unit, using only the samples up to each moment."""

    inputs: Floats
    baseline: Floats
    scale: Floats


def level(signal: Floats) -> Levelled:
    baseline = signal[0] + _running_mean(signal - signal[0])
    centred = signal - baseline
    scale = np.sqrt(_running_mean(centred**2)) + _SMALLEST_SCALE
    change = np.diff(signal, axis=0, prepend=signal[:1])
    inputs = np.stack([centred / scale, change / scale], axis=-1)
    return Levelled(inputs.astype(np.float32), baseline, scale)


def _running_mean(signal: Floats) -> Floats:
    keep = np.exp(-1 / (_LEVEL_MEMORY_S * RATE_HZ))
    weight_so_far = 1 - keep ** np.arange(1, len(signal) + 1)
    return lfilter([1 - keep], [1, -keep], signal, axis=0) / weight_so_far[:, None]


@dataclass(frozen=True)
class Separator:
    trained_on: str
    arrays: Mapping[str, Floats]

    def predict_next(self, signal: Floats) -> Floats:
        """Row n is the voluntary motion at sample n + 1, from samples 0 to n only."""
        return self._run(signal, self._online, run_out=0)

    def voluntary(self, signal: Floats) -> Floats:
        """The voluntary motion at each sample, from the samples on both sides of it."""
        estimate = self._run(signal, self._offline, run_out=_RUN_IN)
        if LOW_PASS not in self.arrays:
            return estimate
        order, cutoff_hz, share = self.arrays[LOW_PASS].tolist()
        smooth = zero_phase_low_pass(signal, RATE_HZ, round(order), cutoff_hz)
        return share * smooth + (1 - share) * estimate

    def _online(self, inputs: Floats) -> Floats:
        return self._dense("online", self._gru("forward", inputs))

    def _offline(self, inputs: Floats) -> Floats:
        past = np.concatenate([inputs, self._gru("forward", inputs)], axis=1)
        future = self._gru("backward", past[::-1])[::-1]
        return self._dense("offline", past, future)

    def _run(self, signal: Floats, network: Callable[[Floats], Floats], run_out: int) -> Floats:
        levelled = level(signal)
        count = len(signal)
        length = min(count, _RUN_IN + _PIECE + run_out)
        starts = np.arange(0, count, _PIECE)
        output = np.empty(signal.shape)
        for group in np.split(starts, range(_PIECES_AT_ONCE, len(starts), _PIECES_AT_ONCE)):
            firsts = np.maximum(group - _RUN_IN, 0)
            rows = np.minimum(np.arange(length)[:, None] + firsts, count - 1)
            inputs = levelled.inputs[rows].reshape(length, -1, INPUT_COUNT).swapaxes(1, 2)
            pieces = network(np.ascontiguousarray(inputs)).reshape(length, len(group), -1)
            for piece, (start, first) in enumerate(zip(group, firsts, strict=True)):
                end = min(start + _PIECE, count)
                output[start:end] = pieces[start - first : end - first, piece]
        return levelled.baseline + levelled.scale * output

    def _dense(self, name: str, *parts: Floats) -> Floats:
        """One output, whose inputs are those of all the parts."""
        ends = np.cumsum([part.shape[1] for part in parts])
        kernels = np.split(self.arrays[f"{name}.kernel"][:, 0], ends[:-1])
        sums = (kernel @ part for kernel, part in zip(kernels, parts, strict=True))
        return sum(sums, self.arrays[f"{name}.bias"][0])

    def _gru(self, name: str, inputs: Floats) -> Floats:
        """Keras's GRU over (steps, inputs, batch), so that each gate is one block of memory."""
        kernel, recurrent, bias = (self.arrays[f"{name}.{part}"] for part in GRU_PARTS)
        units = len(recurrent)
        of_gates, of_candidate = slice(0, 2 * units), slice(2 * units, None)
        # With a row of ones between the inputs and the state, each product adds its own bias.
        gate_weights = np.vstack([kernel, bias.sum(axis=0), recurrent])[:, of_gates].T
        input_weights = np.vstack([kernel, bias[0]])[:, of_candidate].T
        state_weights = np.vstack([bias[1], recurrent])[:, of_candidate].T
        steps, ones_row, batch = inputs.shape
        known = np.zeros((ones_row + 1 + units, batch), np.float32)
        known[ones_row] = 1
        state = known[ones_row + 1 :]
        states = np.empty((steps, units, batch), np.float32)
        with np.errstate(over="ignore"):  # an infinite exponential shuts its gate, as it should
            for step in range(steps):
                known[:ones_row] = inputs[step]
                gates = 1 / (1 + np.exp(-(gate_weights @ known)))
                update, reset = gates[:units], gates[units:]
                drive = input_weights @ known[: ones_row + 1]
                drive += reset * (state_weights @ known[ones_row:])
                candidate = np.tanh(drive)
                states[step] = state[:] = candidate + update * (state - candidate)
        return states


def load_separator(path: Path | None = None) -> Separator:
    weights = load_weights(path, "separator")
    separator = Separator(weights.trained_on, weights.arrays)
    try:
        separator.voluntary(np.zeros((2, 1)))
        separator.predict_next(np.zeros((2, 1)))
    except (KeyError, ValueError, IndexError, TypeError) as error:
        raise unusable(path) from error
    return separator
