"""SOAP (Vyas et al., arXiv:2409.11321): Adam, run in the eigenbasis of each weight matrix.

The features are strongly correlated, which plain Adam is slow to untangle. The matrices are so
small that the eigenvectors cost next to nothing. TensorFlow has no such optimiser.
"""

from collections.abc import Sequence

import numpy as np
import tensorflow as tf

_MEAN_DECAY = 0.95
_SQUARE_DECAY = 0.99


class _Slot:
    """What the optimiser remembers of one variable. A vector counts as a matrix of one row."""

    def __init__(self, variable: tf.Variable) -> None:
        self.variable = variable
        self.shape = (1, *variable.shape)[-2:]
        self.mean = tf.Variable(tf.zeros(self.shape))
        self.square = tf.Variable(tf.zeros(self.shape))
        self.covariances = [tf.Variable(tf.zeros((size, size))) for size in self.shape]
        self.bases = [tf.Variable(tf.eye(size)) for size in self.shape]


class Soap:
    """`apply` can be compiled; call `refresh` outside it, every few dozen updates."""

    def __init__(self, variables: Sequence[tf.Variable], weight_decay: float) -> None:
        self._slots = [_Slot(variable) for variable in variables]
        self._weight_decay = weight_decay
        self._updates = tf.Variable(0.0)

    def apply(self, gradients: Sequence[tf.Tensor], rate: tf.Tensor) -> None:
        updates = self._updates.assign_add(1)
        unbiased = tf.sqrt(1 - _SQUARE_DECAY**updates) / (1 - _MEAN_DECAY**updates)
        for slot, flat in zip(self._slots, gradients, strict=True):
            gradient = tf.reshape(flat, slot.shape)
            left, right = slot.bases
            mean = slot.mean.assign_add((1 - _MEAN_DECAY) * (gradient - slot.mean))
            turned = tf.transpose(left) @ gradient @ right
            square = slot.square.assign_add((1 - _SQUARE_DECAY) * (turned * turned - slot.square))
            step = (tf.transpose(left) @ mean @ right) / (tf.sqrt(square) + 1e-8)
            change = tf.reshape(left @ step @ tf.transpose(right), flat.shape) * unbiased
            slot.variable.assign_sub(rate * (change + self._weight_decay * slot.variable))
            products = gradient @ tf.transpose(gradient), tf.transpose(gradient) @ gradient
            for covariance, product in zip(slot.covariances, products, strict=True):
                covariance.assign_add((1 - _SQUARE_DECAY) * (product - covariance))

    def refresh(self) -> None:
        """Move to the gradients' present eigenvectors, and carry Adam's variances over."""
        for slot in self._slots:
            overlaps = []
            for basis, covariance in zip(slot.bases, slot.covariances, strict=True):
                vectors = np.linalg.eigh(covariance.numpy().astype(float))[1].astype(np.float32)
                overlaps.append((vectors.T @ basis.numpy()) ** 2)
                basis.assign(vectors)
            slot.square.assign(overlaps[0] @ slot.square.numpy() @ overlaps[1].T)
