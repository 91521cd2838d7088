"""The options of the tremor commands, and the three ways in which they show a result."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ticlog.commands.reading import BadFiles
from ticlog.errors import RecordingError, TiclogError
from ticlog.present.files import check_output_path

if TYPE_CHECKING:
    from ticlog.tremor.views.view import View

RecordingsArgument = Annotated[
    list[Path], typer.Argument(metavar="REC...", help="Recordings of 20 Hz or more.")
]
ModelOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A model to use in place of the shipped one.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print a line of JSON for each result.")]
PageOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write a page with plots: .html or .pdf.")
]

_CAUTION = "Not a medical device, and not validated on patients."


class Display:
    """Prints each view as it is made. At the end it writes them on one page, if one is wanted."""

    def __init__(self, title: str, as_json: bool, page_path: Path | None) -> None:
        from ticlog.present.pages import Page, check_page_path

        if page_path:
            check_page_path(page_path)
        self._as_json, self._page_path = as_json, page_path
        self._page = Page(title, footer=_CAUTION)
        self._bad_files = BadFiles()
        self._has_shown = False

    def show(self, view: "View") -> None:
        if self._as_json:
            typer.echo(json.dumps(view.as_json, allow_nan=False))
        else:
            typer.echo(f"\n{view.as_text()}" if self._has_shown else view.as_text())
        if self._page_path:
            view.add_to(self._page)
        self._has_shown = True

    @contextmanager
    def one_recording(self) -> Iterator[None]:
        """If this one cannot be used, say so and go on."""
        try:
            yield
        except RecordingError as error:
            self._bad_files.report(error)

    def finish(self) -> None:
        if self._page_path and self._has_shown:
            self._page.write(self._page_path)
        self._bad_files.exit_if_any()


def check_out(out: Path, recordings: list[Path], page: Path | None = None) -> None:
    check_output_path(out)
    if page and page.resolve() == out.resolve():
        raise TiclogError(f"--out and --page both name {out}; give each its own file")
    if out.resolve() in [path.resolve() for path in recordings]:
        raise TiclogError(f"--out {out} would replace the recording; name another file")
