"""`ticlog setup`."""

import sys
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ticlog.commands.options import DbOption, PortOption, ProfileOption
from ticlog.wearer.profiles import DEFAULT_PROFILE

if TYPE_CHECKING:
    from ticlog.board.install.setup import Request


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
        previous_model: Annotated[
            bool, typer.Option("--previous-model", help="Go back to the model before this one.")
        ] = False,
        keep_model: Annotated[
            bool,
            typer.Option("--keep-model", help="Upgrade, but keep an earlier default model."),
        ] = False,
        ble: Annotated[
            bool, typer.Option("--ble", help="Change only the model, over Bluetooth.")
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

        request = Request(
            port, profile, db, model, default_model, new_key, previous_model, keep_model
        )
        if ble:
            lines = _change_model_over_bluetooth(request)
        else:
            lines = set_up(request, _say, takes_new_default=_ask_about_new_default).lines()
        for line in lines:
            typer.echo(line)


def _say(text: str) -> None:
    typer.echo(text, err=True)


def _ask_about_new_default() -> bool:
    """A script cannot be asked. It gets the new model, and is told the way back."""
    from ticlog.board.install.model_change import NOT_COMPARABLE

    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return True
    _say(f"This ticlog has a new default model. {NOT_COMPARABLE}")
    _say("Keep the old one if you are in the middle of judging a treatment.")
    return typer.confirm("Change to the new model?", default=True, err=True)


def _change_model_over_bluetooth(request: "Request") -> list[str]:
    from ticlog.board.install.model_change import no_progress, put_model, put_previous_model
    from ticlog.board.sync.progress import progress_bar
    from ticlog.errors import BoardError
    from ticlog.model import load_model

    if request.wants_new_key or not request.chooses_model:
        raise BoardError(
            "Bluetooth can change only the model; add --model, --default-model or"
            " --previous-model, or plug the board in and leave out --ble"
        )
    put = partial(put_previous_model, request.profile)
    if not request.wants_previous_model:
        put = partial(put_model, request.profile, load_model(request.model_file))
    _say("Copying the model over Bluetooth, which takes about a minute")
    with progress_bar() if sys.stderr.isatty() else nullcontext(no_progress) as progress:
        change = put(port=request.port, ble=True, db_file=request.db_file, progress=progress)
    for warning in change.warnings:
        _say(f"warning: {warning}")
    return change.lines(str(request.model_file or ""))
