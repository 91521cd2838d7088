"""An evaluation's figures as rows of text, for the terminal and the page alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ticlog_training.evaluation.figures import Figures

JHINGRAN_CAVEAT = (
    "Real movements, but no real tics: in PADS, adults touch their nose on request. "
    "Each count is a window of 2 s."
)
_NO_FIGURE = "–"
_EQUAL_SENSITIVITY = 0.03  # further apart, no threshold gave a fair comparison


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n  ".join([self.title, *padded])


def _share(value: float | None) -> str:
    return _NO_FIGURE if value is None else f"{100 * value:.1f}%"


def _share_within(figure: Figures | None) -> str:
    if not figure:
        return _NO_FIGURE
    return f"{_share(figure['value'])} ({100 * figure['low']:.0f}–{100 * figure['high']:.0f})"


def _rate_within(figure: Figures | None) -> str:
    return "{value:.1f} ({low:.1f}–{high:.1f})".format(**figure) if figure else _NO_FIGURE


def _summary(title: str, first_column: str, groups: Mapping[str, Figures]) -> Table:
    rows = [
        [
            name,
            f"{group['false_events_per_hour']['of']:.2f}",
            "{count:.0f} of {of:.0f}".format(**group["sensitivity"])
            if group["sensitivity"]
            else _NO_FIGURE,
            _share_within(group["sensitivity"]),
            _share_within(group["precision"]),
            _rate_within(group["false_events_per_hour"]),
        ]
        for name, group in groups.items()
    ]
    header = [
        first_column,
        "hours",
        "tics found",
        "sensitivity",
        "precision",
        "false events an hour",
    ]
    return Table(title, header, rows)


def _against_neo(result: Figures) -> Table:
    rows = []
    for key, name in ("at_model_threshold", "the model's"), ("at_neo_threshold", "Bernabei's"):
        points = result[key]["model"], result[key]["neo"]
        ours, theirs = (point["false_events_per_hour"] for point in points)
        cells = [f"{p['false_events_per_hour']:.1f} at {_share(p['sensitivity'])}" for p in points]
        is_equal = abs(points[0]["sensitivity"] - points[1]["sensitivity"]) <= _EQUAL_SENSITIVITY
        rows.append([name, *cells, f"{theirs / ours:.0f}" if ours and is_equal else _NO_FIGURE])
    header = ["at the sensitivity of", "model", "Bernabei's method", "times fewer"]
    return Table("False events an hour, at equal sensitivity", header, rows)


def _other_figures(result: Figures) -> Iterator[list[str]]:
    yield ["found tics named right", _share_within(result["named_right"])]
    for key, method in ("per_window", "model"), ("neo_per_window", "Bernabei's method"):
        if key in result:
            shares = (result[key][name] for name in ("sensitivity", "specificity", "accuracy"))
            label = f"{method}, per 2 s window: sensitivity, specificity, accuracy"
            yield [label, ", ".join(map(_share, shares))]
    if counts := result["count_agreement"]:
        line = "{slope:.2f} × true {intercept:+.1f}, R² {r_squared:.2f}".format(**counts)
        yield ["found in 3 min", line]
        limits = "{:+.1f} to {:+.1f}".format(*counts["limits_of_agreement"])
        yield ["found less true in 3 min (95% limits)", f"{counts['bias']:+.1f} ({limits})"]
    if day := result.get("day"):
        first, *_, last = map(_share, day["sensitivity_by_hour"])
        yield [f"first and last hour of {day['hours']:.0f}, with no reset", f"{first}, {last}"]


def main_tables(result: Figures) -> Iterator[Table]:
    yield _summary("By set, with 95% intervals", "set", result["sets"])
    if conditions := result.get("conditions"):
        rows = [[name, *map(_share_within, sets.values())] for name, sets in conditions.items()]
        yield Table("Sensitivity when things differ", ["", *conditions["as shipped"]], rows)
    if "curves" in result:
        yield _against_neo(result)
    yield Table("Kinds, windows and counts", ["figure", "value"], list(_other_figures(result)))


def detail_tables(result: Figures) -> Iterator[Table]:
    for name, figures in result["sets"].items():
        if len(figures["by_activity"]) > 1:
            yield _summary(f"{name}, by activity", "activity", figures["by_activity"])
        unit = "person" if result["tics"] == "simulated" else "file"
        yield _summary(f"{name}, by {unit}", unit, figures["by_person"])
    if families := result.get("sensitivity_by_family"):
        rows = [[name.replace("_", " "), _share(share)] for name, share in families.items()]
        yield Table("By waveform family", ["family", "sensitivity"], rows)


def caveat(result: Figures) -> str:
    if result["tics"] == "simulated":
        return (
            "The tics are simulated, and added to real recordings of people whom the model has "
            "not seen. False events are counted on the same recordings, untouched. "
            "With under eight people, the intervals leave out how people differ, and are too "
            "narrow. This is no clinical result."
        )
    return (
        "Measured against your labels: every label counts as a tic, and a recording with no "
        "labels as free of tics. It says little about recordings that the model was taught from."
    )


def confusion_tables(results: Mapping[str, Figures]) -> Iterator[Table]:
    """The results of Jhingran's experiment."""
    for name, result in results.items():
        title = f"{name}: accuracy {_share(result['accuracy'])}"
        if "missed" in result:
            title += f", missed {_share(result['missed'])}"
            title += f", false positives {_share(result['false_positive'])}"
        by_class = zip(result["classes"], result["confusion"], strict=True)
        rows = [[true, *map(str, counts)] for true, counts in by_class]
        yield Table(title, ["true \\ named", *result["classes"]], rows)
