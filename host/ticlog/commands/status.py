"""`ticlog status`."""

from typing import Annotated

import typer

from ticlog.commands.options import BleOption, DbOption, PortOption, ProfileOption
from ticlog.errors import BoardError
from ticlog.wearer.profiles import DEFAULT_PROFILE


def register(app: typer.Typer) -> None:
    @app.command()
    def status(
        port: PortOption = None,
        ble: BleOption = False,
        profile: ProfileOption = DEFAULT_PROFILE,
        as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
        db: DbOption = None,
    ) -> None:
        """Show the board's battery, log, versions, last sync and any trouble."""
        import json

        from ticlog.board.install.status import read_status, status_fields, status_lines
        from ticlog.link import open_board
        from ticlog.wearer.troubles import read_health

        health = read_health(profile, db)
        try:
            with open_board(profile, port, ble) as board:
                found = read_status(board)
        except BoardError:  # just when the stored troubles matter most
            for trouble in health.troubles:
                typer.echo(f"warning: {trouble}", err=True)
            raise
        if as_json:
            typer.echo(json.dumps(status_fields(found, health)))
        else:
            typer.echo("\n".join(status_lines(found, health)))
