"""`ticlog detect`: the board's detector, on recordings."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.options import DbOption, ProfileOption
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path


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
        save: Annotated[
            bool, typer.Option("--save", help="Also store the tics and the wear, for the report.")
        ] = False,
        start: Annotated[
            str | None,
            typer.Option(
                metavar="TIME", help='With --save: when it began, as "2026-03-31 14:30".'
            ),
        ] = None,
        zone: Annotated[
            str | None,
            typer.Option(metavar="NAME", help="With --save: the wearer's time zone from now on."),
        ] = None,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Find the tics in recordings, as the board would."""
        from rich.console import Console
        from rich.text import Text

        from ticlog.detection import listing
        from ticlog.detection.files import StreamingDetector, detect_recording
        from ticlog.errors import ModelError, TiclogError
        from ticlog.model import Model, load_model
        from ticlog.recordings import Block

        detector: Model | StreamingDetector
        if method is _Method.MODEL:
            detector = load_model(model)
        elif model:
            raise ModelError("--method neo uses no model; leave out one of the two options")
        else:
            from ticlog.detection.neo import NeoDetector

            detector = NeoDetector()

        saver = None
        if save:
            from ticlog.detection.saving import Saver

            if not isinstance(detector, Model):
                raise ModelError("only a model's events can be saved; leave out --method neo")
            if start and len(recordings) > 1:
                raise TiclogError("--start is one recording's time; save them one at a time")
            saver = Saver(database_path(profile, db), detector, start, zone)
        elif start or zone or db:
            raise TiclogError("--start, --zone and --db are for saving; add --save")

        def on_block(block: Block) -> None:
            status.update(f"{block.end_s / 3600:.1f} h of recording done")
            if saver:
                saver.see(block)

        for path in recordings:
            with Console(stderr=True).status(Text(path)) as status:
                detection = detect_recording(path, detector, on_block)
            typer.echo(listing.as_json(detection) if as_json else listing.as_table(detection))
            if saver:
                typer.echo(saver.save(detection), err=as_json)
