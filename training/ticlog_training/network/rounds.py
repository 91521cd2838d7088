"""Training in rounds, each of which adds fresh sequences to all the earlier ones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ticlog.detection.features import FrontEnd
from ticlog.model.front_end import FrontEndSettings
from ticlog_training.network.fitting import Trainer
from ticlog_training.network.targets import Examples

_FIRST_RATE, _LAST_RATE = 1e-2, 1e-4


def with_features(examples: Examples, front_end: FrontEndSettings) -> Examples:
    """The same examples with their frames turned into features."""
    features = [FrontEnd(front_end).feed(frames).features for frames in examples.inputs]
    return replace(examples, inputs=np.array(features))


def fit_in_rounds(
    trainer: Trainer,
    draw: Callable[[int], Examples],
    rounds: int,
    batches_per_round: int,
    on_batch: Callable[[], None] | None = None,
    on_round: Callable[[int, float], None] | None = None,
    first_rate: float = _FIRST_RATE,
) -> Examples:
    """Train a new network, and give all that it trained on.

    `draw` gives a round's fresh examples, with features. It and `on_round`, which is also told
    the loss, get the round's index.
    """
    rates = np.linspace(first_rate, _LAST_RATE, rounds + 1)
    pool = draw(0)
    trainer.centre_inputs(pool)
    for index in range(rounds):
        if index:
            pool = Examples.join([pool, draw(index)])
        loss = trainer.fit(pool, batches_per_round, rates[index], rates[index + 1], on_batch)
        if on_round:
            on_round(index, loss)
    return pool
