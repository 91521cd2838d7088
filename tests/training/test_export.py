import numpy as np
import pytest

from support.models import random_network
from ticlog.errors import ModelError
from ticlog.model.runner import NetworkRunner
from ticlog_training.network.export import quantise, run_float

KINDS = ["gru", "lstm"]


def features(rng, *lengths):
    return [rng.normal(10, 25, (n, 48)).clip(-127, 127).astype(np.int8) for n in lengths]


def error_and_spread(network, calibration, clips):
    integer = NetworkRunner(quantise(network, calibration, 1 / 32, 1 / 32)).run_clips(clips)
    exact = np.concatenate(run_float(network, clips))
    return np.concatenate(integer) / 32 - exact, exact.std(axis=0).mean()


@pytest.mark.parametrize("kind", KINDS)
def test_the_weights_are_read_as_keras_lays_them_out(kind):
    pytest.importorskip("tensorflow")
    import keras

    rng = np.random.default_rng(0)
    network = random_network(rng, kind, units=5, before=(6,), after=(4,))
    recurrent = keras.layers.GRU if kind == "gru" else keras.layers.LSTM
    model = keras.Sequential(
        [
            keras.Input((None, 48)),
            keras.layers.Dense(6, "relu"),
            recurrent(5, return_sequences=True),
            keras.layers.Dense(4, "relu"),
            keras.layers.Dense(4),
        ]
    )
    for layer, ours in zip(
        model.layers, [*network.before, network.cell, *network.after], strict=True
    ):
        layer.set_weights([value for name, value in vars(ours).items() if name != "kind"])
    clips = features(rng, 3, 4, 2)  # too short for an LSTM's memory to reach its limit
    for clip, outputs in zip(clips, run_float(network, clips), strict=True):
        np.testing.assert_allclose(model(clip[None] / 32)[0], outputs, atol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_quantising_loses_little_and_does_not_drift(kind):
    rng = np.random.default_rng(0)
    network = random_network(rng, kind, gain=1.3)
    error, spread = error_and_spread(network, features(rng, *[100] * 20), features(rng, 8000))
    for part in (error[:1000], error[-1000:]):
        assert part.std() < 0.1 * spread
        assert np.abs(part.mean(axis=0)).max() < 0.05 * spread


def test_units_of_very_different_sizes_lose_no_more():
    rng = np.random.default_rng(0)
    network = random_network(rng, "gru", gain=1.3)
    sizes = 2.0 ** rng.uniform(-1, 6, 48)
    network.before[0].kernel[:] *= sizes
    network.before[0].bias[:] *= sizes
    network.cell.kernel[:] /= sizes[:, None]
    error, spread = error_and_spread(network, features(rng, *[100] * 20), features(rng, 1000))
    assert error.std() < 0.15 * spread


def test_dead_and_constant_units_and_still_calibration_are_survived():
    rng = np.random.default_rng(0)
    network = random_network(rng, "lstm")
    first = network.before[0]
    first.kernel[:, :3], first.bias[:3] = 0, [0, 2, -1e4]
    still = [np.zeros((50, 48), np.int8)]
    assert np.abs(error_and_spread(network, still, still)[0]).max() < 0.1


def test_diverged_training_is_named():
    rng = np.random.default_rng(0)
    network = random_network(rng, "gru")
    network.cell.kernel[3, 3] = np.nan
    with pytest.raises(ModelError, match="diverged"):
        quantise(network, features(rng, 20), 1 / 32, 1 / 8)
