"""`ticlog tremor`: detection, separation and states of tremor, on recordings."""

import typer

from ticlog.commands.tremor.analyse import detect, separate, states
from ticlog.commands.tremor.models import evaluate, quantise, rebuild, train


def register(app: typer.Typer) -> None:
    tremor = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in detect, separate, states, train, quantise, rebuild, evaluate:
        tremor.command()(command)
    app.add_typer(tremor, name="tremor", help="Analyse tremor in recordings of the hand or wrist.")
