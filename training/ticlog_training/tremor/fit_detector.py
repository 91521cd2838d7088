"""Trains the dynamic network, and its static twin, on labelled seconds."""

import numpy as np
import tensorflow as tf
from scipy.optimize import minimize

from ticlog.motion import Floats
from ticlog.tremor.network import DYNAMIC_TAPS, FirNetwork, Pair, with_context
from ticlog_training.tremor.examples import Example

_STARTS = 3
_ITERATIONS = 400


def fit_pair(examples: list[Example], hidden_nodes: int, seed: int = 0) -> Pair:
    return Pair(*(_fit(examples, hidden_nodes, taps, seed) for taps in (DYNAMIC_TAPS, 1)))


def _fit(examples: list[Example], hidden_nodes: int, taps: int, seed: int) -> FirNetwork:
    """About a hundred weights: few enough for L-BFGS on all seconds, from several starts."""
    seconds = np.vstack([example.features for example in examples])
    mean, spread = seconds.mean(axis=0), seconds.std(axis=0) + 1e-6
    # All examples run as one sequence, in which the context between them has no weight.
    reach = taps - 1
    inputs = np.vstack([with_context((e.features - mean) / spread, taps) for e in examples])
    present, weight = (
        np.concatenate([np.pad(values, reach) for values in column])[reach : len(inputs) - reach]
        for column in ([e.present for e in examples], [e.weight for e in examples])
    )
    constants = [tf.constant(a, tf.float32) for a in (inputs, present, weight / weight.sum())]
    shapes = [(taps, len(mean), hidden_nodes), (hidden_nodes,), (taps, hidden_nodes, 1), (1,)]
    ends = np.cumsum([np.prod(shape) for shape in shapes])

    def unpack(flat: Floats) -> list[Floats]:
        return [part.reshape(s) for part, s in zip(np.split(flat, ends[:-1]), shapes, strict=True)]

    def objective(flat: Floats) -> tuple[float, Floats]:
        loss, slopes = _loss_and_slopes(unpack(flat.astype(np.float32)), *constants)
        return float(loss), np.concatenate([np.ravel(s) for s in slopes]).astype(float)

    starts = np.random.default_rng(seed).normal(0, 0.3 / np.sqrt(taps), (_STARTS, ends[-1]))
    fits = [
        minimize(objective, start, jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS})
        for start in starts
    ]
    return FirNetwork(mean, spread, *unpack(min(fits, key=lambda fit: fit.fun).x))


@tf.function(reduce_retracing=True)
def _loss_and_slopes(
    parts: list[tf.Tensor], inputs: tf.Tensor, present: tf.Tensor, weight: tf.Tensor
) -> tuple[tf.Tensor, list[tf.Tensor]]:
    hidden_kernel, hidden_bias, output_kernel, output_bias = parts
    hidden = tf.tanh(_fir(inputs, hidden_kernel) + hidden_bias)
    logits = (_fir(hidden, output_kernel) + output_bias)[:, 0]
    loss = tf.reduce_sum(weight * tf.nn.sigmoid_cross_entropy_with_logits(present, logits))
    # Weight decay, which gives way as labelled seconds accumulate.
    seconds = tf.math.count_nonzero(weight, dtype=tf.float32)
    loss += (tf.nn.l2_loss(hidden_kernel) + tf.nn.l2_loss(output_kernel)) / seconds
    return loss, tf.gradients(loss, parts)


def _fir(inputs: tf.Tensor, kernel: tf.Tensor) -> tf.Tensor:
    return tf.nn.conv1d(inputs[None], kernel, stride=1, padding="VALID")[0]
