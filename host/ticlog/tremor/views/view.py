"""What every tremor command shows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ticlog.present.pages import Section
from ticlog.tremor.tables import ResultTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class View:
    """One result. On a page, the plots follow the first table."""

    as_json: dict[str, Any]
    tables: list[ResultTable]
    add_plots: Callable[[Section], None]

    def as_text(self) -> str:
        return "\n\n".join(table.as_text() for table in self.tables)

    def add_to(self, page: Section) -> None:
        self.tables[0].add_to(page)
        self.add_plots(page)
        for table in self.tables[1:]:
            table.add_to(page)


def time_unit(duration_s: float) -> tuple[float, str]:
    """The seconds in a time axis's unit, and the axis's label."""
    if duration_s > 3 * 3600:
        return 3600, "hours"
    return (60, "minutes") if duration_s > 600 else (1, "seconds")


def longest(rows: list[dict[str, Any]], most: int, noun: str) -> tuple[list[dict[str, Any]], str]:
    """At most `most` rows, by `duration_s` but in their order, and a note if any are left out."""
    kept = sorted(sorted(range(len(rows)), key=lambda row: -rows[row]["duration_s"])[:most])
    note = (
        f"The longest {most} of {len(rows)} {noun}; --json gives all." if len(rows) > most else ""
    )
    return [rows[row] for row in kept], note


def label_decades(axes: "Axes", label: str) -> None:
    """Give a logarithmic axis whole decades and plain numbers."""
    low, high = np.log10(axes.get_ylim())
    decades = 10.0 ** np.arange(np.floor(low), np.ceil(high) + 1)
    axes.set_yticks(decades, [f"{decade:g}" for decade in decades])
    axes.minorticks_off()
    axes.set_ylabel(label)
