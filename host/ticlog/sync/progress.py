"""The progress bar of a sync."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from ticlog.sync.download import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Draws on a terminal only, so that a scheduled sync's log holds one line a night."""
    console = Console(stderr=True)
    with progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("Looking for the board", total=None)
        yield lambda done_bytes, total_bytes: bar.update(
            task, description="Copying", completed=done_bytes, total=total_bytes
        )
