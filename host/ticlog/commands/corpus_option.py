"""The option of every command that reads the corpus."""

from pathlib import Path
from typing import Annotated

import typer

from ticlog.wearer.profiles import data_home

# Stands for the real folder, which is looked up only when a command runs.
DEFAULT_DATA = Path("corpus, in ticlog's data folder")


def corpus_folder(given: Path) -> Path:
    return data_home() / "corpus" if given == DEFAULT_DATA else given


DataOption = Annotated[
    Path,
    typer.Option(
        "--data",
        metavar="DIR",
        envvar="TICLOG_DATA",
        callback=corpus_folder,
        help="The corpus of recordings. 'ticlog corpus' makes one from public downloads.",
    ),
]
