"""Shows a recording's states, their timeline, and the features that set them apart."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ticlog.present import wording
from ticlog.present.pages import Key, Section, palette
from ticlog.tremor.state_features import WINDOW_S
from ticlog.tremor.states import UNCLASSIFIED, States, Timeline
from ticlog.tremor.tables import ResultTable
from ticlog.tremor.views.view import View, label_decades, longest, time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SPANS = 30
_MOST_FEATURES = 6
_COLOURS = (palette.MID, *palette.SERIES[:3], palette.ACCENT, palette.MAIN)
_STATE_COLUMNS = {
    "state": ("state", "d"),
    "time_s": ("seconds", ".0f"),
    "visits": ("visits", "d"),
    "amplitude_g": ("RMS g", ".3f"),
    "frequency_hz": ("Hz", ".1f"),
    "stability_index_hz": ("stability index Hz", ".2f"),
}
_SPAN_COLUMNS = {
    "state": ("state", ""),
    "start_s": ("start s", ".1f"),
    "duration_s": ("lasts s", ".1f"),
}
_FEATURE_COLUMNS = {
    "feature": ("feature", ""),
    "anova_f": ("ANOVA F", ".0f"),
    "anova_share": ("variance between states", ".0%"),
    "pca_share": ("share in PCA", ".0%"),
}


def states_view(states: States, timeline: Timeline) -> View:
    result = states.as_json(timeline)
    count, changes = len(result["states"]), len(result["transitions"])
    title = (
        f"{timeline.name}: {wording.count(count, 'state')}, {wording.count(changes, 'transition')}"
    )
    note = "States are numbered from the calmest; a state need not be tremor."
    if result["stability_index_hz"] is not None:
        note += f" Tremor Stability Index overall: {result['stability_index_hz']:.2f} Hz."
    spans = [
        {
            "state": _name(span.state),
            "start_s": span.start_s,
            "duration_s": span.end_s - span.start_s,
        }
        for span in timeline.spans
    ]
    features = [asdict(row) for row in states.importance[:_MOST_FEATURES]]
    tables = [
        ResultTable(title, _STATE_COLUMNS, result["states"], note),
        ResultTable("Timeline", _SPAN_COLUMNS, *longest(spans, _MOST_SPANS, "spans")),
        ResultTable(
            f"The leading features, of {len(states.importance)}", _FEATURE_COLUMNS, features
        ),
    ]
    return View(result, tables, partial(_add_plots, states, timeline))


def add_timeline(timeline: Timeline, page: Section) -> None:
    page.chart(
        partial(_draw_timeline, timeline),
        "The state over time, above each window's amplitude and frequency",
        height_in=2.8,
        keys=[Key(_name(state), _colour(state)) for state in np.unique(timeline.states)],
    )


def _add_plots(states: States, timeline: Timeline, page: Section) -> None:
    add_timeline(timeline, page)
    page.chart(
        partial(_draw_importance, states),
        "Each feature's importance",
        height_in=0.5 + 0.13 * len(states.importance),
    )


def _name(state: int) -> str:
    return "unclassified" if state == UNCLASSIFIED else f"state {state}"


def _colour(state: int) -> str:
    return palette.GREY if state == UNCLASSIFIED else _COLOURS[(state - 1) % len(_COLOURS)]


def _draw_timeline(timeline: Timeline, figure: "Figure") -> None:
    unit_s, unit = time_unit(timeline.duration_s)
    lanes, amplitude, frequency = figure.subplots(3, sharex=True)
    present = np.unique(timeline.states).tolist()
    time = (timeline.starts_s + WINDOW_S / 2) / unit_s
    for lane, state in enumerate(present):
        spans = [s for s in timeline.spans if s.state == state]
        bars = [(s.start_s / unit_s, (s.end_s - s.start_s) / unit_s) for s in spans]
        lanes.broken_barh(bars, (lane - 0.4, 0.8), color=_colour(state), lw=0.3)
        rows = timeline.states == state
        dots = {"color": _colour(state), "markersize": 3, "rasterized": True}
        amplitude.semilogy(time[rows], np.maximum(timeline.amplitude_g[rows], 1e-4), ".", **dots)
        frequency.plot(time[rows], timeline.features["accel_dominant_hz"][rows], ".", **dots)
    lanes.set_yticks(range(len(present)), ["-" if s == UNCLASSIFIED else s for s in present])
    lanes.set_ylabel("state")
    label_decades(amplitude, "RMS g")
    frequency.set(ylabel="Hz", xlabel=unit, xlim=(0, timeline.duration_s / unit_s))


def _draw_importance(states: States, figure: "Figure") -> None:
    anova, pca = figure.subplots(1, 2, sharey=True)
    rows = states.importance[::-1]
    names = [row.feature for row in rows]
    anova.barh(names, [100 * (row.anova_share or 0) for row in rows], color=palette.DARK)
    anova.set(title="ANOVA", xlabel="% between states", xlim=(0, 100))
    pca.barh(names, [100 * row.pca_share for row in rows], color=palette.MID)
    pca.set(title="PCA", xlabel="% of variance")
    pca.margins(y=0.01)
    anova.margins(y=0.01)
