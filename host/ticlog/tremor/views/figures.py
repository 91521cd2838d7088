"""Shows measured figures: tables, and some columns of the first as bars."""

from collections.abc import Sequence

from ticlog.present.pages import Section
from ticlog.tremor.tables import ResultTable
from ticlog.tremor.views.view import View


def figures_view(tables: list[ResultTable], bar_keys: Sequence[str]) -> View:
    first = tables[0]
    label_keys = [key for key, (_, form) in first.columns.items() if not form]

    def add_bars(page: Section) -> None:
        bars = [
            (
                ", ".join([*(row[key] for key in label_keys), heading]),
                row[bar],
                format(row[bar], form),
            )
            for row in first.rows
            for bar, (heading, form) in first.columns.items()
            if bar in bar_keys and row[bar] is not None
        ]
        top = max((value for _, value, _ in bars), default=0) or 1
        page.bars([(label, value / top, figure) for label, value, figure in bars])

    return View({"tables": [table.as_json() for table in tables]}, tables, add_bars)
