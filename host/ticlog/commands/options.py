"""Options that several commands share."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ticlog.errors import TiclogError

ProfileOption = Annotated[
    str,
    typer.Option(
        "--profile",
        metavar="NAME",
        envvar="TICLOG_PROFILE",
        help="The wearer, when several share this computer.",
    ),
]
DbOption = Annotated[
    Path | None,
    typer.Option("--db", metavar="FILE", help="A database to use in place of the profile's."),
]
PortOption = Annotated[
    str | None,
    typer.Option("--port", metavar="PORT", help="The board's serial port. Found if left out."),
]
BleOption = Annotated[bool, typer.Option("--ble", help="Use Bluetooth, even if USB is there.")]
YesOption = Annotated[bool, typer.Option("--yes", help="Do not ask first.")]


def confirm(yes: bool, question: str, refusal: str) -> None:
    """Raise `refusal` unless --yes was given, or someone at a terminal agrees."""
    if not (yes or (sys.stdin.isatty() and typer.confirm(question, err=True))):
        raise TiclogError(refusal)
