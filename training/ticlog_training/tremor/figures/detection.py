"""Measures the spectral method, and Cole's dynamic and static networks, on the corpus."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ticlog.errors import RecordingError
from ticlog.present.pages import Key, Section, palette
from ticlog.recordings import ACCEL_CHANNELS, Block
from ticlog.tremor.detection import Flags, TremorDetection, detect
from ticlog.tremor.features import RATE_HZ
from ticlog.tremor.inputs import SENSORS, Signals
from ticlog.tremor.methods import TremorDetector
from ticlog.tremor.network import ColeDetector, load_detector
from ticlog.tremor.spectral import SpectralDetector, load_spectral_detector
from ticlog.tremor.tables import ResultTable
from ticlog.tremor.views.figures import figures_view
from ticlog.tremor.views.view import View
from ticlog_training.data.corpus import Clip, read_people
from ticlog_training.tremor.figures.rated import (
    RATED_SETS,
    RatedClips,
    curve_table,
    interval,
    is_positive,
    strength_table,
)
from ticlog_training.tremor.mixtures import TremorMixer
from ticlog_training.tremor.rest_tremor import find_bouts, people_of, signals_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MIXED_PIECES = 1000
_FAINT_G = 0.05
_OTHER_SETS = ("wrist-dsads", "wrist-fallalld")
_UNRATED_SETS = ("wrist-wisdm", "hand-unm", *_OTHER_SETS)
_COLUMNS = {
    "measure": ("measure", ""),
    "count": ("of", "d"),
    "spectral": ("spectral", ".1%"),
    "dynamic": ("Cole, dynamic", ".1%"),
    "static": ("Cole, static", ".1%"),
}

Hits = dict[str, Flags]  # by column

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class BothMethods:
    """Both methods, on the people of one split."""

    corpus_dir: Path
    split: str
    spectral: SpectralDetector
    cole: ColeDetector

    def clips(self, set_name: str, group: str | None = None) -> list[Clip]:
        people = people_of(self.corpus_dir, set_name, self.split)
        return [clip for p in people if group in (None, p.group) for clip in p.clips()]

    def decide(self, signals: Signals) -> Hits:
        return _by_column(detect(signals, self.spectral), detect(signals, self.cole))


def measure_detection(corpus_dir: Path, detector: TremorDetector, split: str) -> View:
    """`detector` stands in for the shipped model of its method."""
    both = BothMethods(
        corpus_dir,
        split,
        detector if isinstance(detector, SpectralDetector) else load_spectral_detector(),
        detector if isinstance(detector, ColeDetector) else load_detector(),
    )
    sets = _sets_at_hand(corpus_dir, split)
    rated = {
        n: RatedClips.of(corpus_dir, n, split, both.spectral) for n in RATED_SETS if n in sets
    }
    rows = [row for name, clips in rated.items() for row in rated_rows(both, name, clips)]
    intervals = ", ".join(row["interval"] for row in rows)
    if "wrist-wisdm" in sets:
        rows += everyday_rows(both)
    if "hand-unm" in sets:
        rows += resting_rows(both)
    rows += [_other_row(both, name) for name in _OTHER_SETS if name in sets]
    if sets.issuperset(_UNRATED_SETS):
        rows += _mixture_rows(both)
    title = f"Detection, on {split} people"
    if not rated:
        return figures_view([ResultTable(title, _COLUMNS, rows)], [])
    note = f"95% intervals of the spectral method's first rows: {intervals}."
    tables = [ResultTable(title, _COLUMNS, rows, note), curve_table(rated), strength_table(rated)]
    return replace(figures_view(tables, []), add_plots=partial(_add_curves, rated))


def _sets_at_hand(corpus_dir: Path, split: str) -> set[str]:
    wanted = (*RATED_SETS, *_UNRATED_SETS)
    sets = {person.set_name for person in read_people(corpus_dir, split=split)} & set(wanted)
    if missing := ", ".join(name for name in wanted if name not in sets):
        lack = f"{corpus_dir} has no {split} people of {missing}"
        if not sets:
            raise RecordingError(f"{lack}; add one of these, or name another corpus with --data")
        _log.warning("%s, so their rows are left out", lack)
    return sets


def rated_rows(both: BothMethods, name: str, clips: RatedClips) -> list[dict[str, Any]]:
    by_cole = RatedClips.of(both.corpus_dir, name, both.split, both.cole)
    positive = _joined(
        {column: np.array([is_positive(flags)]) for column, flags in _by_column(*pair).items()}
        for pair in zip(clips.found, by_cole.found, strict=True)
    )
    hits = {
        "sensitivity": {column: flags[clips.has_tremor] for column, flags in positive.items()},
        "specificity": {column: ~flags[~clips.has_tremor] for column, flags in positive.items()},
    }
    return [
        _row(f"{name} clips, {measure}", of_measure)
        | {"interval": interval(of_measure["spectral"])}
        for measure, of_measure in hits.items()
    ]


def everyday_rows(both: BothMethods) -> list[dict[str, Any]]:
    """`wrist-wisdm` with both sensors, and then the spectral method with each alone."""
    clips = both.clips("wrist-wisdm")
    is_brushing = [clip.activity == "brush-teeth" for clip in clips]
    recordings = [signals_of(clip) for clip in clips]
    decided = {"": [both.decide(signals) for signals in recordings]}
    for sensor, channels in SENSORS.items():
        alone = [Signals.of("", signals.stretches[0].only(channels)) for signals in recordings]
        decided[f", {sensor} alone"] = [
            {"spectral": detect(signals, both.spectral).tremor} for signals in alone
        ]
    parts = {"all": (True, False), "without tooth brushing": (False,), "tooth brushing": (True,)}
    return [
        _flagged(
            f"wrist-wisdm, {part}{sensors}",
            (hits for hits, brushing in zip(each, is_brushing, strict=True) if brushing in kinds),
        )
        for sensors, each in decided.items()
        for part, kinds in parts.items()
    ]


def resting_rows(both: BothMethods) -> list[dict[str, Any]]:
    """Healthy hands against patients' own tremor, most of which is faint."""
    healthy = [both.decide(signals_of(clip)) for clip in both.clips("hand-unm", "Healthy")]
    bouts = [
        Signals.of("", Block(0, RATE_HZ, bout.samples, channels=ACCEL_CHANNELS))
        for bout in find_bouts(people_of(both.corpus_dir, "hand-unm", both.split))
    ]
    tremor = _joined(map(both.decide, bouts))
    sizes_g = np.hstack([[*detect(bout, both.cole).amplitudes.values()] for bout in bouts])[0]
    faint = {column: flags[sizes_g < _FAINT_G] for column, flags in tremor.items()}
    return [
        _flagged("hand-unm, healthy", healthy),
        _flagged("hand-unm, model-labelled tremor at its own size", [tremor]),
        _flagged(f"hand-unm, that tremor under {_FAINT_G} g", [faint]),
    ]


