"""`ticlog status`."""

import json
from typing import Annotated

import typer

from ticlog.commands.options import BleOption, PortOption, ProfileOption
from ticlog.wearer.profiles import DEFAULT_PROFILE


def register(app: typer.Typer) -> None:
    @app.command()
    def status(
        port: PortOption = None,
        ble: BleOption = False,
        profile: ProfileOption = DEFAULT_PROFILE,
        as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    ) -> None:
        """Show the board's battery, log, versions and last crash."""
        from ticlog.board.install.status import read_status, status_lines
        from ticlog.link import open_board

        with open_board(profile, port, ble) as board:
            fields = read_status(board)
        typer.echo(json.dumps(fields) if as_json else "\n".join(status_lines(fields)))
