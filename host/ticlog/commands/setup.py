"""`ticlog setup`."""

from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.options import DbOption, PortOption, ProfileOption
from ticlog.wearer.profiles import DEFAULT_PROFILE


def register(app: typer.Typer) -> None:
    @app.command()
    def setup(
        port: PortOption = None,
        model: Annotated[
            Path | None, typer.Option(metavar="FILE", help="A model from `ticlog teach`.")
        ] = None,
        default_model: Annotated[
            bool, typer.Option("--default-model", help="Go back to the default model.")
        ] = False,
        new_key: Annotated[
            bool,
            typer.Option(
                "--new-key", help="Change the Bluetooth key, which locks other computers out."
            ),
        ] = False,
        profile: ProfileOption = DEFAULT_PROFILE,
        db: DbOption = None,
    ) -> None:
        """Put the firmware, a model and a key on a board, over USB.

        Events that are not yet synced stay on the board, and so does a personal model. It is
        safe to run again.
        """
        from ticlog.board.install.setup import Request, set_up

        request = Request(port, profile, db, model, default_model, new_key)
        for line in set_up(request, lambda text: typer.echo(text, err=True)):
            typer.echo(line)
