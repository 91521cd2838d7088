"""The streaming network in TensorFlow: dense layers, a GRU or an LSTM, and a small head."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import tensorflow as tf

from ticlog.model.info import FEATURE_SCALE
from ticlog.model.network import CellKind
from ticlog_training.network.export import LSTM_MEMORY_LIMIT, Dense, FloatNetwork, Recurrent


@dataclass(frozen=True)
class Architecture:
    """The kind of cell, and the layers' sizes."""

    cell: CellKind = "gru"
    input_units: tuple[int, ...] = (48,)
    state_units: int = 36
    head_units: tuple[int, ...] = (16,)


class DenseLayer(tf.Module):
    def __init__(self, inputs: int, units: int, gain: float, rng: np.random.Generator) -> None:
        start = rng.normal(0, np.sqrt(gain / inputs), (inputs, units))
        self.kernel = tf.Variable(start, dtype=tf.float32)
        self.bias = tf.Variable(tf.zeros(units))

    def __call__(self, rows: tf.Tensor) -> tf.Tensor:
        return tf.matmul(rows, self.kernel) + self.bias

    def at_each_step(self, values: tf.Tensor) -> tf.Tensor:
        """For (steps, sequences, inputs)."""
        steps, count, inputs = values.shape
        return tf.reshape(self(tf.reshape(values, (-1, inputs))), (steps, count, -1))

    def weights(self) -> Dense:
        return Dense(self.kernel.numpy(), self.bias.numpy())


class Network(tf.Module):
    """Maps int8-valued features to [tic logit, a logit per kind, 3 * log2(duration_s)]."""

    def __init__(
        self, architecture: Architecture, feature_count: int, kind_count: int, seed: int = 0
    ) -> None:
        rng = np.random.default_rng(seed)
        self.architecture = architecture
        self.is_gru = architecture.cell == "gru"
        units = architecture.state_units
        gates = (3 if self.is_gru else 4) * units
        self.state_size = units if self.is_gru else 2 * units

        def stack(*sizes: int) -> list[DenseLayer]:
            return [DenseLayer(a, b, 2, rng) for a, b in pairwise(sizes)]

        before, after = (
            (feature_count, *architecture.input_units),
            (units, *architecture.head_units),
        )
        # Training is far quicker on centred inputs. The mean ends up in the first layer's bias.
        self.feature_mean = tf.Variable(tf.zeros(feature_count), trainable=False)
        self.input_layers = stack(*before)
        self.gates_of_input = DenseLayer(before[-1], gates, 0.7, rng)
        self.gates_of_state = DenseLayer(units, gates, 0.7, rng)
        self.head_layers = stack(*after)
        self.output_layer = DenseLayer(after[-1], kind_count + 2, 1, rng)
        self.output_layer.bias[0].assign(-4.0)  # tics are rare
        remember = slice(0, units) if self.is_gru else slice(units, 2 * units)
        self.gates_of_input.bias[remember].assign(np.linspace(-1, 2, units, dtype=np.float32))

    def __call__(self, features: tf.Tensor, state: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """Run (steps, sequences, features) from `state`; give the outputs and the last state."""
        hidden, state = self.hidden(features, state)
        return self.output_layer.at_each_step(hidden), state

    def hidden(self, features: tf.Tensor, state: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """As calling the network, but it gives what the output layer reads."""
        steps, count = features.shape[:2]
        rows = (tf.reshape(features, (steps * count, -1)) - self.feature_mean) * FEATURE_SCALE
        for layer in self.input_layers:
            rows = tf.nn.relu(layer(rows))
        drive = tf.reshape(self.gates_of_input(rows), (steps, count, -1))
        states = tf.scan(self._gru if self.is_gru else self._lstm, drive, state)
        rows = tf.reshape(states[..., : self.architecture.state_units], (steps * count, -1))
        for layer in self.head_layers:
            rows = tf.nn.relu(layer(rows))
        return tf.reshape(rows, (steps, count, -1)), states[-1]

    def weights(self) -> FloatNetwork:
        """The weights as plain arrays, ready for export."""
        first, *before = (layer.weights() for layer in (*self.input_layers, self.gates_of_input))
        centring = self.feature_mean.numpy() * FEATURE_SCALE @ first.kernel
        before.insert(0, Dense(first.kernel, first.bias - centring))
        of_input, of_state = before.pop(), self.gates_of_state.weights()
        biases = np.array([of_input.bias, of_state.bias])
        bias = biases if self.is_gru else biases.sum(axis=0)
        cell = Recurrent(self.architecture.cell, of_input.kernel, of_state.kernel, bias)
        after = [layer.weights() for layer in (*self.head_layers, self.output_layer)]
        return FloatNetwork(before, cell, after)

    def _gru(self, state: tf.Tensor, drive: tf.Tensor) -> tf.Tensor:
        x_keep, x_reset, x_new = tf.split(drive, 3, axis=1)
        h_keep, h_reset, h_new = tf.split(self.gates_of_state(state), 3, axis=1)
        new = tf.tanh(x_new + tf.sigmoid(x_reset + h_reset) * h_new)
        return new + tf.sigmoid(x_keep + h_keep) * (state - new)

    def _lstm(self, state: tf.Tensor, drive: tf.Tensor) -> tf.Tensor:
        hidden, cell = tf.split(state, 2, axis=1)
        admit, keep, new, show = tf.split(drive + self.gates_of_state(hidden), 4, axis=1)
        cell = tf.sigmoid(keep) * cell + tf.sigmoid(admit) * tf.tanh(new)
        cell = tf.clip_by_value(cell, -LSTM_MEMORY_LIMIT, LSTM_MEMORY_LIMIT)
        return tf.concat([tf.sigmoid(show) * tf.tanh(cell), cell], axis=1)
