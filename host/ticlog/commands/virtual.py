"""`ticlog virtual`."""

from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.reading import RateOption, SensorOption, UnitsOption, read_options


def register(app: typer.Typer) -> None:
    @app.command()
    def virtual(
        state: Annotated[
            Path,
            typer.Option(metavar="DIR", help="Holds its flash. A new folder is a new board."),
        ],
        replay: Annotated[
            Path | None,
            typer.Option(metavar="REC", help="A recording to wear first, so that it ends now."),
        ] = None,
        model: Annotated[
            Path | None,
            typer.Option(metavar="FILE", help="A new board's model, in place of the default."),
        ] = None,
        stock: Annotated[
            bool,
            typer.Option("--stock", help="Give a new board only MicroPython, to try setup on."),
        ] = False,
        ble: Annotated[
            bool,
            typer.Option("--ble", help="Also run a stand-in Bluetooth service (Linux only)."),
        ] = False,
        rate: RateOption = None,
        units: UnitsOption = None,
        sensor: SensorOption = None,
    ) -> None:
        """Run a virtual board, and print its serial port."""
        from ticlog_hil.virtual.serving import serve

        serve(state, replay, model, stock, ble, read_options(rate, units, sensor))
