"""Measures a detector on the clips whose tremor the sets' authors rated from 0 to 3."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binomtest, mannwhitneyu

from ticlog.motion import Floats
from ticlog.store.tremor import STRENGTHS
from ticlog.tremor.detection import Flags, TremorDetection, detect
from ticlog.tremor.methods import TremorDetector
from ticlog.tremor.tables import ResultTable
from ticlog_training.tremor.rest_tremor import people_of, signals_of

RATED_SETS = ("hand-pdassist", "hand-timtremor", "hand-imuwild")

_SHORTEST_CLIP_S = 5
_POSITIVE_SHARE = 0.3
_THRESHOLDS = range(-6, 5)
_STRENGTH_COLUMNS = {
    "set": ("set", ""),
    "count": ("clips", "d"),
    "same": ("same", ".0%"),
    "within_one": ("within one", ".0%"),
    "kappa": ("weighted kappa", ".2f"),
    "tremor_count": ("rated 1-3", "d"),
    "tremor_same": ("same", ".0%"),
    "tremor_within_one": ("within one", ".0%"),
}


@dataclass(frozen=True)
class RatedClips:
    """One set's ratings, and what a detector found in each clip."""

    ratings: NDArray[np.intp]
    found: list[TremorDetection]

    @classmethod
    def of(
        cls, corpus_dir: Path, set_name: str, split: str, detector: TremorDetector
    ) -> "RatedClips":
        people = people_of(corpus_dir, set_name, split)
        clips = [
            c for person in people for c in person.clips() if c.duration_s >= _SHORTEST_CLIP_S
        ]
        ratings = np.array([int(clip.activity.removeprefix("severity-")) for clip in clips])
        return cls(ratings, [detect(signals_of(clip), detector) for clip in clips])

    @property
    def has_tremor(self) -> Flags:
        return self.ratings > 0

    @property
    def scores(self) -> Floats:
        """For each clip, the score that enough of its seconds reach to make it positive."""
        ranks = [math.ceil(round(_POSITIVE_SHARE * len(d.scores), 6)) for d in self.found]
        return np.array([np.sort(d.scores)[-n] for d, n in zip(self.found, ranks, strict=True)])

    @property
    def area_under_curve(self) -> float:
        with_tremor, without = self.scores[self.has_tremor], self.scores[~self.has_tremor]
        return mannwhitneyu(with_tremor, without).statistic / len(with_tremor) / len(without)

    @property
    def strengths(self) -> NDArray[np.intp]:
        """That of each positive clip's longest episode, and 0 for the others."""
        return np.array(
            [
                max(d.episodes(), key=lambda e: e.duration_s).rhythm.strength if score > 0 else 0
                for d, score in zip(self.found, self.scores, strict=True)
            ]
        )


def is_positive(flags: Flags) -> bool:
    return bool(flags.mean() >= _POSITIVE_SHARE)


def interval(hits: Flags) -> str:
    low, high = binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return f"{low:.0%}-{high:.0%}"


def curve_table(rated: dict[str, RatedClips]) -> ResultTable:
    columns = {"threshold": ("score above", "d")}
    rows: list[dict[str, float]] = [{"threshold": threshold} for threshold in _THRESHOLDS]
    for name, clips in rated.items():
        columns[f"{name} sensitivity"] = (f"{name.removeprefix('hand-')} sens.", ".0%")
        columns[f"{name} specificity"] = ("spec.", ".0%")
        for row in rows:
            positive = clips.scores > row["threshold"]
            row[f"{name} sensitivity"] = float(positive[clips.has_tremor].mean())
            row[f"{name} specificity"] = float(1 - positive[~clips.has_tremor].mean())
    areas = ", ".join(f"{name} {clips.area_under_curve:.2f}" for name, clips in rated.items())
    note = f"The commands use 0. Area under the curve: {areas}."
    return ResultTable("The spectral method at other thresholds", columns, rows, note)


def strength_table(rated: dict[str, RatedClips]) -> ResultTable:
    rows = []
    for name, clips in rated.items():
        strengths = clips.strengths
        apart = np.abs(strengths - clips.ratings)
        rows.append(
            {
                "set": name,
                "count": len(apart),
                "same": float(np.mean(apart == 0)),
                "within_one": float(np.mean(apart <= 1)),
                "kappa": weighted_kappa(strengths, clips.ratings),
                "tremor_count": int(clips.has_tremor.sum()),
                "tremor_same": float(np.mean(apart[clips.has_tremor] == 0)),
                "tremor_within_one": float(np.mean(apart[clips.has_tremor] <= 1)),
                "by_rating": [
                    np.bincount(strengths[clips.ratings == r], minlength=len(STRENGTHS)).tolist()
                    for r in STRENGTHS
                ],
            }
        )
    note = "A clip in which no tremor was found has strength 0."
    return ResultTable("Strength against the sets' ratings", _STRENGTH_COLUMNS, rows, note)


def weighted_kappa(first: NDArray[np.intp], second: NDArray[np.intp]) -> float:
    """Cohen's, with quadratic weights: 1 for full agreement, 0 for that of chance."""
    return float(1 - np.mean((first - second) ** 2) / np.mean((first[:, None] - second) ** 2))
