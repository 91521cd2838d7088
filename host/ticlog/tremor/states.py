"""The states that tremor passes through, and when it changes from one to another."""

from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ticlog.errors import RecordingError, TiclogError
from ticlog.motion import Floats
from ticlog.tremor.clustering import FEWEST_WINDOWS, Split, cluster
from ticlog.tremor.importance import Importance, rank_features
from ticlog.tremor.inputs import Signals, all_have_emg
from ticlog.tremor.partitions import OUTLIER, Integers
from ticlog.tremor.signals import runs
from ticlog.tremor.state_features import (
    ACCEL_FEATURES,
    EMG_FEATURES,
    WINDOW_S,
    whole_stability_index_hz,
    window_features,
)

UNCLASSIFIED = 0

_SHORTEST_S = 2 * FEWEST_WINDOWS * WINDOW_S
_MOST_OVERLAP = 0.9
_ROUNDING_S = 0.03
_LONGEST_BRIDGE_S = 2 * WINDOW_S


@dataclass(frozen=True)
class Visit:
    state: int
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Timeline:
    """One recording's windows. States count from 1, the calmest."""

    name: str
    duration_s: float
    stability_index_hz: float
    starts_s: Floats
    features: dict[str, Floats]
    states: Integers
    outliers: NDArray[np.bool_]
    spans: list[Visit]

    @property
    def transitions(self) -> list[dict[str, float]]:
        """Changes of state, also across a gap or unclassified time; timed at the new state."""
        known = [span for span in self.spans if span.state != UNCLASSIFIED]
        return [
            {"time_s": after.start_s, "from": before.state, "to": after.state}
            for before, after in pairwise(known)
            if before.state != after.state
        ]

    @property
    def amplitude_g(self) -> Floats:
        return np.sqrt(self.features["accel_variance"])

    def summary(self) -> list[dict[str, float]]:
        """Each state that occurs here, with the medians of its windows."""
        columns = {
            "amplitude_g": self.amplitude_g,
            "frequency_hz": self.features["accel_dominant_hz"],
            "stability_index_hz": self.features["stability_index_hz"],
        }
        return [
            {
                "state": state,
                "time_s": round(
                    sum(s.end_s - s.start_s for s in self.spans if s.state == state), 2
                ),
                "visits": sum(span.state == state for span in self.spans),
            }
            | {n: round(float(np.median(v[self.states == state])), 4) for n, v in columns.items()}
            for state in np.unique(self.states[self.states != UNCLASSIFIED]).tolist()
        ]


@dataclass(frozen=True)
class States:
    """Recordings that share one set of states."""

    timelines: list[Timeline]
    importance: list[Importance]
    splits: list[Split]

    def as_json(self, timeline: Timeline) -> dict[str, Any]:
        index_hz = timeline.stability_index_hz
        return {
            "file": timeline.name,
            "duration_s": round(timeline.duration_s, 3),
            "stability_index_hz": None if np.isnan(index_hz) else round(index_hz, 4),
            "states": timeline.summary(),
            "timeline": [asdict(span) for span in timeline.spans],
            "transitions": timeline.transitions,
            "importance": [asdict(row) for row in self.importance],
            "tuning": [asdict(split) for split in self.splits],
            "windows": {
                "start_s": timeline.starts_s.round(3).tolist(),
                "state": timeline.states.tolist(),
                "outlier": timeline.outliers.astype(int).tolist(),
                "features": {name: v.tolist() for name, v in timeline.features.items()},
            },
        }


def find_states(recordings: list[Signals], overlap: float = 0.0) -> States:
    """EMG is used if every recording has it. `overlap` is the share of a window in the next."""
    _check(recordings, overlap)
    with_emg = all_have_emg(recordings)
    kinds = ACCEL_FEATURES + EMG_FEATURES if with_emg else ACCEL_FEATURES
    names = [kind.name for kind in kinds]
    hop_s = WINDOW_S * (1 - overlap)
    stride = int(np.ceil(WINDOW_S / hop_s - 1e-6))

    stretches = [(owner, s) for owner, signals in enumerate(recordings) for s in signals.stretches]
    offsets_s = [np.arange(0, s.duration_s - WINDOW_S + _ROUNDING_S, hop_s) for _, s in stretches]
    stretch_of = np.repeat(np.arange(len(stretches)), [len(offsets) for offsets in offsets_s])
    owners = np.array([owner for owner, _ in stretches])[stretch_of]
    starts_s = np.array([s.start_s for _, s in stretches])[stretch_of] + np.concatenate(offsets_s)
    raw = np.vstack(
        [
            window_features(s, at_s, with_emg)
            for (_, s), at_s in zip(stretches, offsets_s, strict=True)
        ]
    )
    features = np.column_stack([kind.comparable(v) for kind, v in zip(kinds, raw.T, strict=True)])

    later = np.arange(len(raw)) + stride
    following = np.where(
        np.pad(stretch_of, (0, stride), constant_values=-1)[later] == stretch_of, later, -1
    )
    independent = np.concatenate([np.arange(len(at_s)) % stride == 0 for at_s in offsets_s])
    resolutions = np.array([kind.resolution for kind in kinds])
    clusters, splits = cluster(features, resolutions, following, independent)

    states = _numbered_by(clusters, raw[:, names.index("accel_variance")])
    spans: list[list[Visit]] = [[] for _ in recordings]
    for index, (owner, _) in enumerate(stretches):
        rows = stretch_of == index
        bridged = _without_straddlers(_bridged(states[rows], hop_s), stride)
        states[rows] = _retimed(bridged, raw[rows], features[rows] / resolutions, hop_s)
        spans[owner] += _spans(states[rows], starts_s[rows])
    timelines = [
        Timeline(
            signals.name,
            signals.duration_s,
            whole_stability_index_hz(signals.longest_stretch),
            starts_s[owners == owner],
            dict(zip(names, raw[owners == owner].T, strict=True)),
            states[owners == owner],
            clusters[owners == owner] == OUTLIER,
            spans[owner],
        )
        for owner, signals in enumerate(recordings)
    ]
    importance = rank_features(names, features[independent], clusters[independent])
    return States(timelines, importance, splits)


