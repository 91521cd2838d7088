"""The host's arithmetic against TFLite Micro."""

from dataclasses import replace

import numpy as np
import pytest

from support.models import (
    extreme_model,
    random_features,
    random_model,
    random_network,
    run_tflite_micro,
)
from ticlog.model.runner import NetworkRunner
from ticlog.model.tflite_reader import read_tflite
from ticlog.model.tflite_writer import write_tflite
from ticlog_training.network.export import FloatNetwork, quantise

KINDS = ["gru", "lstm"]


def assert_exact(network, features):
    runner = NetworkRunner(network)
    expected = run_tflite_micro(write_tflite(network, {}), features)
    outputs = np.concatenate([runner.run(part) for part in np.split(features, [1, 1, 30])])
    np.testing.assert_array_equal(outputs, expected[:, : network.output_count])
    np.testing.assert_array_equal(runner.state.ravel(), expected[-1, network.output_count :])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("gain", [0.5, 2, 5])
def test_random_models(kind, gain):
    features = random_features(np.random.default_rng(0), 2500, 48)
    assert_exact(random_model(3, kind, gain=gain, before=(21, 30), units=17).network, features)


@pytest.mark.parametrize("kind", KINDS)
def test_extreme_models(kind):
    features = random_features(np.random.default_rng(0), 1000, 41)
    features[:20], features[20:40] = 127, -128
    assert_exact(extreme_model(1, kind).network, features)


@pytest.mark.parametrize("gains", [(1, 8), (8, 1), (4, 4), (2, 1)])
def test_any_scales_of_a_grus_candidate(gains):
    network = random_model(gain=2, units=9).network
    *gates, recurrent, direct = network.cell.layers
    gates += [
        replace(half, output_scale=gain / 32)
        for half, gain in zip((recurrent, direct), gains, strict=True)
    ]
    network = replace(network, cell=replace(network.cell, layers=tuple(gates)))
    assert_exact(network, random_features(np.random.default_rng(0), 500, 48))


def test_a_network_with_no_cell():
    rng = np.random.default_rng(0)
    layers = random_network(rng, "gru", features=5, before=(7,), units=7)
    features = random_features(rng, 300, 5)
    network = quantise(FloatNetwork(layers.before, None, layers.after), [features], 1 / 16, 1 / 32)
    network, metadata = read_tflite(write_tflite(network, {"any": ["thing"]}))
    assert metadata == {"any": ["thing"]}
    assert_exact(network, features)


@pytest.mark.parametrize("kind", KINDS)
def test_clips_side_by_side_give_what_each_gives_alone(kind):
    rng = np.random.default_rng(0)
    network = random_model(0, kind, gain=2, units=8).network
    clips = [random_features(rng, steps, 48) for steps in [0, 1, 900, *rng.integers(20, 30, 140)]]
    together = NetworkRunner(network).run_clips(clips)
    for index in [0, 1, 2, *range(3, len(clips), 9)]:
        np.testing.assert_array_equal(together[index], NetworkRunner(network).run(clips[index]))
