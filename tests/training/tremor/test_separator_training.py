import numpy as np
import pytest
from ai_edge_litert.interpreter import Interpreter
from typer.testing import CliRunner

from support.tremor import hand, saved
from ticlog.cli import build_app
from ticlog.tremor.separator import Separator, level, load_separator
from ticlog_training.tremor.filters import bmflc
from ticlog_training.tremor.fit_separator import arrays_of, build_network


def test_numpy_runs_the_network_as_keras_does():
    network = build_network()
    rng = np.random.default_rng(0)
    network.set_weights([rng.normal(0, 0.2, w.shape) for w in network.get_weights()])
    signal = hand(1, tremor_s=(0, 1))
    levelled = level(signal)
    online, offline = (
        levelled.baseline + levelled.scale * network(levelled.inputs.swapaxes(0, 1)).numpy().T
    )
    separator = Separator("", arrays_of(network))
    assert separator.predict_next(signal) == pytest.approx(online, abs=1e-5)
    assert separator.voluntary(signal) == pytest.approx(offline, abs=1e-5)


def test_the_int8_file_predicts_on_litert_as_the_float_network_does(tmp_path):
    signal = hand(10, tremor_s=(0, 10)) @ np.array([[1.0], [3], [0]])
    recording = saved(tmp_path / "r.csv", np.tile(signal, 3))
    arguments = ["tremor", "quantise", str(recording), "--out", str(tmp_path / "online.tflite")]
    CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
    interpreter = Interpreter(str(tmp_path / "online.tflite"))
    interpreter.allocate_tensors()
    features, state = interpreter.get_input_details()
    output, next_state = interpreter.get_output_details()
    levelled, carried, counts = level(signal), np.zeros(state["shape"], np.int8), []
    for inputs in np.rint(levelled.inputs / features["quantization"][0]).clip(-128, 127):
        interpreter.set_tensor(features["index"], inputs.astype(np.int8))
        interpreter.set_tensor(state["index"], carried)
        interpreter.invoke()
        carried = interpreter.get_tensor(next_state["index"])
        counts.append(interpreter.get_tensor(output["index"])[0])
    predicted = levelled.baseline + levelled.scale * np.array(counts) * output["quantization"][0]
    assert np.std(predicted - load_separator().predict_next(signal)) < 0.1 * signal.std()


def test_bmflc_learns_a_steady_mixture():
    time_s = np.arange(3000)[:, None] / 50
    voluntary = np.sin(2 * np.pi * time_s)
    predicted = bmflc(voluntary + np.sin(10 * np.pi * time_s), 0.5, 1, 3.1, 0.5)
    assert predicted[-101:-1] == pytest.approx(voluntary[-100:], abs=0.01)
