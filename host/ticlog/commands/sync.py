"""`ticlog sync`."""

from typing import Annotated

import typer

from ticlog.commands.options import BleOption, DbOption, PortOption, ProfileOption
from ticlog.wearer.profiles import DEFAULT_PROFILE


def register(app: typer.Typer) -> None:
    @app.command()
    def sync(
        port: PortOption = None,
        ble: BleOption = False,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
        zone: Annotated[
            str | None,
            typer.Option(
                "--zone",
                metavar="NAME",
                help="The wearer's time zone from now on, such as Europe/Berlin, if it is not"
                " this computer's.",
            ),
        ] = None,
        claim: Annotated[
            bool,
            typer.Option(
                "--claim", help="Give another profile's board, and what it holds, to this one."
            ),
        ] = False,
    ) -> None:
        """Copy the board's events to this computer.

        Uses USB if the board is plugged in, and otherwise Bluetooth. It is safe to interrupt
        and to repeat.
        """
        from ticlog.board.sync import SyncSummary
        from ticlog.board.sync.progress import progress_bar
        from ticlog.board.sync.routine import sync_wearer
        from ticlog.link import open_board
        from ticlog.store.zones import named_zone

        chosen_zone = None if zone is None else named_zone(zone)
        summary = SyncSummary()
        try:
            with progress_bar() as progress:
                sync_wearer(
                    lambda: open_board(profile, port, ble),
                    profile,
                    summary,
                    db_file=db,
                    claim=claim,
                    zone=chosen_zone,
                    progress=progress,
                )
        finally:  # what was stored before a failure will not be mentioned again
            for warning in summary.warnings():
                typer.echo(f"warning: {warning}", err=True)
        typer.echo(summary.line())
