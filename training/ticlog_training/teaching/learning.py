"""Trains and quantises a personal network. The only part of teaching that needs TensorFlow."""

from collections.abc import Callable, Sequence

import numpy as np

from ticlog.detection.features import FrontEnd
from ticlog.model import Model, ModelInfo
from ticlog.motion import to_frames
from ticlog_fw.sampling import SAMPLES_PER_STEP
from ticlog_training.network.export import export_model
from ticlog_training.network.fitting import Trainer
from ticlog_training.network.layers import Architecture, Network
from ticlog_training.network.targets import Examples, label_examples
from ticlog_training.teaching.sequences import SEQUENCE_ROWS, Mixer, Scene

_ARCHITECTURE = Architecture(input_units=(32,), state_units=36, head_units=(16,))
_BATCH_SIZE = 64
_ROUNDS = 6  # each on fresh sequences
_SEQUENCES_PER_BATCH = 5
_RATES = (1e-2, 1e-4)
_CALIBRATION_SEQUENCES = 200


def learn(
    mixer: Mixer, info: ModelInfo, batches: int, seed: int, on_batch: Callable[[], None]
) -> Model:
    network = Network(_ARCHITECTURE, len(info.front_end.features), len(info.kinds), seed)
    trainer = Trainer(network, batch_size=_BATCH_SIZE, seed=seed)
    rates = np.linspace(*_RATES, _ROUNDS + 1)
    round_batches = -(-batches // _ROUNDS)
    parts: list[Examples] = []
    for index in range(_ROUNDS):
        parts.append(_examples(mixer.draw(round_batches * _SEQUENCES_PER_BATCH), info))
        if index == 0:
            trainer.centre_inputs(parts[0])
        trainer.fit(Examples.join(parts), round_batches, rates[index], rates[index + 1], on_batch)
    calibration = parts[-1].inputs[:_CALIBRATION_SEQUENCES].astype(np.int8)
    return export_model(network.weights(), list(calibration), info)


def _examples(scenes: Sequence[Scene], info: ModelInfo) -> Examples:
    features = [
        FrontEnd(info.front_end).feed(to_frames(samples)).features for samples, _ in scenes
    ]
    tics = [tics for _, tics in scenes]
    steps = SEQUENCE_ROWS // SAMPLES_PER_STEP
    return label_examples(np.array(features), tics, steps, info.kinds, info.delay_steps)
