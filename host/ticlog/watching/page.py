"""A check as a page, with a picture of each miss."""

from datetime import datetime
from pathlib import Path

from ticlog.present.pages import Page
from ticlog.present.wording import count, length, short_day
from ticlog.watching import pictures
from ticlog.watching.check import Check

_PICTURES_A_ROW = 3
_MOST_PICTURES = 150  # each takes a tenth of a second


def write_check_page(check: Check, path: Path) -> None:
    figures = check.figures
    day = datetime.fromtimestamp(figures.start_ms / 1000).date()
    watched = length(figures.watched_ms / 1000)
    page = Page(
        "Checked against a watcher",
        f"{figures.name}, {short_day(day)} {day.year}, {watched} watched",
        banner="Simulated data" if figures.is_simulated else "",
    )
    result, *details = check.sentences
    page.paragraph(result, style="large")
    for warning in check.warnings:
        page.paragraph(warning, style="notice")
    page.paragraph(" ".join(details))
    page.paragraph(check.next_step, lead="What next.")
    if check.misses:
        _add_misses(page, check.misses)
    page.write(path)


def _add_misses(page: Page, misses: list[pictures.Miss]) -> None:
    page.heading("Marked, but not counted", count(len(misses), "mark"))
    page.paragraph(
        "A peak in the blue band is a tic that the sensor felt, and that teaching can help with. "
        "A flat line is a tic that did not move the sensor, or a mark of nothing."
    )
    page.legend(pictures.KEYS)
    drawn = misses[:_MOST_PICTURES]
    for first in range(0, len(drawn), _PICTURES_A_ROW):
        for column, miss in zip(page.columns(*[1] * _PICTURES_A_ROW), drawn[first:], strict=False):
            column.chart(miss.draw, miss.description, height_in=pictures.HEIGHT_IN)
    if len(misses) > len(drawn):
        page.paragraph(f"The last {len(misses) - len(drawn):,} are not drawn.", style="small")
