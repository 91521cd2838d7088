"""What every tremor command shows, and the three ways of showing it."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ticlog.present.pages import Page, Section, check_page_path
from ticlog.tremor.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CAUTION = "Not a medical device, and not validated on patients."


@dataclass(frozen=True)
class View:
    """One result. On a page, the plots follow the first table."""

    as_json: dict[str, Any]
    tables: list[Table]
    add_plots: Callable[[Section], None]


def show(title: str, views: Iterable[View], as_json: bool, page_path: Path | None) -> None:
    """Print each view as it is made, and write them all on one page if one is wanted."""
    if page_path:
        check_page_path(page_path)
    page = Page(title, footer=_CAUTION)
    for index, view in enumerate(views):
        if as_json:
            print(json.dumps(view.as_json, allow_nan=False), flush=True)
        else:
            print("\n" * (index > 0) + "\n\n".join(t.as_text() for t in view.tables), flush=True)
        if page_path:
            view.tables[0].add_to(page)
            view.add_plots(page)
            for table in view.tables[1:]:
                table.add_to(page)
    if page_path:
        page.write(page_path)


def time_unit(duration_s: float) -> tuple[float, str]:
    """The seconds in a time axis's unit, and the axis's label."""
    if duration_s > 3 * 3600:
        return 3600, "hours"
    return (60, "minutes") if duration_s > 600 else (1, "seconds")


def longest(rows: list[dict[str, Any]], most: int, noun: str) -> tuple[list[dict[str, Any]], str]:
    """At most `most` rows, by `duration_s` but in their order, and a note if any are left out."""
    kept = sorted(sorted(range(len(rows)), key=lambda row: -rows[row]["duration_s"])[:most])
    note = f"The longest {most} of {len(rows)} {noun}; --json gives all." * (len(rows) > most)
    return [rows[row] for row in kept], note


def label_decades(axes: "Axes", label: str) -> None:
    """Give a logarithmic axis whole decades and plain numbers."""
    low, high = np.log10(axes.get_ylim())
    decades = 10.0 ** np.arange(np.floor(low), np.ceil(high) + 1)
    axes.set_yticks(decades, [f"{decade:g}" for decade in decades])
    axes.minorticks_off()
    axes.set_ylabel(label)
