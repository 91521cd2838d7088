"""Fits the detector's networks to a user's labelled recordings."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ticlog.errors import RecordingError
from ticlog.motion import Floats, Label
from ticlog.tremor.detection import seconds_of, stretch_features
from ticlog.tremor.features import ACCEL_FEATURES, RATE_HZ
from ticlog.tremor.inputs import ACCELEROMETER, Signals, all_have_emg, axes_of
from ticlog.tremor.network import HIDDEN_NODES, ColeDetector, FirNetwork, load_detector
from ticlog.tremor.tables import ResultTable
from ticlog_training.tremor.examples import Example, balanced

_FEWEST_SECONDS = 15
_BLOCK_S = 15
_BLOCKS_PER_HELD_OUT = 4
_COLUMNS = {
    "sign": ("sign", ""),
    "network": ("network", ""),
    "with_s": ("s with", "d"),
    "without_s": ("s without", "d"),
    "sensitivity": ("sensitivity", ".1%"),
    "specificity": ("specificity", ".1%"),
}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Seconds:
    """One stretch's features, with each second's truth for each sign."""

    features: Floats
    signs: dict[str, NDArray[np.bool_]]
    held_out: NDArray[np.bool_]


def train_detector(
    recordings: list[tuple[Signals, list[Label]]], seed: int = 0
) -> tuple[ColeDetector, ResultTable]:
    """A network for each sign that has labels, and its score on seconds it was not fitted to."""
    with_emg = all_have_emg([signals for signals, _ in recordings])
    stretches = _labelled_seconds(recordings, with_emg)
    signs = [sign for sign in HIDDEN_NODES if any(s.signs[sign].any() for s in stretches)]
    if not signs:
        raise RecordingError(
            "no second is labelled tremor or dyskinesia; give --labels REC=FILE, where FILE has "
            "the columns start_s,end_s,kind"
        )
    plans = {sign: (sign, _examples(stretches, sign, len(ACCEL_FEATURES))) for sign in signs}
    if with_emg and "tremor" in signs:
        plans["tremor_emg"] = ("tremor", _examples(stretches, "tremor", None))

    # TensorFlow takes seconds to load, so it waits until the input has proved usable.
    from ticlog_training.tremor.fit_detector import fit_pair

    pairs, rows = {}, []
    for name, (sign, examples) in plans.items():
        pairs[name] = fit_pair(balanced(examples), HIDDEN_NODES[sign], seed)
        rows += [
            {"sign": name.replace("_emg", ", with EMG"), "network": form}
            | _score(network, examples)
            for form, network in vars(pairs[name]).items()
        ]
    trained_on = f"a user's labels of {' and '.join(signs)}, on {len(recordings)} recording(s)"
    if "tremor" not in pairs:
        shipped = load_detector()
        pairs["tremor"] = shipped.pairs["tremor"]
        trained_on += f"; for tremor, {shipped.trained_on}"
    note = "These seconds come from the same recordings, so other days and people may score lower."
    return ColeDetector(trained_on, pairs), ResultTable(
        "On held-out seconds", _COLUMNS, rows, note
    )


def _labelled_seconds(
    recordings: list[tuple[Signals, list[Label]]], with_emg: bool
) -> list[_Seconds]:
    stretches, seconds_before = [], 0
    for signals, labels in recordings:
        spans = _spans_by_sign(signals, labels)
        for stretch in signals.stretches:
            seconds = seconds_of(stretch, signals)
            middles_s = seconds[:, None] + 0.5
            signs = {
                sign: ((middles_s >= edges[:, 0]) & (middles_s < edges[:, 1])).sum(axis=1) > 0
                for sign, edges in spans.items()
            }
            block = (seconds_before + np.arange(len(seconds))) // _BLOCK_S
            held_out = block % _BLOCKS_PER_HELD_OUT == _BLOCKS_PER_HELD_OUT - 1
            accel_g = axes_of(stretch, ACCELEROMETER, RATE_HZ)
            features = stretch_features(stretch, accel_g, seconds, with_emg)
            stretches.append(_Seconds(features, signs, held_out))
            seconds_before += len(seconds)
    return stretches


def _spans_by_sign(signals: Signals, labels: list[Label]) -> dict[str, Floats]:
    """Rows of (start, end). A label with no kind is tremor."""
    kinds = [label.kind.strip().lower() or "tremor" for label in labels]
    if others := sorted(set(kinds) - set(HIDDEN_NODES)):
        _log.warning("%s: labels of %s count as neither sign", signals.name, ", ".join(others))
    if outside := sum(x.start_s >= signals.duration_s or x.end_s <= 0 for x in labels):
        _log.warning(
            "%s: %d labels lie outside it; check their unit and --label-offset",
            signals.name,
            outside,
        )
    return {
        sign: np.reshape(
            [(x.start_s, x.end_s) for x, kind in zip(labels, kinds, strict=True) if kind == sign],
            (-1, 2),
        )
        for sign in HIDDEN_NODES
    }


def _examples(stretches: list[_Seconds], sign: str, width: int | None) -> list[Example]:
    """Held-out seconds have no weight."""
    examples = [Example(s.features[:, :width], s.signs[sign], 1.0 - s.held_out) for s in stretches]
    for word, wanted in ("with", True), ("without", False):
        count = int(sum(e.weight[e.present == wanted].sum() for e in examples))
        if count < _FEWEST_SECONDS:
            raise RecordingError(
                f"only {count} s {word} {sign} are left to learn from once a quarter is held out, "
                f"and {_FEWEST_SECONDS} s are needed; add recordings {word} it"
            )
    return examples


def _score(network: FirNetwork, examples: list[Example]) -> dict[str, float | None]:
    flagged = np.concatenate([network.logits(e.features)[e.weight == 0] > 0 for e in examples])
    present = np.concatenate([e.present[e.weight == 0] for e in examples])
    return {
        "with_s": int(present.sum()),
        "without_s": int((~present).sum()),
        "sensitivity": float(flagged[present].mean()) if present.any() else None,
        "specificity": float(1 - flagged[~present].mean()) if not present.all() else None,
    }
