"""Trains the default detector: a network for each sensor."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from ticlog.motion import Floats
from ticlog.tremor.detection import Flags
from ticlog.tremor.inputs import ACCELEROMETER, GYROSCOPE, SENSORS
from ticlog.tremor.network import FirNetwork
from ticlog.tremor.spectral import SpectralDetector
from ticlog_training.tremor.examples import Example
from ticlog_training.tremor.scenes import BRUSHING, LIMITS, SceneMaker

_HIDDEN_NODES = 32
_MEMBERS = 3  # fitted apart and averaged, so that the seed matters less
_EPOCHS = 12
# Everyday movement as it was recorded weighs this much in all, against the seconds with tremor.
_EVERYDAY_WEIGHT = {ACCELEROMETER: 0.7, GYROSCOPE: 2.5}
_HARD_ACTIVITIES = {BRUSHING: 2.5}  # a second of these weighs so many of the others


def fit_spectral(corpus_dir: Path, scene_count: int, seed: int = 0) -> SpectralDetector:
    maker = SceneMaker(corpus_dir, "train")
    scenes, everyday = maker.scenes(scene_count, seed), list(maker.everyday())
    networks = {}
    for sensor in SENSORS:
        mixed = [scene[sensor] for scene in scenes]
        plain = [
            _weighed(scene[sensor], _HARD_ACTIVITIES.get(name, 1)) for name, scene in everyday
        ]
        with_tremor = sum(example.weight[example.present].sum() for example in mixed)
        factor = _EVERYDAY_WEIGHT[sensor] * with_tremor / sum(e.weight.sum() for e in plain)
        networks[sensor] = _fit(mixed + [_weighed(example, factor) for example in plain], seed)
    return SpectralDetector(maker.description, networks, LIMITS)


def _weighed(example: Example, factor: float) -> Example:
    return replace(example, weight=example.weight * factor)


def _fit(examples: list[Example], seed: int) -> FirNetwork:
    weight = np.concatenate([example.weight for example in examples])
    taught = weight > 0
    features = np.vstack([example.features for example in examples])[taught].astype(np.float32)
    present = np.concatenate([example.present for example in examples])[taught]
    mean, spread = features.mean(axis=0), features.std(axis=0)
    members = [
        _fit_member((features - mean) / spread, present, weight[taught], _MEMBERS * seed + member)
        for member in range(_MEMBERS)
    ]
    # Side by side, the members' nodes make one wider network that gives their mean.
    return FirNetwork(
        mean,
        spread,
        hidden_kernel=np.hstack([member.coefs_[0] for member in members])[None],
        hidden_bias=np.hstack([member.intercepts_[0] for member in members]),
        output_kernel=np.vstack([member.coefs_[1] for member in members])[None] / _MEMBERS,
        output_bias=np.mean([member.intercepts_[1] for member in members], axis=0),
    )


def _fit_member(inputs: Floats, present: Flags, weight: Floats, seed: int) -> MLPClassifier:
    network = MLPClassifier(
        (_HIDDEN_NODES,),
        "tanh",
        alpha=0.01,
        batch_size=512,
        learning_rate_init=0.003,
        max_iter=_EPOCHS,
        random_state=seed,
    )
    # It stops early on purpose: a closer fit to made-up scenes does no better on patients.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return network.fit(inputs, present, weight / weight.mean())
