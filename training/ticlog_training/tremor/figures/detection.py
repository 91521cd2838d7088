"""Measures the dynamic and static networks on the corpus."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import binomtest

from ticlog.motion import ACCEL
from ticlog.tremor.detection import Decisions, Flags, detect
from ticlog.tremor.inputs import Signals, Stretch
from ticlog.tremor.network import Detector
from ticlog.tremor.separator import RATE_HZ
from ticlog.tremor.tables import Table
from ticlog.tremor.views.figures import figures_view
from ticlog.tremor.views.view import View
from ticlog_training.data.corpus import Clip
from ticlog_training.tremor.mixtures import Mixer
from ticlog_training.tremor.rest_tremor import find_bouts, people_of

_SHORTEST_CLIP_S = 5
_POSITIVE_SHARE = 0.3
_MIXED_PIECES = 1000
_FORMS = ("dynamic", "static")
_COLUMNS = {
    "measure": ("measure", ""),
    "count": ("of", "d"),
    "dynamic": ("dynamic", ".1%"),
    "static": ("static", ".1%"),
}


def measure_detection(corpus_dir: Path, detector: Detector, split: str) -> View:
    def clips(set_name: str, group: str | None = None) -> list[Clip]:
        people = people_of(corpus_dir, set_name, split)
        return [clip for p in people if group in (None, p.group) for clip in p.clips()]

    def decide(clip: Clip) -> Decisions:
        return _decide(detector, Stretch(0, clip.rate_hz, clip.samples[:, ACCEL]))

    rated = [clip for clip in clips("hand-pdassist") if clip.duration_s >= _SHORTEST_CLIP_S]
    severe = np.array([clip.activity != "severity-0" for clip in rated])
    positive = _each_form(
        lambda flags: [np.mean(f) >= _POSITIVE_SHARE for f in flags], map(decide, rated)
    )
    rows = [
        _row("hand-pdassist clips, sensitivity", [flags[severe] for flags in positive]),
        _row("hand-pdassist clips, specificity", [~flags[~severe] for flags in positive]),
    ]
    intervals = [_interval(row) for row in rows]

    daily = [(clip.activity == "brush-teeth", decide(clip)) for clip in clips("wrist-wisdm")]
    bouts = find_bouts(people_of(corpus_dir, "hand-unm", split))
    flagged = {
        "wrist-wisdm, all": [d for _, d in daily],
        "wrist-wisdm, without tooth brushing": [d for brushing, d in daily if not brushing],
        "wrist-wisdm, tooth brushing": [d for brushing, d in daily if brushing],
        "wrist-dsads": map(decide, clips("wrist-dsads")),
        "wrist-fallalld": map(decide, clips("wrist-fallalld")),
        "hand-unm, healthy": map(decide, clips("hand-unm", "Healthy")),
        "hand-unm, model-labelled tremor at its own size": [
            _decide(detector, Stretch(0, RATE_HZ, bout.samples)) for bout in bouts
        ],
    }
    rows += [
        _row(f"seconds flagged: {n}", _each_form(np.concatenate, d)) for n, d in flagged.items()
    ]
    rows += _mixture_rows(corpus_dir, detector, split)
    note = f"95% intervals of the dynamic network's first two rows: {' and '.join(intervals)}."
    return figures_view([Table(f"Detection, on {split} people", _COLUMNS, rows, note)], _FORMS)


def _decide(detector: Detector, stretch: Stretch) -> Decisions:
    return detect(Signals.of("", stretch), detector).signs["tremor"]


def _each_form(
    combine: Callable[[list[Flags]], Any], decisions: Iterable[Decisions]
) -> list[Flags]:
    listed = list(decisions)
    return [np.asarray(combine([getattr(d, form) for d in listed])) for form in _FORMS]


def _mixture_rows(corpus_dir: Path, detector: Detector, split: str) -> list[dict[str, Any]]:
    examples = Mixer(corpus_dir, split).examples(_MIXED_PIECES, seed=1)
    present = np.concatenate([e.present for e in examples])
    absent = np.concatenate([~e.present & (e.weight > 0) for e in examples])
    networks = [getattr(detector.pairs["tremor"], form) for form in _FORMS]
    flagged = [np.concatenate([n.logits(e.features) > 0 for e in examples]) for n in networks]
    return [
        _row("mixed seconds, sensitivity", [flags[present] for flags in flagged]),
        _row("mixed seconds, specificity", [~flags[absent] for flags in flagged]),
    ]


def _row(measure: str, hits: list[Flags]) -> dict[str, Any]:
    shares = {form: float(flags.mean()) for form, flags in zip(_FORMS, hits, strict=True)}
    return {"measure": measure, "count": len(hits[0]), **shares}


def _interval(row: dict[str, Any]) -> str:
    hits = round(row["dynamic"] * row["count"])
    low, high = binomtest(hits, row["count"]).proportion_ci(method="wilson")
    return f"{low:.0%}-{high:.0%}"
