"""The front end in floating point, so that its filters can be trained with the network."""

import numpy as np
import tensorflow as tf

from ticlog.model.front_end import AXIS_VECTORS, SENSORS, FrontEndSettings
from ticlog_fw.sampling import FEATURE_LIMIT, SAMPLES_PER_STEP, VECTOR_LIMIT
from ticlog_training.filterbank import quantise_filter

_SMOOTHING_SAMPLES = 1.0


class LearnedFilters(tf.Module):
    """Starts from `settings`, whose gyro filters come first and whose features use no axis."""

    def __init__(self, settings: FrontEndSettings) -> None:
        self._settings = settings
        gains = np.array([np.array(f.taps) / 2**f.shift for f in settings.filters], np.float32).T
        self._start = tf.constant(gains)
        # Changes are smooth, in proportion to a filter, and sum to zero. So filters that
        # pass no gyro bias and no gravity never learn to.
        lag = np.subtract.outer(np.arange(settings.window), np.arange(settings.window))
        basis = np.exp(-0.5 * (lag / _SMOOTHING_SAMPLES) ** 2)
        self._basis = tf.constant(basis - basis.mean(axis=0), tf.float32)
        self._size = tf.constant(0.4 * np.linalg.norm(gains, axis=0))
        self._change = tf.Variable(tf.zeros_like(gains))

    def _gains(self) -> tf.Tensor:
        return self._start + self._basis @ self._change * self._size

    def settings(self) -> FrontEndSettings:
        """The filters as they now are, in integers."""
        learned = zip(self._settings.filters, self._gains().numpy().T, strict=True)
        filters = tuple(quantise_filter(old.sensor, gains) for old, gains in learned)
        return FrontEndSettings(filters, self._settings.features)

    @property
    def past_samples(self) -> int:
        """How many samples before a step's own the filters look at."""
        return self._settings.window - SAMPLES_PER_STEP

    def __call__(self, frames: tf.Tensor) -> tf.Tensor:
        """Turn (past + samples, sequences, 6) counts into (steps, sequences, features)."""
        settings = self._settings
        samples, count = frames.shape[0] - self.past_samples, frames.shape[1]
        steps, spans = samples // SAMPLES_PER_STEP, settings.window // SAMPLES_PER_STEP
        by_step = tf.reshape(frames, (-1, SAMPLES_PER_STEP, count, 6))
        by_step = tf.transpose(by_step, (3, 0, 2, 1))
        gyro_filters = sum(f.sensor == SENSORS[0] for f in settings.filters)
        gains = self._gains()
        vectors = []
        for axes, taps in (
            (by_step[:3], gains[:, :gyro_filters]),
            (by_step[3:], gains[:, gyro_filters:]),
        ):
            windows = tf.concat([axes[:, span : span + steps] for span in range(spans)], axis=3)
            vectors.append(tf.reshape(windows, (-1, settings.window)) @ taps)
        limited = tf.clip_by_value(tf.concat(vectors, 1), -VECTOR_LIMIT, VECTOR_LIMIT)

        def pick(indices: list[int]) -> tf.Tensor:
            chooser = np.eye(len(settings.filters), dtype=np.float32)[
                :, np.array(indices) - AXIS_VECTORS
            ]
            return tf.reshape(limited @ chooser, (3, steps, count, -1))

        features = settings.features
        terms = pick([f.left for f in features]) * pick([f.right for f in features])
        products = terms[0] + terms[1] + terms[2]
        octave = np.array([2.0**f.octave_bits for f in features], np.float32)
        knee = octave * np.array([2.0**f.shift for f in features], np.float32)
        codes = tf.math.log(1 + tf.abs(products) / knee) * (octave / np.log(2))
        return tf.sign(products) * tf.minimum(codes, FEATURE_LIMIT)
