"""Measures separators beside the classic filters, on real tremor plus known voluntary motion."""

from pathlib import Path

import numpy as np

from ticlog.tremor.separator import RATE_HZ, Separator
from ticlog.tremor.tables import ResultTable
from ticlog.tremor.views.figures import figures_view
from ticlog.tremor.views.view import View
from ticlog_training.tremor.filters import Method, tuned_filters
from ticlog_training.tremor.integer_predictor import IntegerPredictor
from ticlog_training.tremor.rest_tremor import find_bouts, people_of
from ticlog_training.tremor.voluntary import Mixtures, WristMotion, scoring_mixtures

_SETS = {"gyroscope": "wrist-pads", "accelerometer": "hand-unm"}
_TUNING_SEGMENTS = 100
_SCORED_SEGMENTS = 400
_COLUMNS = {
    "tremor": ("tremor", ""),
    "mode": ("mode", ""),
    "method": ("method", ""),
    "mse": ("MSE", ".5f"),
    "nrmse": ("NRMSE", ".4f"),
    "segment_nrmse": ("median by segment", ".3f"),
}


def measure_separation(corpus_dir: Path, separators: dict[str, Separator], split: str) -> View:
    """The filters are tuned on train people, for each case apart."""
    sides = [("train", _TUNING_SEGMENTS), (split, _SCORED_SEGMENTS)]
    cases: list[dict[str, Mixtures]] = []
    for seed, (of_split, count) in enumerate(sides):
        bouts = {s: find_bouts(people_of(corpus_dir, name, of_split)) for s, name in _SETS.items()}
        wrist = WristMotion(people_of(corpus_dir, "wrist-wisdm", of_split))
        case = {sensor: scoring_mixtures(b, count, seed) for sensor, b in bouts.items()}
        case["fused"] = _joined(list(case.values()))
        case["fused, real movement"] = _joined(
            [scoring_mixtures(b, count, seed, wrist) for b in bouts.values()]
        )
        cases.append(case)
    tuning, scored = cases

    networks = []
    for name, separator in separators.items():
        integer = IntegerPredictor.of(separator, tuning["fused"].measured)
        networks += [
            Method(f"GRU {name}", True, separator.predict_next),
            Method(f"GRU {name}, int8", True, integer.predict_next),
            Method(f"GRU {name}", False, separator.voluntary),
        ]
    rows = [
        {"tremor": case, "mode": "online" if method.online else "offline", "method": method.name}
        | _errors(method, mixtures)
        for case, mixtures in scored.items()
        for method in sorted(networks + tuned_filters(tuning[case]), key=lambda m: not m.online)
    ]
    note = "Tremor: " + "; ".join(
        f"{sum(len(b.samples) for b in found) // RATE_HZ} s from "
        f"{len({b.person for b in found})} of {_SETS[sensor]}"
        for sensor, found in bouts.items()
    )
    table = ResultTable(f"Separation, on {split} people", _COLUMNS, rows, note + ".")
    return figures_view([table], ["nrmse"])


def _joined(parts: list[Mixtures]) -> Mixtures:
    return Mixtures(
        np.hstack([p.measured for p in parts]), np.hstack([p.voluntary for p in parts])
    )


def _errors(method: Method, mixtures: Mixtures) -> dict[str, float]:
    """The paper's NRMSE divides by the range of all voluntary motion, not each segment's."""
    squares = method.errors(mixtures) ** 2
    by_segment = np.sqrt(squares.mean(axis=0)) / np.ptp(mixtures.voluntary, axis=0).clip(1e-9)
    return {
        "mse": float(squares.mean()),
        "nrmse": float(np.sqrt(squares.mean()) / np.ptp(mixtures.voluntary)),
        "segment_nrmse": float(np.median(by_segment)),
    }
