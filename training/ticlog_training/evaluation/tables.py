"""An evaluation's figures as rows of text, for the terminal and the page alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ticlog.present import wording
from ticlog.present.text_table import text_table
from ticlog_training.evaluation.results import (
    Confusion,
    Evaluation,
    GroupFigures,
    ModelAndNeo,
    OperatingPoint,
    Ratio,
    Ratios,
)

JHINGRAN_CAVEAT = (
    "Real movements, but no real tics: in PADS, adults touch their nose on request. "
    "Each count is a window of 2 s."
)
_EQUAL_SENSITIVITY = 0.03  # further apart, no threshold gave a fair comparison


@dataclass(frozen=True)
class TitledRows:
    title: str
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        return f"{self.title}\n{text_table([self.header, *self.rows], indent='  ')}"


def _share(value: float | None) -> str:
    """With a decimal, since some targets are differences of one point."""
    return wording.UNKNOWN if value is None else f"{value:.1%}"


def _share_within(ratio: Ratio | None) -> str:
    if not ratio:
        return wording.UNKNOWN
    return f"{_share(ratio.value)} ({100 * ratio.low:.0f}–{100 * ratio.high:.0f})"


def _summary_row(name: str, summary: GroupFigures) -> list[str]:
    found, rate = summary.sensitivity, summary.false_events_per_hour
    return [
        name,
        f"{rate.of:.2f}" if rate else wording.UNKNOWN,
        f"{found.count:.0f} of {found.of:.0f}" if found else wording.UNKNOWN,
        _share_within(found),
        _share_within(summary.precision),
        f"{rate.value:.1f} ({rate.low:.1f}–{rate.high:.1f})" if rate else wording.UNKNOWN,
    ]


def _summaries(title: str, first_column: str, groups: Mapping[str, GroupFigures]) -> TitledRows:
    header = ["hours", "tics found", "sensitivity", "precision", "false events an hour"]
    rows = [_summary_row(name, summary) for name, summary in groups.items()]
    return TitledRows(title, [first_column, *header], rows)


def _sensitivities(title: str, first_column: str, rows: Mapping[str, Ratios]) -> TitledRows:
    columns = list(next(iter(rows.values())))
    cells = [[name, *(_share_within(row[c]) for c in columns)] for name, row in rows.items()]
    return TitledRows(title, [first_column, *columns], cells)


def _comparison(name: str, both: ModelAndNeo[OperatingPoint]) -> list[str]:
    points = both.model, both.neo
    ours, theirs = (point.false_events_per_hour for point in points)
    cells = [f"{p.false_events_per_hour:.1f} at {_share(p.sensitivity)}" for p in points]
    is_equal = abs(both.model.sensitivity - both.neo.sensitivity) <= _EQUAL_SENSITIVITY
    return [name, *cells, f"{theirs / ours:.0f}" if ours and is_equal else wording.UNKNOWN]


def _other_figures(result: Evaluation) -> Iterator[list[str]]:
    yield ["found tics named right", _share_within(result.named_right)]
    for scores, method in (
        (result.per_window, "model"),
        (result.neo_per_window, "Bernabei's method"),
    ):
        if scores:
            shares = scores.sensitivity, scores.specificity, scores.accuracy
            label = f"{method}, per 2 s window: sensitivity, specificity, accuracy"
            yield [label, ", ".join(map(_share, shares))]
    if counts := result.count_agreement:
        line = f"{counts.slope:.2f} × true {counts.intercept:+.1f}, R² {counts.r_squared:.2f}"
        yield ["found in 3 min", line]
        limits = "{:+.1f} to {:+.1f}".format(*counts.limits_of_agreement)
        yield ["found less true in 3 min (95% limits)", f"{counts.bias:+.1f} ({limits})"]
    if day := result.day:
        first, *_, last = map(_share, day.sensitivity_by_hour)
        yield [f"first and last hour of {day.hours:.0f}, with no reset", f"{first}, {last}"]


def main_tables(result: Evaluation) -> Iterator[TitledRows]:
    yield _summaries("By set, with 95% intervals", "set", result.sets)
    if result.sensitivity_by_form:
        yield _sensitivities("Sensitivity by form", "form", result.sensitivity_by_form)
    if result.sensitivity_by_speed:
        bands = {f"{b.low_dps}–{b.high_dps}": b.sensitivity for b in result.sensitivity_by_speed}
        yield _sensitivities("Sensitivity to jerks, by peak speed", "°/s", bands)
    if result.durations_by_form:
        rows = [
            [form, *(wording.measure(s, "s") for s in (own.true_s, own.found_s, own.error_s))]
            for form, own in result.durations_by_form.items()
        ]
        yield TitledRows("Median durations", ["form", "true", "found", "error"], rows)
    if result.conditions:
        yield _sensitivities("Sensitivity when things differ", "", result.conditions)
    if result.at_model_threshold and result.at_neo_threshold:
        rows = [
            _comparison("the model's", result.at_model_threshold),
            _comparison("Bernabei's", result.at_neo_threshold),
        ]
        header = ["at the sensitivity of", "model", "Bernabei's method", "times fewer"]
        yield TitledRows("False events an hour, at equal sensitivity", header, rows)
    yield TitledRows(
        "Kinds, windows and counts", ["figure", "value"], list(_other_figures(result))
    )
    if result.rater_agreement:
        rows = [
            [
                pair.recording,
                f"{pair.first}: {pair.first_count}",
                f"{pair.second}: {pair.second_count}",
                str(pair.matched),
                wording.percent(pair.share),
            ]
            for pair in result.rater_agreement
        ]
        header = ["file", "one marked", "the other marked", "both", "agreement"]
        yield TitledRows("How far the raters agree", header, rows)


def detail_tables(result: Evaluation) -> Iterator[TitledRows]:
    for name, summary in result.sets.items():
        if len(summary.by_activity) > 1:
            yield _summaries(f"{name}, by activity", "activity", summary.by_activity)
        unit = "person" if result.is_simulated else "file"
        yield _summaries(f"{name}, by {unit}", unit, summary.by_person)
    if families := result.sensitivity_by_family:
        rows = [[name.replace("_", " "), _share(share)] for name, share in families.items()]
        yield TitledRows("By waveform family", ["family", "sensitivity"], rows)


def caveat(result: Evaluation) -> str:
    if result.is_simulated:
        return (
            "The tics are simulated, and added to real recordings of people whom the model has "
            "not seen. False events are counted on the same recordings, untouched. "
            "With under eight people, the intervals leave out how people differ, and are too "
            'narrow. "Calm" leaves out walking, stairs, jogging, jumps and stumbles. '
            "This is no clinical result."
        )
    return (
        "Measured against your labels: every label counts as a tic, and a recording with no "
        "labels as free of tics. It says little about recordings that the model was taught from."
    )


def confusion_tables(results: Mapping[str, Confusion]) -> Iterator[TitledRows]:
    """The results of Jhingran's experiment."""
    for name, result in results.items():
        title = f"{name}: accuracy {_share(result.accuracy)}"
        if result.missed is not None:
            title += f", missed {_share(result.missed)}"
            title += f", false positives {_share(result.false_positive)}"
        by_class = zip(result.classes, result.confusion, strict=True)
        rows = [[true, *map(str, counts)] for true, counts in by_class]
        yield TitledRows(title, ["true \\ named", *result.classes], rows)
