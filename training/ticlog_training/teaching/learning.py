"""Trains and quantises a personal network. The only part of teaching that needs TensorFlow."""

from collections.abc import Callable

import numpy as np

from ticlog.model import Model, ModelInfo
from ticlog.motion import Label, to_frames
from ticlog_fw.sampling import SAMPLES_PER_STEP
from ticlog_training.network.export import export_model
from ticlog_training.network.fitting import Trainer
from ticlog_training.network.layers import Architecture, Network
from ticlog_training.network.rounds import fit_in_rounds, with_features
from ticlog_training.network.targets import (
    MOST_SLACK_STEPS,
    SLACK_STEPS,
    Examples,
    label_examples,
)
from ticlog_training.teaching.backgrounds import SEQUENCE_ROWS
from ticlog_training.teaching.sequences import Mixer

_ARCHITECTURE = Architecture(input_units=(48,), state_units=40, head_units=(16,))
_BATCH_SIZE = 32
_FALSE_WEIGHT, _WEIGHT_DECAY, _LENIENCY, _GUIDE_WEIGHT = 4.0, 0.15, 0.15, 3.0
_ROUNDS = 6  # each on fresh sequences
_SEQUENCES_PER_BATCH = 2
_CALIBRATION_SEQUENCES = 200
_LONG_TIC_S = 0.8


def _slack_steps(tic: Label) -> int:
    """A long tic ends gradually, and nobody can say just when."""
    return MOST_SLACK_STEPS if tic.end_s - tic.start_s > _LONG_TIC_S else SLACK_STEPS


def learn(
    mixer: Mixer, info: ModelInfo, batches: int, seed: int, on_batch: Callable[[], None]
) -> Model:
    network = Network(_ARCHITECTURE, len(info.front_end.features), len(info.kinds), seed)
    trainer = Trainer(
        network, _BATCH_SIZE, _FALSE_WEIGHT, _WEIGHT_DECAY, seed, _LENIENCY, _GUIDE_WEIGHT
    )
    round_batches = -(-batches // _ROUNDS)

    def draw(_: int) -> Examples:
        samples, tics = zip(*mixer.draw(round_batches * _SEQUENCES_PER_BATCH), strict=True)
        frames, steps = np.array(list(map(to_frames, samples))), SEQUENCE_ROWS // SAMPLES_PER_STEP
        examples = label_examples(frames, tics, steps, info.kinds, info.delay_steps, _slack_steps)
        return with_features(examples, info.front_end)

    seen = fit_in_rounds(trainer, draw, _ROUNDS, round_batches, on_batch)
    calibration = seen.inputs[-_CALIBRATION_SEQUENCES:].astype(np.int8)
    return export_model(network.weights(), list(calibration), info)
