"""Rows of text set in columns, for the terminal and for Markdown."""

from collections.abc import Collection, Sequence

Rows = Sequence[Sequence[str]]

_SHORTEST_MARKDOWN_RULE = 3


def text_table(rows: Rows, *, right: Collection[int] = (), indent: str = "") -> str:
    """The first row is the heading. `right` numbers the columns that are set flush right."""
    return "\n".join(indent + "  ".join(cells).rstrip() for cells in _padded(rows, right))


def markdown_table(rows: Rows) -> str:
    """The first row is the heading."""
    rule = ["-" * _SHORTEST_MARKDOWN_RULE] * len(rows[0])
    escaped = [[cell.replace("|", "\\|") for cell in row] for row in rows]
    heading, rule, *body = _padded([escaped[0], rule, *escaped[1:]], ())
    rule = ["-" * len(cell) for cell in rule]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [heading, rule, *body])


def _padded(rows: Rows, right: Collection[int]) -> list[list[str]]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        [
            cell.rjust(width) if column in right else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        for row in rows
    ]
