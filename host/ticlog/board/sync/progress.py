"""The progress bar of a sync."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from ticlog.board.sync.download import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal. A scheduled sync's log gets one line in its place."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _announcer()
        return
    with progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
    ) as bar:
        task = bar.add_task("Looking for the board", total=None)
        yield lambda done_bytes, total_bytes: bar.update(
            task, description="Copying", completed=done_bytes, total=total_bytes
        )


def _announcer() -> Progress:
    has_spoken = False

    def announce(done_bytes: int, total_bytes: int) -> None:
        nonlocal has_spoken
        if not has_spoken and done_bytes < total_bytes:
            print(f"Copying {total_bytes / 1000:.1f} kB from the board", file=sys.stderr)
        has_spoken = True

    return announce
