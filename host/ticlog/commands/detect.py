"""`ticlog detect`: the board's detector, on recordings."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.options import DbOption, ProfileOption
from ticlog.commands.reading import (
    RateOption,
    SensorOption,
    StartOption,
    UnitsOption,
    ZoneOption,
    check_saving,
    for_each_recording,
    read_options,
)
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
        start: StartOption = None,
        zone: ZoneOption = None,
        rate: RateOption = None,
        units: UnitsOption = None,
        sensor: SensorOption = None,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Find the tics in recordings, as the board would."""
        from rich.console import Console
        from rich.text import Text

        from ticlog.detection import listing
        from ticlog.detection.files import StreamingDetector, detect_recording
        from ticlog.errors import ModelError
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

        options = read_options(rate, units, sensor)
        check_saving(save, start, zone, db, len(recordings))
        if save and method is _Method.NEO:
            raise ModelError("only a model's events can be saved; leave out --method neo")

        def detect_one(path: str) -> None:
            saver = None  # one for each file, so that none keeps what a bad file showed it
            if save and isinstance(detector, Model):
                from ticlog.detection.saving import Saver

                saver = Saver(database_path(profile, db), detector, start, zone)

            def on_block(block: Block) -> None:
                status.update(f"{block.end_s / 3600:.1f} h of recording done")
                if saver:
                    saver.see(block)

            with Console(stderr=True).status(Text(path)) as status:
                detection = detect_recording(path, detector, on_block, options=options)
            typer.echo(listing.as_json(detection) if as_json else listing.as_table(detection))
            if saver:
                typer.echo(saver.save(detection), err=as_json)

        for_each_recording(recordings, detect_one)
