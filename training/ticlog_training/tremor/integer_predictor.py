"""The separator's online half as a full-integer, one-step `.tflite`, for a live device."""

from dataclasses import dataclass

import numpy as np

from ticlog.model.network import Int8s, IntegerNetwork
from ticlog.model.runner import NetworkRunner
from ticlog.model.tflite_writer import write_tflite
from ticlog.motion import Floats
from ticlog.tremor.separator import GRU_PARTS, RATE_HZ, Separator, level
from ticlog_training.network.export import Dense, FloatNetwork, Recurrent, quantise

# Levelled signals have an RMS of 1, and these scales reach 4.
_INPUT_SCALE = _OUTPUT_SCALE = 1 / 32


@dataclass(frozen=True)
class IntegerPredictor:
    trained_on: str
    network: IntegerNetwork

    @classmethod
    def of(cls, separator: Separator, calibration: Floats) -> "IntegerPredictor":
        """`calibration` is typical (samples, channels)."""
        arrays = separator.arrays
        kernel, *rest = (arrays[f"forward.{part}"] for part in GRU_PARTS)
        # The file format wants a ReLU layer first, and x = relu(x) - relu(-x).
        signs = np.hstack([np.eye(len(kernel)), -np.eye(len(kernel))])
        network = FloatNetwork(
            [Dense(signs, np.zeros(signs.shape[1]))],
            Recurrent("gru", signs.T @ kernel, *rest),
            [Dense(arrays["online.kernel"], arrays["online.bias"])],
        )
        clips = _clips(level(calibration).inputs)
        return cls(separator.trained_on, quantise(network, clips, _INPUT_SCALE, _OUTPUT_SCALE))

    def predict_next(self, signal: Floats) -> Floats:
        levelled = level(signal)
        counts = np.hstack(NetworkRunner(self.network).run_clips(_clips(levelled.inputs)))
        return levelled.baseline + levelled.scale * counts * _OUTPUT_SCALE

    def tflite(self) -> bytes:
        about = {"job": "predictor", "rate_hz": RATE_HZ, "trained_on": self.trained_on}
        return write_tflite(self.network, about)


def _clips(inputs: Floats) -> list[Int8s]:
    return list(np.rint(inputs / _INPUT_SCALE).clip(-128, 127).astype(np.int8).swapaxes(0, 1))
