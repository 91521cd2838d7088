"""Jhingran's experiment (2018): an LSTM names the activity in each two seconds of motion."""

import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog_training.corpus import read_people
from ticlog_training.evaluation.figures import Figures
from ticlog_training.networks import Architecture, Network
from ticlog_training.optimiser import Soap

_RATE_HZ = 50
_WINDOW = 2 * _RATE_HZ
_TRIM = 10 * _RATE_HZ
_TRAIN_SHARE = 0.7
_SAMPLES_PER_STEP = 4  # as on the board: a quarter of the steps, and no sample left out
_BATCH_SIZE = 128
_CHANNELS = [f"attitude.{axis}" for axis in ("roll", "pitch", "yaw")]
_CHANNELS += [f"{name}.{axis}" for name in ("rotationRate", "userAcceleration") for axis in "xyz"]
_ACTIVITIES = {"dws": "downstairs", "ups": "upstairs", "wlk": "walk", "jog": "jog"}
_ACTIVITIES |= {"sit": "sit", "std": "stand"}
_TIC, _OTHER = "touch-nose", "other tasks"


@dataclass(frozen=True)
class _Windows:
    samples: Floats  # (windows, samples, channels)
    activity: NDArray[np.str_]
    person: NDArray[np.str_]


def _cut(recordings: Iterable[tuple[Floats, str, str]]) -> _Windows:
    """Windows that do not overlap, so that no sample is on both sides of a split."""
    rows = [
        (samples[start : start + _WINDOW], activity, person)
        for samples, activity, person in recordings
        for start in range(0, len(samples) - _WINDOW + 1, _WINDOW)
    ]
    return _Windows(*map(np.array, zip(*rows, strict=True)))


def _motionsense(path: Path) -> Iterator[tuple[Floats, str, str]]:
    try:
        with zipfile.ZipFile(path) as archive:
            for name in map(Path, sorted(archive.namelist())):
                if name.match("*_*/sub_*.csv") and name.parent.name[:3] in _ACTIVITIES:
                    header, *lines = archive.read(name.as_posix()).decode().splitlines()
                    columns = [header.split(",").index(channel) for channel in _CHANNELS]
                    samples = np.loadtxt(lines, np.float32, delimiter=",", usecols=columns)
                    yield samples[_TRIM:-_TRIM], _ACTIVITIES[name.parent.name[:3]], name.stem
    except (OSError, ValueError, zipfile.BadZipFile) as error:
        raise RecordingError(
            f"{path} is not MotionSense's A_DeviceMotion_data.zip ({error}); put that there"
        ) from error


def _classify(windows: _Windows, is_train: NDArray[np.bool_], batches: int, seed: int) -> Figures:
    """Train on some windows, each activity equally often, and name the rest."""
    rng = np.random.default_rng(seed)
    names, classes = np.unique(windows.activity, return_inverse=True)
    known = windows.samples[is_train]
    standard = (windows.samples - known.mean(axis=(0, 1))) / known.std(axis=(0, 1))
    steps = standard.reshape(len(standard), _WINDOW // _SAMPLES_PER_STEP, -1).swapaxes(0, 1)
    steps = (32 * steps).astype(np.float32)  # the network expects the board's feature scale
    network = Network(Architecture("lstm", (48,), 48, ()), steps.shape[2], len(names), seed)
    optimiser = Soap(network.trainable_variables, weight_decay=0.1)

    def logits(batch: tf.Tensor) -> tf.Tensor:
        outputs, _ = network(batch, tf.zeros((batch.shape[1], network.state_size)))
        return tf.reduce_mean(outputs[..., 1:-1], axis=0)

    @tf.function(jit_compile=True)
    def update(batch: tf.Tensor, truth: tf.Tensor, rate: tf.Tensor) -> None:
        with tf.GradientTape() as tape:
            losses = tf.nn.sparse_softmax_cross_entropy_with_logits(truth, logits(batch))
            loss = tf.reduce_mean(losses)
        variables = network.trainable_variables
        optimiser.apply(tape.gradient(loss, variables, unconnected_gradients="zero"), rate)

    chance = is_train / np.bincount(classes[is_train], minlength=len(names)).clip(1)[classes]
    for index, rate in enumerate(np.linspace(5e-3, 0, batches, dtype=np.float32)):
        rows = rng.choice(len(classes), _BATCH_SIZE, p=chance / chance.sum())
        gain = rng.lognormal(0, 0.15, (1, _BATCH_SIZE, 1)).astype(np.float32)
        update(steps[:, rows] * gain, classes[rows], np.array(rate))
        if index % 20 == 19:
            optimiser.refresh()
    confusion = np.zeros((len(names), len(names)), int)
    np.add.at(confusion, (classes[~is_train], np.argmax(logits(steps[:, ~is_train]), axis=1)), 1)
    return {
        "accuracy": float(confusion.trace() / confusion.sum()),
        "classes": names.tolist(),
        "confusion": confusion.tolist(),  # a row per true class
    }


def _by_person(windows: _Windows, folds: Sequence[NDArray[np.str_]], batches: int) -> Figures:
    results = [_classify(windows, ~np.isin(windows.person, f), batches, 0) for f in folds]
    confusion = np.sum([result["confusion"] for result in results], axis=0)
    accuracy = float(confusion.trace() / confusion.sum())
    return results[0] | {"accuracy": accuracy, "confusion": confusion.tolist()}


def _touch_nose(corpus_dir: Path, batches: int) -> Figures:
    """The clips last ten seconds and have no accelerometer: no trim, and three channels."""
    people = read_people(corpus_dir, "wrist-pads")
    if not people:
        raise RecordingError(f"{corpus_dir} has no wrist-pads set; add it to the corpus")
    windows = _cut(
        (clip.samples, _TIC if _TIC in clip.activity else _OTHER, p.name)
        for p in people
        for clip in p.clips()
    )
    is_train = np.isin(windows.person, [p.name for p in people if p.split == "train"])
    result = _classify(windows, is_train, batches, 0)
    other, tic = result["confusion"]
    return result | {"missed": tic[0] / sum(tic), "false_positive": other[1] / sum(other)}


def run_jhingran(
    corpus_dir: Path, batches: int = 1200, say: Callable[[str], None] = lambda _: None
) -> dict[str, Figures]:
    """The paper's split of windows, a split by person, and its tic on real people."""
    windows = _cut(_motionsense(corpus_dir / "motionsense.zip"))
    count = len(windows.person)
    is_train = np.random.default_rng(0).permutation(count) < _TRAIN_SHARE * count
    folds = np.array_split(np.unique(windows.person), 3)
    experiments: dict[str, Callable[[], Figures]] = {
        "MotionSense, windows split 70/30": lambda: _classify(windows, is_train, batches, 0),
        "MotionSense, split by person": lambda: _by_person(windows, folds, batches),
        "PADS touch-nose, test people": lambda: _touch_nose(corpus_dir, 2 * batches),
    }
    results = {}
    for name, run in experiments.items():
        say(name)
        results[name] = run()
    return results
