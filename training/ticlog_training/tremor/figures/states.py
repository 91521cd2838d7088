"""Measures state finding on simulated oscillators, and shows it on and off medication."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

from ticlog.present.pages import Section
from ticlog.tremor.inputs import Signals, Stretch
from ticlog.tremor.state_features import WINDOW_S
from ticlog.tremor.states import Timeline, find_states
from ticlog.tremor.tables import Table
from ticlog.tremor.views.figures import figures_view
from ticlog.tremor.views.states import add_timeline
from ticlog.tremor.views.view import View
from ticlog_training.data.corpus import Person, read_people
from ticlog_training.tremor.oscillators import oscillate, random_regimes, random_visits

_RUNS = 24
_SEEDS = {"train": 0, "test": 1000}
_LONG_S, _BRIEF_S = (40, 120), (20, 40)
# Name, the numbers of regimes, how long a visit lasts, overlap, EMG.
_CASES = [
    ("2-5 states", range(2, 6), _LONG_S, 0.0, False),
    ("2-5 states, 80% overlap", range(2, 6), _LONG_S, 0.8, False),
    ("2-5 states, with EMG", range(2, 6), _LONG_S, 0.0, True),
    ("2-5 states, visits of 20-40 s", range(2, 6), _BRIEF_S, 0.0, False),
    ("steady", range(1, 2), (20, 300), 0.0, False),
    ("steady, 80% overlap", range(1, 2), (20, 300), 0.8, False),
]
_SIMULATED_COLUMNS = {
    "case": ("case", ""),
    "runs": ("runs", "d"),
    "right_count": ("right number of states", "d"),
    "mean_ari": ("mean ARI", ".3f"),
    "lowest_ari": ("lowest", ".2f"),
}
_PATIENT_COLUMNS = {
    "person": ("person", ""),
    "split": ("split", ""),
    "states": ("states", "d"),
    "amplitude_g": ("strongest: RMS g", ".3f"),
    "frequency_hz": ("Hz", ".1f"),
    "off_share": ("time in it: off", ".0%"),
    "on_share": ("on", ".0%"),
    "off_index_hz": ("stability index: off", ".2f"),
    "on_index_hz": ("on", ".2f"),
}


def measure_states(corpus_dir: Path, split: str) -> View:
    patients = {
        person: timelines
        for person in read_people(corpus_dir, "hand-unm")
        if split == "test" or person.split == split
        if (timelines := _off_and_on(person))
    }
    varied = {p: pair for p, pair in patients.items() if max(t.states.max() for t in pair) > 1}
    rows = [_simulated_row(_SEEDS[split], *case) for case in _CASES]
    note = f"The other {len(patients) - len(varied)} patients with both recordings have one state."
    tables = [
        Table("States of simulated oscillators", _SIMULATED_COLUMNS, rows),
        Table(
            "hand-unm, off and on medication (no true states are known)",
            _PATIENT_COLUMNS,
            [_patient_row(person, *pair) for person, pair in varied.items()],
            note,
        ),
    ]

    def add_timelines(page: Section) -> None:
        for timeline in (timeline for pair in varied.values() for timeline in pair):
            page.heading(timeline.name)
            add_timeline(timeline, page)

    return replace(figures_view(tables, []), add_plots=add_timelines)


def _simulated_row(
    first_seed: int, case: str, counts: range, visit_s: tuple[int, int], overlap: float, emg: bool
) -> dict[str, Any]:
    rate_hz = 400 if emg else 50
    scores, right_count = [], 0
    for run in range(_RUNS):
        rng = np.random.default_rng(first_seed + run)
        count = counts[run % len(counts)]
        made = oscillate(
            rng, random_regimes(rng, count), random_visits(rng, count, visit_s), rate_hz
        )
        stretch = Stretch(0, rate_hz, made.accel_g, made.emg_mv if emg else None)
        (timeline,) = find_states([Signals.of(case, stretch)], overlap).timelines
        truth = made.regime[((timeline.starts_s + WINDOW_S / 2) * rate_hz).astype(int)]
        scores.append(adjusted_rand_score(truth, timeline.states))
        right_count += int(timeline.states.max() == count)
    varies = max(counts) > 1
    return {
        "case": case,
        "runs": _RUNS,
        "right_count": right_count,
        "mean_ari": float(np.mean(scores)) if varies else None,
        "lowest_ari": min(scores) if varies else None,
    }


def _off_and_on(person: Person) -> list[Timeline]:
    """Both recordings of a patient, with shared states; nothing if one is missing."""
    clips = {clip.activity: clip for clip in person.clips()}
    activities = ["rest/medication-off", "rest/medication-on"]
    if not clips.keys() >= set(activities):
        return []
    return find_states(
        [
            Signals.of(
                f"{person.name}, {name}", Stretch(0, clips[name].rate_hz, clips[name].samples)
            )
            for name in activities
        ]
    ).timelines


def _patient_row(person: Person, off: Timeline, on: Timeline) -> dict[str, Any]:
    strongest = int(max(off.states.max(), on.states.max()))
    longer = max(off, on, key=lambda timeline: np.count_nonzero(timeline.states == strongest))
    return longer.summary()[-1] | {
        "person": person.name,
        "split": person.split,
        "states": strongest,
        "off_share": float(np.mean(off.states == strongest)),
        "on_share": float(np.mean(on.states == strongest)),
        "off_index_hz": off.stability_index_hz,
        "on_index_hz": on.stability_index_hz,
    }
