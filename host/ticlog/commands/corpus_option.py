"""The option of every command that reads the corpus."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA = Path("../shared/data")

DataOption = Annotated[
    Path,
    typer.Option("--data", metavar="DIR", envvar="TICLOG_DATA", help="The corpus of recordings."),
]