def _other_row(both: BothMethods, set_name: str) -> dict[str, Any]:
    return _flagged(set_name, (both.decide(signals_of(clip)) for clip in both.clips(set_name)))


def _mixture_rows(both: BothMethods) -> list[dict[str, Any]]:
    """Cole's networks on what they were taught, from other people."""
    examples = TremorMixer(both.corpus_dir, both.split).examples(_MIXED_PIECES, seed=1)
    present = np.concatenate([e.present for e in examples])
    absent = np.concatenate([~e.present & (e.weight > 0) for e in examples])
    flagged = {
        form: np.concatenate([network.logits(e.features) > 0 for e in examples])
        for form, network in vars(both.cole.pairs["tremor"]).items()
    }
    return [
        _row("mixed seconds, sensitivity", {form: f[present] for form, f in flagged.items()}),
        _row("mixed seconds, specificity", {form: ~f[absent] for form, f in flagged.items()}),
    ]


def _by_column(spectral: TremorDetection, cole: TremorDetection) -> Hits:
    return {"spectral": spectral.tremor, **vars(cole.signs["tremor"])}


def _joined(parts: Iterable[Hits]) -> Hits:
    listed = list(parts)
    return {column: np.concatenate([hits[column] for hits in listed]) for column in listed[0]}


def _flagged(what: str, parts: Iterable[Hits]) -> dict[str, Any]:
    return _row(f"seconds flagged: {what}", _joined(parts))


def _row(measure: str, hits: Hits) -> dict[str, Any]:
    shares = {column: float(flags.mean()) for column, flags in hits.items() if len(flags)}
    count = max(map(len, hits.values()))
    return dict.fromkeys(_COLUMNS) | {"measure": measure, "count": count, **shares}


def _add_curves(rated: dict[str, RatedClips], page: Section) -> None:
    colours: Sequence[str] = palette.SERIES[: len(rated)]

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        for clips, colour in zip(rated.values(), colours, strict=True):
            has_tremor = clips.has_tremor[np.argsort(-clips.scores)]
            false, true = (np.r_[0, f.cumsum() / f.sum()] for f in (~has_tremor, has_tremor))
            axes.plot(false, true, color=colour, clip_on=False)
            shipped = np.count_nonzero(clips.scores > 0)
            axes.plot(false[shipped], true[shipped], "o", color=colour, clip_on=False)
        axes.set(xlabel="1 - specificity", ylabel="sensitivity", xlim=(0, 1), ylim=(0, 1))

    keys = [Key(name, colour, "line") for name, colour in zip(rated, colours, strict=True)]
    page.chart(draw, "The spectral method at every threshold", height_in=3, keys=keys)
