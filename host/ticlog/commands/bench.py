"""`ticlog bench`: what the firmware costs."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    @app.command()
    def bench(
        model: Annotated[
            Path | None,
            typer.Option(metavar="FILE", help="A taught model, in place of the default one."),
        ] = None,
        as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    ) -> None:
        """Measure the firmware's instructions and heap, and model its battery life."""
        from ticlog.errors import require_extra

        require_extra("rig")
        import json

        from rich.console import Console

        from ticlog.model import load_model
        from ticlog_hil.bench.figures import as_text, measure

        with Console(stderr=True).status("Running the firmware on an emulated Cortex-M4"):
            figures = measure(load_model(model))
        typer.echo(json.dumps(figures) if as_json else as_text(figures))
