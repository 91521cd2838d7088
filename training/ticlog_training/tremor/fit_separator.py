"""Trains the separator's bidirectional GRU."""

from collections.abc import Iterator
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from ticlog.motion import Floats
from ticlog.tremor.separator import INPUT_COUNT, LOW_PASS, RATE_HZ, level
from ticlog.tremor.weights import Weights
from ticlog_training.tremor.rest_tremor import TremorSource, find_bouts, people_of
from ticlog_training.tremor.voluntary import WristMotion, training_mixtures

_FORWARD_UNITS = 48
_BACKWARD_UNITS = 24
_LENGTH = 5 * RATE_HZ
_BATCH = 32
_TREMOR_HZ = (3.7, 10.0)
_LOW_PASS_ORDER, _LOW_PASS_HZ, _LOW_PASS_SHARE = 8, 3.0, 0.6


def build_network() -> keras.Model:
    """From levelled inputs to (the next sample online, this sample offline) at each step."""
    layers = keras.layers
    inputs = keras.Input((None, INPUT_COUNT))
    forward = layers.GRU(_FORWARD_UNITS, return_sequences=True, name="forward")(inputs)
    past = layers.Concatenate()([inputs, forward])
    backward = layers.GRU(
        _BACKWARD_UNITS, return_sequences=True, go_backwards=True, name="backward"
    )(past)
    both = layers.Concatenate()([past, keras.ops.flip(backward, axis=1)])
    outputs = [layers.Dense(1, name="online")(forward), layers.Dense(1, name="offline")(both)]
    return keras.Model(inputs, layers.Concatenate()(outputs))


def arrays_of(network: keras.Model) -> dict[str, Floats]:
    return {f"{layer.name}.{w.name}": w.numpy() for layer in network.layers for w in layer.weights}


def fit_separator(
    corpus_dir: Path, tremor_sets: tuple[str, ...], steps: int, to_ship: bool, seed: int = 0
) -> Weights:
    """Train on the train people of `tremor_sets`, which share each batch equally."""
    bouts = [find_bouts(people_of(corpus_dir, name, "train", to_ship)) for name in tremor_sets]
    sources = [TremorSource(of_set, _TREMOR_HZ) for of_set in bouts]
    wrist = WristMotion(people_of(corpus_dir, "wrist-wisdm", "train", to_ship))
    keras.utils.set_random_seed(seed)
    network = build_network()
    rate = keras.optimizers.schedules.CosineDecay(1e-2, steps, alpha=0.01)
    optimizer = keras.optimizers.Adam(rate, global_clipnorm=1.0)

    @tf.function(jit_compile=True)
    def learn(inputs: Floats, targets: Floats, scale: Floats) -> None:
        with tf.GradientTape() as tape:
            squares = tf.square((network(inputs) - targets) * scale)
            # The root for each segment and output keeps the easy ones from being ignored.
            loss = tf.reduce_mean(tf.sqrt(tf.reduce_mean(squares, axis=1) + 1e-5))
        variables = network.trainable_variables
        optimizer.apply(tape.gradient(loss, variables), variables)

    for batch in _batches(np.random.default_rng(seed), sources, wrist, steps):
        learn(*batch)
    tremor = " and ".join(
        f"{len({bout.person for bout in of_set})} people of {name}"
        for name, of_set in zip(tremor_sets, bouts, strict=True)
    )
    trained_on = (
        f"model-labelled rest tremor from {tremor}, added to generated sinusoids and to "
        "slow wrist movement from wrist-wisdm"
    )
    low_pass = np.array([_LOW_PASS_ORDER, _LOW_PASS_HZ, _LOW_PASS_SHARE])
    return Weights("separator", trained_on, arrays_of(network) | {LOW_PASS: low_pass})


def _batches(
    rng: np.random.Generator, sources: list[TremorSource], wrist: WristMotion, steps: int
) -> Iterator[list[Floats]]:
    for _ in range(steps):
        mixtures = training_mixtures(rng, sources, wrist, (_LENGTH + 1, _BATCH))
        levelled = level(mixtures.measured[:-1])
        scale = levelled.scale[..., None]
        wanted = np.stack([mixtures.voluntary[1:], mixtures.voluntary[:-1]], axis=-1)
        targets = (wanted - levelled.baseline[..., None]) / scale
        yield [a.swapaxes(0, 1).astype(np.float32) for a in (levelled.inputs, targets, scale)]
