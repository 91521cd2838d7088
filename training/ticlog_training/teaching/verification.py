"""Checks that the model file computes on an independent runtime what the host says it does."""

from importlib.util import find_spec

import numpy as np

from ticlog.detection.features import FrontEnd
from ticlog.detection.known_answers import expected_checksum
from ticlog.errors import ModelError
from ticlog.model import Model
from ticlog.model.runner import NetworkRunner
from ticlog.motion import Frames
from ticlog_fw.detector import Detector
from ticlog_fw.sampling import SAMPLES_PER_STEP
from ticlog_training.network.runtimes import run_tflite_micro

_FIRMWARE_STEPS = 200  # its kernels are slow under CPython


def verify(model: Model, frames: Frames) -> list[str]:
    """The runtimes that gave the host's answers bit for bit. Raises ModelError if one did not."""
    steps = min(len(frames) // SAMPLES_PER_STEP, _FIRMWARE_STEPS)
    first = frames[: steps * SAMPLES_PER_STEP]
    board = Detector(model.program(), None, use_thumb=False)
    agrees = {
        "the firmware's kernels": board.checksum(first.tobytes())
        == expected_checksum(model, first)
    }
    if find_spec("tflite_micro"):
        features = FrontEnd(model.info.front_end).feed(frames).features
        expected = NetworkRunner(model.network).run(features)
        micro = run_tflite_micro(model.content, features)[:, : model.info.output_count]
        agrees = {"TFLite Micro": np.array_equal(micro, expected), **agrees}
    for runtime, same in agrees.items():
        if not same:
            raise ModelError(
                f"the new model gives other answers on {runtime} than on this computer, so it "
                "was not saved; please report this as a fault in ticlog"
            )
    return list(agrees)
