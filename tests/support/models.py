"""Seeded random models, and TFLite Micro as the oracle for them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from ticlog.model import Model, ModelInfo
from ticlog.model.front_end import MAX_TAPS, SENSORS, Feature, Filter, FrontEndSettings
from ticlog.model.network import MAX_SHIFT, MAX_SUM
from ticlog_training.network import runtimes
from ticlog_training.network.export import Dense, FloatNetwork, Recurrent, export_model
from ticlog_training.network.filterbank import any_mounting


def random_network(rng, kind, features=48, before=(48,), units=32, after=(16,), outputs=4, gain=1):
    def matrix(inputs, columns):
        return rng.normal(0, gain / np.sqrt(inputs), (inputs, columns))

    def layers(*sizes):
        return [Dense(matrix(a, b), rng.normal(0, 0.3, b)) for a, b in pairwise(sizes)]

    columns = units * (3 if kind == "gru" else 4)
    bias = rng.normal(0, 0.5, (2, columns) if kind == "gru" else columns)
    cell = Recurrent(kind, matrix(before[-1], columns), matrix(units, columns), bias)
    return FloatNetwork(layers(features, *before), cell, layers(units, *after, outputs))


def random_features(rng, steps, count):
    """Calm and wild stretches, some of them at the ends of the int8 range."""
    strength = np.repeat(rng.choice([0, 5, 30, 60, 1000], steps // 10 + 1), 10)[:steps, None]
    return np.rint(rng.normal(size=(steps, count)) * strength).clip(-128, 127).astype(np.int8)


def random_model(seed=0, kind="gru", front_end=None, info=None, **sizes):
    rng = np.random.default_rng(seed)
    settings = {
        "kinds": ("head jerk", "shrug"),
        "threshold": 0.5,
        "delay_steps": 6,
        **(info or {}),
    }
    info = ModelInfo(front_end=front_end or any_mounting(), **settings)
    count = len(info.front_end.features)
    network = random_network(rng, kind, count, outputs=info.output_count, **sizes)
    return export_model(network, [random_features(rng, 100, count) for _ in range(4)], info)


def extreme_model(seed, kind):
    """Weights, biases, multipliers and taps at the ends of their ranges, for overflows."""
    rng = np.random.default_rng(seed)

    def ends(rows, columns):
        signs = rng.choice([-1, 1], (rows, columns))
        signs[0], signs[1] = 1, -1
        return signs * 127

    def extreme(layer):
        rows, columns = layer.weights.shape
        room = MAX_SUM - 1 - 128 * 127 * columns
        return replace(
            layer,
            weights=ends(rows, columns).astype(np.int8),
            bias=rng.choice([-room, 0, 0, 0, room], rows).astype(np.int32),
            mantissa=rng.choice([64, 127], rows),
            shift=rng.choice([1, 8, 10, 16, MAX_SHIFT], rows),
        )

    filters = tuple(
        Filter(sensor, shift, tuple(taps))
        for sensor in SENSORS
        for shift, taps in zip((0, 30, 10), ends(3, MAX_TAPS).tolist(), strict=True)
    )
    features = tuple(
        Feature(3 + n % 6, n % 9, shift=(0, 9, 22, 30)[n % 4], octave_bits=n % 8)
        for n in range(41)
    )
    model = random_model(seed, kind, FrontEndSettings(filters, features), before=(18,), units=13)
    network = model.network
    return Model.from_network(
        replace(
            network,
            before=tuple(map(extreme, network.before)),
            cell=replace(network.cell, layers=tuple(map(extreme, network.cell.layers))),
            after=tuple(map(extreme, network.after)),
        ),
        model.info,
    )


def extreme_frames(rng, steps):
    """Both ends of the IMU's range, held and flickering, and noise of every size."""
    held = np.repeat(rng.choice([-32768, 32767], (steps // 20 + 1, 6)), 80, axis=0)[: 4 * steps]
    flickering = rng.choice([-32768, 32767], held.shape)
    noise = rng.integers(-32768, 32768, held.shape) >> rng.integers(0, 15, (len(held), 1))
    choice = np.arange(len(held))[:, None] * 4 // len(held)
    return np.choose(choice, [held, held, flickering, noise]).astype("<i2")


def run_tflite_micro(content, features):
    pytest.importorskip("tflite_micro")
    return runtimes.run_tflite_micro(content, features)
