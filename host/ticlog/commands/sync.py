"""`ticlog sync`."""

from typing import Annotated

import typer

from ticlog.commands.options import BleOption, DbOption, PortOption, ProfileOption
from ticlog.commands.schedule import schedule_commands
from ticlog.errors import TiclogError
from ticlog.wearer.profiles import DEFAULT_PROFILE


def register(app: typer.Typer) -> None:
    app.add_typer(schedule_commands(), name="schedule")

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
                "--claim",
                help="Give the plugged-in board, and what no one has synced of it, to this"
                " profile. What it kept for its last wearer is erased.",
            ),
        ] = False,
    ) -> None:
        """Copy the events of the wearer's boards to this computer.

        Uses USB for a board that is plugged in, and Bluetooth for the others. It is safe to
        interrupt and to repeat.
        """
        from ticlog.board.sync import SyncRequest, SyncResult, sync_all
        from ticlog.board.sync.progress import progress_bar

        result = SyncResult()
        try:
            with progress_bar() as progress:
                sync_all(SyncRequest(profile, db, port, ble, claim, zone), progress, result)
        finally:  # what was stored before an interruption will not be mentioned again
            for warning in result.warnings():
                typer.echo(f"warning: {warning}", err=True)
        for line in result.lines():
            typer.echo(line)
        if result.errors():
            raise TiclogError(". Also, ".join(result.errors()))
