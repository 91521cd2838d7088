"""Seeded random models, and TFLite Micro as the oracle for them."""

from itertools import pairwise

import numpy as np
import pytest

from ticlog.model import ModelInfo
from ticlog_training.export import Dense, FloatNetwork, Recurrent, export_model
from ticlog_training.filterbank import any_mounting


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


def run_tflite_micro(content, features):
    """Each step's outputs, and the states after it, end to end in one row."""
    runtime = pytest.importorskip("tflite_micro.python.tflite_micro.runtime")
    from ticlog.model.tflite_reader import read_tflite

    cell = read_tflite(content)[0].cell
    interpreter = runtime.Interpreter.from_bytes(content)
    state_count = 0 if cell is None else 1 if cell.kind == "gru" else 2
    states = [np.zeros((1, cell.units), np.int8) for _ in range(state_count)]
    rows = []
    for row in features:
        for index, value in enumerate([row[None], *states]):
            interpreter.set_input(value, index)
        interpreter.invoke()
        outputs, *states = (interpreter.get_output(index) for index in range(1 + state_count))
        rows.append(np.hstack([outputs, *states])[0])
    return np.array(rows)
