"""The diary's named scores. Each has a panel of its own, since their scales differ."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ticlog.present.pages import Section, palette
from ticlog.report.axes import date_axis
from ticlog.wearer.notes import Note

PANEL_HEIGHT_IN = 0.52

_MOST_PANELS = 12  # on one sheet; the days' timelines list every score
_MOST_JOINED = 62  # a line through more is a scribble
_DIGIT_IN = 0.075


class Scores(NamedTuple):
    """The scores of one name, in order of time."""

    name: str
    places: list[int]  # days from the first that is shown
    values: list[float]


def list_scores(notes: Sequence[Note], dates: Sequence[date]) -> list[Scores]:
    """The name that was given on most days comes first."""
    by_name: dict[str, list[tuple[str, int, float]]] = defaultdict(list)
    for note in notes:
        if note.score is not None and dates[0] <= note.start.date() <= dates[-1]:
            place = (note.start.date() - dates[0]).days
            by_name[note.score_name.casefold()].append((note.score_name, place, note.score))
    found = [
        Scores(rows[0][0], [row[1] for row in rows], [row[2] for row in rows])
        for rows in by_name.values()
    ]
    return sorted(found, key=lambda scores: -len(set(scores.places)))


def draw_scores(axes: Axes, scores: Scores, day_width_in: float) -> None:
    labels = [f"{value:g}" for value in scores.values]
    closest_days = min((b - a for a, b in pairwise(scores.places)), default=float("inf"))
    has_room = closest_days * day_width_in > _DIGIT_IN * (max(map(len, labels)) + 0.5)
    axes.plot(
        scores.places,
        scores.values,
        "s-",
        color=palette.SCORE,
        markersize=3.2 if has_room else 1.6,
        linewidth=0.6 if len(labels) <= _MOST_JOINED else 0,
        clip_on=False,
        zorder=3,
    )
    # ticlog does not know a scale's ends, so the axis spans zero and what was given.
    low, high = min(0, *scores.values), max(0, *scores.values)
    axes.set_ylim(low, low + ((high - low) or 1) * (1.9 if has_room else 1.1))
    axes.set_yticks([] if has_room else [low, high], [] if has_room else [f"{low:g}", f"{high:g}"])
    axes.spines.left.set_visible(not has_room)
    axes.set_title(scores.name, pad=2, color=palette.SCORE, fontweight="bold", fontsize=7.5)
    if has_room:
        for label, *point in zip(labels, scores.places, scores.values, strict=True):
            axes.annotate(
                label,
                (point[0], point[1]),
                (0, 3),
                textcoords="offset points",
                horizontalalignment="center",
                bbox={"facecolor": palette.PAPER, "linewidth": 0, "pad": 0.3},
            )


def add_scores(section: Section, scores: Sequence[Scores], dates: Sequence[date]) -> None:
    """Those that had no room under the trend."""
    shown = scores[:_MOST_PANELS]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for panel, each in zip(panels, shown, strict=True):
            draw_scores(panel, each, figure.get_figwidth() / len(dates))
        date_axis(panels[-1], dates, figure.get_figwidth())

    if shown:
        left_out = len(scores) - len(shown)
        section.heading("More scores", f"and {left_out} only under each day" if left_out else "")
        section.chart(draw, "Scores from the diary.", height_in=PANEL_HEIGHT_IN * len(shown) + 0.4)
