"""`ticlog demo`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    @app.command()
    def demo(
        out: Annotated[
            Path, typer.Option(metavar="DIR", help="The folder for the report and its database.")
        ] = Path("ticlog-demo"),
    ) -> None:
        """Try ticlog with no board: simulated tics, the real firmware, a sync and a report."""
        from ticlog_hil.demo import run_demo

        for line in run_demo(out, progress=lambda text: typer.echo(text, err=True)):
            typer.echo(line)
