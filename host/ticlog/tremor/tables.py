"""A table of results, which goes to the terminal, to JSON or on a page."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ticlog.present.pages import Section
from ticlog.present.text_table import text_table

_NOTE_WIDTH = 79


@dataclass(frozen=True)
class ResultTable:
    """`columns` maps a row's key to its heading and format. Text, with no format, comes first."""

    title: str
    columns: Mapping[str, tuple[str, str]]
    rows: Sequence[Mapping[str, Any]]
    note: str = ""

    def as_json(self) -> dict[str, Any]:
        return {"title": self.title, "rows": self.rows, "note": self.note}

    def as_text(self) -> str:
        numbers = [index for index, (_, form) in enumerate(self.columns.values()) if form]
        grid = text_table([self._header, *self._cells], right=numbers) if self.rows else ""
        note = textwrap.fill(self.note, _NOTE_WIDTH, break_on_hyphens=False)
        return "\n".join(part for part in [self.title, grid, note] if part)

    def add_to(self, page: Section) -> None:
        page.heading(self.title)
        if self.rows:
            text_columns = sum(not form for _, form in self.columns.values())
            page.table(self._header, self._cells, text_columns=text_columns)
        if self.note:
            page.paragraph(self.note, style="small")

    @property
    def _header(self) -> list[str]:
        return [heading for heading, _ in self.columns.values()]

    @property
    def _cells(self) -> list[list[str]]:
        return [
            [
                "-" if row[key] is None else format(row[key], form)
                for key, (_, form) in self.columns.items()
            ]
            for row in self.rows
        ]