def _check(recordings: list[Signals], overlap: float) -> None:
    if not 0 <= overlap <= _MOST_OVERLAP:
        raise TiclogError(f"an overlap of {overlap:g} is out of range; give 0 to {_MOST_OVERLAP}")
    longest_s = max(signals.longest_stretch.duration_s for signals in recordings)
    if longest_s + _ROUNDING_S < _SHORTEST_S:
        raise RecordingError(
            f"{recordings[0].name} is too short to tell states apart: it has {longest_s:.1f} s "
            f"without a gap; record at least {_SHORTEST_S} s"
        )


def _numbered_by(clusters: Integers, sizes: Floats) -> Integers:
    found = sorted(set(clusters) - {OUTLIER}, key=lambda c: np.median(sizes[clusters == c]))
    states = np.full(len(clusters), UNCLASSIFIED)
    for state, label in enumerate(found, start=1):
        states[clusters == label] = state
    return states


def _bridged(states: Integers, hop_s: float) -> Integers:
    """A brief run of outliers is a jolt or a transition, and does not interrupt a state."""
    bridged = states.copy()
    for run in runs(states == UNCLASSIFIED):
        sides = [row for row in (run.start - 1, run.stop) if 0 <= row < len(states)]
        if sides and (run.stop - run.start) * hop_s <= _LONGEST_BRIDGE_S:
            bridged[run] = states[sides[0]]
    return bridged


def _without_straddlers(states: Integers, stride: int) -> Integers:
    """Windows across one transition mix two states, and the mix may look like a third.

    At most `stride` windows hold any one moment.
    """
    direct = states.copy()
    for first, end in pairwise(np.flatnonzero(np.diff(states)) + 1):
        before, after = direct[first - 1], states[end]
        if end - first <= stride and before != after and UNCLASSIFIED not in (before, after):
            direct[first:end] = before
    return direct


def _retimed(states: Integers, raw: Floats, scaled: Floats, hop_s: float) -> Integers:
    """Give each window near a transition to the state that fills most of it.

    By ratios, one second of tremor outweighs four of stillness. So the `raw` features say how
    far a window has gone, and the `scaled` ones only which of them to believe.
    """
    retimed = states.copy()
    reach = round(_LONGEST_BRIDGE_S / hop_s)
    edges = [0, *(np.flatnonzero(np.diff(states)) + 1), len(states)]
    for first, change, end in zip(edges, edges[1:], edges[2:], strict=False):
        before, after = slice(first, change), slice(change, end)
        if UNCLASSIFIED in (states[first], states[change]):
            continue
        near = slice(
            max(change - reach, (first + change + 1) // 2),
            min(change + reach, (change + end) // 2),
        )
        origin, goal = (np.median(raw[rows], axis=0) for rows in (before, after))
        weights = (np.median(scaled[after], axis=0) - np.median(scaled[before], axis=0)) ** 2
        weights /= scaled[before].var(axis=0) + scaled[after].var(axis=0) + 1
        gone = ((raw[near] - origin) / np.where(goal == origin, 1, goal - origin)).clip(0, 1)
        moved = near.start + np.count_nonzero(gone @ weights < weights.sum() / 2)
        retimed[near.start : moved], retimed[moved : near.stop] = states[first], states[change]
    return retimed


def _spans(states: Integers, starts_s: Floats) -> list[Visit]:
    changes = np.flatnonzero(np.diff(states)) + 1
    between_s = (starts_s[changes - 1] + starts_s[changes] + WINDOW_S) / 2
    edges_s = np.round([starts_s[0], *between_s, starts_s[-1] + WINDOW_S], 3).tolist()
    return [
        Visit(int(states[first]), *edges)
        for first, edges in zip([0, *changes], pairwise(edges_s), strict=True)
    ]
