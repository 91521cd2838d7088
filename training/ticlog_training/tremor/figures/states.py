"""Measures state finding on simulated oscillators, and shows it on and off medication."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import comb
from scipy.stats.contingency import crosstab

from ticlog.present.pages import Section
from ticlog.recordings import ACCEL_CHANNELS, EMG_CHANNEL, Block
from ticlog.tremor.inputs import Signals
from ticlog.tremor.partitions import Integers
from ticlog.tremor.state_features import WINDOW_S
from ticlog.tremor.states import Timeline, find_states
from ticlog.tremor.tables import ResultTable
from ticlog.tremor.views.figures import figures_view
from ticlog.tremor.views.states import add_timeline
from ticlog.tremor.views.view import View
from ticlog_training.data.corpus import Person, read_people
from ticlog_training.tremor.oscillators import oscillate, random_regimes, random_visits
from ticlog_training.tremor.rest_tremor import signals_of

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
    varied, steady_count = varied_patients(corpus_dir, split)
    rows = [_simulated_row(_SEEDS[split], *case) for case in _CASES]
    note = f"The other {steady_count} patients with both recordings have one state."
    tables = [
        ResultTable("States of simulated oscillators", _SIMULATED_COLUMNS, rows),
        ResultTable(
            "hand-unm, off and on medication (no true states are known)",
            _PATIENT_COLUMNS,
            [patient_row(person, *pair) for person, pair in varied.items()],
            note,
        ),
    ]

    def add_timelines(page: Section) -> None:
        for timeline in (timeline for pair in varied.values() for timeline in pair):
            page.heading(timeline.name)
            add_timeline(timeline, page)

    return replace(figures_view(tables, []), add_plots=add_timelines)


def varied_patients(corpus_dir: Path, split: str) -> tuple[dict[Person, list[Timeline]], int]:
    """The patients with several states, off and on medication; and how many have one."""
    patients = {
        person: timelines
        for person in read_people(corpus_dir, "hand-unm")
        if split == "test" or person.split == split
        if (timelines := _off_and_on(person))
    }
    varied = {p: pair for p, pair in patients.items() if max(t.states.max() for t in pair) > 1}
    return varied, len(patients) - len(varied)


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
        samples = np.column_stack([made.accel_g, made.emg_mv])
        stretch = Block(0, rate_hz, samples, channels=(*ACCEL_CHANNELS, EMG_CHANNEL))
        if not emg:
            stretch = stretch.only(ACCEL_CHANNELS)
        (timeline,) = find_states([Signals.of(case, stretch)], overlap).timelines
        truth = made.regime[((timeline.starts_s + WINDOW_S / 2) * rate_hz).astype(int)]
        scores.append(adjusted_rand_index(truth, timeline.states))
        right_count += int(timeline.states.max() == count)
    varies = max(counts) > 1
    return {
        "case": case,
        "runs": _RUNS,
        "right_count": right_count,
        "mean_ari": float(np.mean(scores)) if varies else None,
        "lowest_ari": min(scores) if varies else None,
    }


def adjusted_rand_index(first: Integers, second: Integers) -> float:
    """How alike two groupings are: 1 if the same, about 0 by chance."""
    table = crosstab(first, second).count
    in_both, in_first, in_second = (comb(n, 2).sum() for n in (table, table.sum(1), table.sum(0)))
    by_chance = in_first * in_second / comb(len(first), 2)
    room = (in_first + in_second) / 2 - by_chance
    return float((in_both - by_chance) / room) if room else 1.0


def _off_and_on(person: Person) -> list[Timeline]:
    """Both recordings of a patient, with shared states; nothing if one is missing."""
    clips = {clip.activity: clip for clip in person.clips()}
    activities = ["rest/medication-off", "rest/medication-on"]
    if not clips.keys() >= set(activities):
        return []
    return find_states([signals_of(clips[name]) for name in activities]).timelines


def patient_row(person: Person, off: Timeline, on: Timeline) -> dict[str, Any]:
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
