"""`ticlog detect`: the board's detector, on recordings."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class _Method(StrEnum):
    MODEL = "model"
    NEO = "neo"


def register(app: typer.Typer) -> None:
    @app.command()
    def detect(
        recordings: Annotated[
            list[str], typer.Argument(metavar="REC...", help="Recordings, at any sample rate.")
        ],
        model: Annotated[
            Path | None,
            typer.Option(metavar="FILE", help="A taught model, in place of the default one."),
        ] = None,
        method: Annotated[
            _Method, typer.Option(help="neo is Bernabei's energy method, for comparison.")
        ] = _Method.MODEL,
        as_json: Annotated[
            bool, typer.Option("--json", help="Print a line of JSON for each recording.")
        ] = False,
    ) -> None:
        """Find the tics in recordings, as the board would."""
        from rich.console import Console
        from rich.text import Text

        from ticlog.detection import listing
        from ticlog.detection.files import StreamingDetector, detect_recording
        from ticlog.errors import ModelError
        from ticlog.model import Model, load_model

        detector: Model | StreamingDetector
        if method is _Method.MODEL:
            detector = load_model(model)
        elif model:
            raise ModelError("--method neo uses no model; leave out one of the two options")
        else:
            from ticlog.detection.neo import NeoDetector

            detector = NeoDetector()

        for path in recordings:
            with Console(stderr=True).status(Text(path)) as status:
                detection = detect_recording(
                    path,
                    detector,
                    lambda block: status.update(f"{block.end_s / 3600:.1f} h of recording done"),
                )
            typer.echo(listing.as_json(detection) if as_json else listing.as_table(detection))
