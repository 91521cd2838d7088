"""Building a page, block by block."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ticlog.errors import TiclogError
from ticlog.present.files import check_output_path, write_output
from ticlog.present.pages import blocks
from ticlog.present.pages.blocks import Paper
from ticlog.present.pages.swatches import draw_swatch

if TYPE_CHECKING:
    from ticlog.present.pages.charts import Draw

_FULL_WIDTH_IN = 7.3
_PHONE_WIDTH_IN = 3.4
_CHARACTERS_PER_IN = 18
_SUFFIXES = (".html", ".htm", ".pdf")


def check_page_path(path: Path) -> None:
    """Raise TiclogError unless a page can be written there. Call it before slow work."""
    if path.suffix.lower() not in _SUFFIXES:
        raise TiclogError(f"{path} is no name for a page; end it with .html or .pdf")
    check_output_path(path)


class Section:
    """A run of blocks. All that it is given is shown as plain text, never as markup."""

    def __init__(self, width_in: float = _FULL_WIDTH_IN) -> None:
        self.blocks: list[blocks.Block] = []
        self._width_in = width_in

    def heading(self, text: str, aside: str = "") -> None:
        """Add a heading, with `aside` in small type beside it."""
        self.blocks.append(blocks.Heading(text, aside))

    def paragraph(
        self,
        text: str,
        *,
        lead: str = "",
        style: Literal["plain", "small", "notice", "large"] = "plain",
    ) -> None:
        """Add a paragraph that begins with `lead` in bold."""
        self.blocks.append(blocks.Paragraph(text, lead, style))

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int = 1
    ) -> None:
        """Add a table. Columns after the first `text_columns` are figures, and align right."""
        cells = [[str(cell) for cell in row] for row in rows]
        count = len(header or cells[0])
        self.blocks.append(
            blocks.Table(
                header, cells, ["left" if i < text_columns else "right" for i in range(count)]
            )
        )

    def bars(self, rows: Sequence[tuple[str, float, str]]) -> None:
        """Add horizontal bars: each a label, a length from 0 to 1, and a figure."""
        self.blocks.append(blocks.Bars(rows))

    def tiles(self, tiles: Sequence[blocks.Tile]) -> None:
        """Add a row of headline figures."""
        self.blocks.append(blocks.Tiles(tiles))

    def chart(
        self,
        draw: "Draw",
        description: str,
        *,
        height_in: float = 2.0,
        keys: Sequence[blocks.Key] = (),
    ) -> None:
        """Add what `draw(figure)` draws, with a description for screen readers and a legend.

        It is called now for the full width, and again for a phone's if HTML is written.
        """
        from ticlog.present.pages.charts import draw_svg  # matplotlib is slow to import

        svg = draw_svg(draw, self._width_in, height_in)
        is_narrow = self._width_in < 1.2 * _PHONE_WIDTH_IN
        for_phone = None if is_narrow else partial(draw_svg, draw, _PHONE_WIDTH_IN, height_in)
        self.blocks.append(blocks.Chart(svg, for_phone, description))
        if keys:
            self.legend(keys)

    def count_lines(self) -> int:
        """About how many lines the paragraphs so far take on paper."""
        per_line = self._width_in * _CHARACTERS_PER_IN
        return sum(
            math.ceil(len(block.lead + block.text) / per_line) + (block.style == "large")
            for block in self.blocks
            if isinstance(block, blocks.Paragraph)
        )

    def legend(self, keys: Sequence[blocks.Key]) -> None:
        self.blocks.append(blocks.Legend([draw_swatch(key) for key in keys]))

    def strips(self, strips: Sequence[blocks.Strip]) -> None:
        self.blocks.append(blocks.Strips(strips))

    def columns(self, *weights: float) -> list["Section"]:
        """Add sections side by side, which a phone shows one under another."""
        shares = [weight / sum(weights) for weight in weights]
        sections = [Section(self._width_in * share * 0.97) for share in shares]
        self.blocks.append(blocks.Columns([section.blocks for section in sections], shares))
        return sections


class Page(Section):
    """A document. `banner`, such as "Simulated data", shows on every printed sheet."""

    def __init__(
        self, title: str, subtitle: str = "", *, banner: str = "", footer: str = ""
    ) -> None:
        super().__init__()
        self.title = title
        self.subtitle = subtitle
        self.banner = banner
        self.footer = footer
        self.sheets = [self.blocks]

    def new_sheet(self) -> None:
        """Print what follows on a new sheet of paper."""
        self.blocks = []
        self.sheets.append(self.blocks)

    def html(self) -> str:
        """The page as one file that loads nothing else and runs no script."""
        from ticlog.present.pages.html import render_html

        return render_html(self._document())

    def write(self, path: Path, paper: Paper = "a4") -> None:
        """Write HTML or PDF, as the name says. A failure leaves an older file as it was."""
        check_page_path(path)
        if path.suffix.lower() == ".pdf":
            from ticlog.present.pages.pdf import render_pdf

            content = render_pdf(self._document(), paper)
        else:
            content = self.html().encode()
        with write_output(path) as temporary:
            temporary.write_bytes(content)

    def _document(self) -> blocks.Document:
        return blocks.Document(self.title, self.subtitle, self.banner, self.footer, self.sheets)
