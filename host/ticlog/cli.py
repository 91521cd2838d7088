"""The `ticlog` command."""

import gc
import io
import logging
import sys
from importlib import import_module
from typing import Annotated

import typer

from ticlog import __version__
from ticlog.errors import TiclogError, one_line

# Modules of ticlog.commands, in the order that --help lists them.
_COMMAND_MODULES = [
    "app",
    "demo",
    "setup",
    "status",
    "sync",
    "report",
    "note",
    "export",
    "data",
    "detect",
    "check",
    "record",
    "teach",
    "train",
    "evaluate",
    "bench",
    "virtual",
    "rig",
    "tremor",
]
# At Python's own 700, searching the libraries' objects for garbage takes 5% of a long report.
_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ticlog {__version__}")
        raise typer.Exit


def build_app(wanted: str = "") -> typer.Typer:
    """Assemble the commands. If `wanted` names a module of them, the others are not loaded."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )

    @app.callback()
    def ticlog(
        version: Annotated[
            bool,
            typer.Option("--version", callback=_show_version, help="Show the version and exit."),
        ] = False,
    ) -> None:
        """Count head and neck tics with a wearable sensor. Not a medical device."""

    for name in [wanted] if wanted in _COMMAND_MODULES else _COMMAND_MODULES:
        import_module(f"ticlog.commands.{name}").register(app)
    return app


def main() -> None:
    """Run a command, turning each expected failure into one line."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    logging.basicConfig(format="warning: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows cannot hold every script
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app(*sys.argv[1:2])(prog_name="ticlog")
    except (TiclogError, OSError) as error:
        sys.exit(f"ticlog: {one_line(error)}")
