"""Fits a network to labelled sequences."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray

from ticlog.model.info import DURATION_OUTPUTS_PER_OCTAVE
from ticlog_training.network.layers import DenseLayer, Network
from ticlog_training.network.optimiser import Soap
from ticlog_training.network.targets import MOST_SLACK_STEPS, Examples

_PULSE_HALF_STEPS = 1  # the pulse that is asked for
_FREE_STEPS = 1  # past a pulse's slack, the output is left free for this long
# Weights in the loss, beside the 1 of a missed tic.
_PULSE_WEIGHT = 0.15
_KIND_WEIGHT = 0.04
_DURATION_WEIGHT = 0.02
_LIMIT_WEIGHT = 1e-3
_LOGIT_LIMIT = 9.0  # larger outputs would only cost resolution in eight bits
_CARRIED_SHARE = 0.6
_MAX_GRADIENT_NORM = 1.0
_SHORTEST_BATCH_STEPS = 52
_WARM_UP_BATCHES = 50
_REFRESH_BATCHES = 20


def _miss_loss(logit: tf.Tensor, leniency: float) -> tf.Tensor:
    """Cross-entropy. With leniency it levels off, so that hopeless tics take up no weights."""
    entropy = tf.nn.softplus(-logit)
    return (1 - tf.exp(-leniency * entropy)) / leniency if leniency else entropy


def _loss(
    outputs: tf.Tensor, targets: list[tf.Tensor], false_weight: float, leniency: float
) -> tf.Tensor:
    """The loss per ten steps. All tensors are (steps, sequences, ...)."""

    def where(condition: tf.Tensor, values: tf.Tensor) -> tf.Tensor:
        return tf.reduce_sum(tf.where(condition, values, 0.0))

    distance, slack, kind, duration_s = targets
    logit, kind_logits, duration_code = outputs[..., 0], outputs[..., 1:-1], outputs[..., -1]
    steps, reach = logit.shape[0], MOST_SLACK_STEPS
    padded = tf.pad(logit, ((reach, reach), (0, 0)), constant_values=-_LOGIT_LIMIT)
    around = [
        tf.where(abs(offset) <= slack, padded[reach + offset :][:steps], -math.inf)
        for offset in range(-reach, reach + 1)
    ]
    peak = tf.reduce_max(around, axis=0)
    wrong_kind = tf.reduce_logsumexp(kind_logits, -1) - tf.reduce_sum(
        kind_logits * tf.one_hot(kind, kind_logits.shape[-1]), -1
    )
    true_code = tf.math.log(duration_s) * (DURATION_OUTPUTS_PER_OCTAVE / math.log(2))
    duration_error = tf.abs(duration_code - true_code)
    total = (
        where(distance == 0, _miss_loss(peak, leniency))
        + _PULSE_WEIGHT * where(distance <= _PULSE_HALF_STEPS, _miss_loss(logit, leniency))
        + false_weight * where(distance > slack + _FREE_STEPS, tf.nn.softplus(logit))
        + where(distance <= slack, _KIND_WEIGHT * wrong_kind + _DURATION_WEIGHT * duration_error)
        + _LIMIT_WEIGHT * tf.reduce_sum(tf.nn.relu(tf.abs(outputs) - _LOGIT_LIMIT))
    )
    return 10 * total / (steps * logit.shape[1])


def _time_first(sequences: tf.Tensor, dtype: tf.DType) -> tf.Tensor:
    return tf.cast(tf.experimental.numpy.swapaxes(sequences, 0, 1), dtype)


class Trainer:
    """Trains one network on examples that hold features.

    With a `guide_weight`, the network also learns to say when a tic is under way. That output is
    not kept, but it makes the others quicker to learn.
    """

    def __init__(
        self,
        network: Network,
        batch_size: int = 96,
        false_weight: float = 1.0,
        weight_decay: float = 0.02,
        seed: int = 0,
        leniency: float = 0.0,
        guide_weight: float = 0.0,
    ) -> None:
        self._network = network
        self._batch_size, self._false_weight = batch_size, false_weight
        self._rng = np.random.default_rng(seed)
        self._leniency, self._guide_weight = leniency, guide_weight
        self._variables = network.trainable_variables
        if guide_weight:
            self._guide = DenseLayer(network.output_layer.kernel.shape[0], 1, 1, self._rng)
            self._variables += self._guide.trainable_variables
        self._optimiser = Soap(self._variables, weight_decay)
        self._updates = 0
        self._state = tf.Variable(tf.zeros((batch_size, network.state_size)))

    def centre_inputs(self, examples: Examples) -> None:
        """Call once, before a new network's first `fit`."""
        sample = examples.inputs[self._rng.permutation(len(examples))[:128]]
        self._network.feature_mean.assign(sample.mean(axis=(0, 1), dtype=np.float32))

    def _batches(self, examples: Examples) -> Iterator[list[NDArray[Any]]]:
        """Random sequences, a few seconds at a time: short wide batches run twice as fast."""
        steps = examples.kind.shape[1]
        length = next((n for n in range(_SHORTEST_BATCH_STEPS, steps) if steps % n == 0), steps)
        while True:
            rows = self._rng.integers(len(examples), size=self._batch_size)
            arrays = examples.take(rows).arrays()
            # Going on from other sequences' state teaches the network to run for hours.
            carried = (self._rng.random((len(rows), 1)) < _CARRIED_SHARE).astype(np.float32)
            for start in range(0, steps, length):
                yield [carried, *(array[:, start : start + length] for array in arrays)]
                carried = np.ones_like(carried)

    @tf.function(jit_compile=True)
    def _update(self, batch: list[tf.Tensor], rate: tf.Tensor) -> tf.Tensor:
        carried, inputs, *whole_numbers, is_under_way, duration_s = batch
        targets = [_time_first(target, tf.int32) for target in whole_numbers]
        targets.append(_time_first(duration_s, tf.float32))
        with tf.GradientTape() as tape:
            features = _time_first(inputs, tf.float32)
            hidden, state = self._network.hidden(features, self._state * carried)
            outputs = self._network.output_layer.at_each_step(hidden)
            loss = _loss(outputs, targets, self._false_weight, self._leniency)
            if self._guide_weight:
                errors = tf.nn.sigmoid_cross_entropy_with_logits(
                    _time_first(is_under_way, tf.float32), self._guide.at_each_step(hidden)[..., 0]
                )
                loss += self._guide_weight * tf.reduce_mean(errors)
        gradients = tape.gradient(loss, self._variables)
        self._optimiser.apply(tf.clip_by_global_norm(gradients, _MAX_GRADIENT_NORM)[0], rate)
        self._state.assign(state)
        return loss

    def fit(
        self,
        examples: Examples,
        batches: int,
        first_rate: float = 1e-2,
        last_rate: float = 1e-4,
        on_batch: Callable[[], None] | None = None,
    ) -> float:
        """Train with a falling learning rate; give the mean loss of the last tenth."""
        losses = []
        rates = np.linspace(first_rate, last_rate, batches)
        for rate, batch in zip(rates, self._batches(examples), strict=False):
            self._updates += 1
            warmth = min(1, self._updates / _WARM_UP_BATCHES)
            losses.append(float(self._update(batch, np.array(rate * warmth, np.float32))))
            if self._updates % _REFRESH_BATCHES == 0:
                self._optimiser.refresh()
            if on_batch:
                on_batch()
        return float(np.mean(losses[-max(batches // 10, 1) :]))
