"""Jhingran's experiment (2018): an LSTM names the activity in each two seconds of motion."""

import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray
from sklearn.metrics import confusion_matrix, roc_curve

from ticlog.errors import RecordingError
from ticlog.motion import Floats
from ticlog_training.data.corpus import read_people
from ticlog_training.evaluation.results import Confusion
from ticlog_training.network.layers import Architecture, Network
from ticlog_training.network.optimiser import Soap

_RATE_HZ = 50
_WINDOW = 2 * _RATE_HZ
_TRIM = 10 * _RATE_HZ
_TRAIN_SHARE = 0.7
_SAMPLES_PER_STEP = 4  # as on the board: a quarter of the steps, and no sample left out
_BATCH_SIZE = 128
_BATCHES_THAT_REPAY_COMPILING = 200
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


def _fit(windows: _Windows, is_train: NDArray[np.bool_], batches: int) -> Floats:
    """Train on some windows, each activity equally often; give every window's logits."""
    rng = np.random.default_rng(0)
    names, classes = np.unique(windows.activity, return_inverse=True)
    known = windows.samples[is_train]
    standard = (windows.samples - known.mean(axis=(0, 1))) / known.std(axis=(0, 1))
    steps = standard.reshape(len(standard), _WINDOW // _SAMPLES_PER_STEP, -1).swapaxes(0, 1)
    steps = (32 * steps).astype(np.float32)  # the network expects the board's feature scale
    network = Network(Architecture("lstm", (48,), 48, ()), steps.shape[2], len(names))
    optimiser = Soap(network.trainable_variables, weight_decay=0.1)

    def logits(batch: tf.Tensor) -> tf.Tensor:
        outputs, _ = network(batch, tf.zeros((batch.shape[1], network.state_size)))
        return tf.reduce_mean(outputs[..., 1:-1], axis=0)

    @tf.function(jit_compile=batches >= _BATCHES_THAT_REPAY_COMPILING)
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
    return np.asarray(logits(steps))


def _score(windows: _Windows, logits: Floats, is_test: NDArray[np.bool_]) -> Confusion:
    names, classes = np.unique(windows.activity, return_inverse=True)
    confusion = confusion_matrix(classes[is_test], logits[is_test].argmax(axis=1))
    accuracy = float(confusion.trace() / confusion.sum())
    return Confusion(accuracy, names.tolist(), confusion.tolist())


def _by_window(windows: _Windows, batches: int) -> Confusion:
    count = len(windows.person)
    is_train = np.random.default_rng(0).permutation(count) < _TRAIN_SHARE * count
    return _score(windows, _fit(windows, is_train, batches), ~is_train)


def _by_person(windows: _Windows, batches: int) -> Confusion:
    """Each third of the people is named by a network that the others trained."""
    folds = [np.isin(windows.person, f) for f in np.array_split(np.unique(windows.person), 3)]
    logits = np.sum([_fit(windows, ~fold, batches) * fold[:, None] for fold in folds], axis=0)
    return _score(windows, logits, np.any(folds, axis=0))


def _touch_nose(corpus_dir: Path, batches: int) -> Confusion:
    """The clips last ten seconds and have no accelerometer: no trim, and three channels."""
    people = read_people(corpus_dir, "wrist-pads")
    if not people:
        raise RecordingError(f"{corpus_dir} has no wrist-pads set; add it to the corpus")
    windows = _cut(
        (clip.samples, _TIC if _TIC in clip.activity else _OTHER, p.name)
        for p in people
        for clip in p.clips()
    )
    train = [person.name for person in people if person.split == "train"]
    is_train, is_spare = np.isin(windows.person, train), np.isin(windows.person, train[::5])
    logits = _fit(windows, is_train & ~is_spare, batches)
    # The threshold makes misses and false positives equally common among the spare people.
    margins, is_tic = logits[is_spare] @ (-1, 1), windows.activity[is_spare] == _TIC
    false_shares, found_shares, thresholds = roc_curve(is_tic, margins)
    logits = logits - (0, thresholds[np.argmin(np.abs(1 - found_shares - false_shares))])
    result = _score(windows, logits, ~is_train)
    other, tic = result.confusion
    return replace(result, missed=tic[0] / sum(tic), false_positive=other[1] / sum(other))


def run_jhingran(
    corpus_dir: Path, batches: int = 1200, say: Callable[[str], None] = lambda _: None
) -> dict[str, Confusion]:
    """The paper's split of windows, a split by person, and its tic on real people."""
    windows = _cut(_motionsense(corpus_dir / "motionsense.zip"))
    experiments: dict[str, Callable[[], Confusion]] = {
        "MotionSense, windows split 70/30": lambda: _by_window(windows, batches),
        "MotionSense, split by person": lambda: _by_person(windows, batches),
        "PADS touch-nose, test people": lambda: _touch_nose(corpus_dir, 2 * batches),
    }
    results = {}
    for name, run in experiments.items():
        say(name)
        results[name] = run()
    return results
