"""What every command that reads recordings or labels shares: its options, and going on."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from ticlog.errors import RecordingError, TiclogError

if TYPE_CHECKING:
    from ticlog.recordings import ReadOptions

_File = TypeVar("_File")

RateOption = Annotated[
    float | None,
    typer.Option("--rate", metavar="HZ", help="The sample rate of a recording with no times."),
]
UnitsOption = Annotated[
    str | None,
    typer.Option(
        "--units", metavar="LIST", help="A recording's units, such as g,deg/s or m/s2,rad/s,ms."
    ),
]
SensorOption = Annotated[
    str | None,
    typer.Option("--sensor", metavar="NAME", help="Which sensor, in a recording of several."),
]
TierOption = Annotated[
    list[str] | None,
    typer.Option(
        "--tier", metavar="NAME", help="An ELAN tier or BORIS behaviour to use. Repeatable."
    ),
]
StartOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help='With --save: when it began, as "2026-03-31 14:30".'),
]
ZoneOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="With --save: the wearer's time zone from now on."),
]


def check_saving(
    save: bool, start: str | None, zone: str | None, db: Path | None, recording_count: int
) -> None:
    if save and start and recording_count > 1:
        raise TiclogError("--start is one recording's time; save them one at a time")
    if not save and (start or zone or db):
        raise TiclogError("--start, --zone and --db are for saving; add --save")


def read_options(
    rate: float | None, units: str | None, sensor: str | None, tier: list[str] | None = None
) -> "ReadOptions":
    from ticlog.recordings import ReadOptions  # numpy is slow to import, and --help needs none

    return ReadOptions(rate, units or "", sensor or "", tuple(tier or ()))


class BadFiles:
    """Reports each recording that cannot be used, so that the others are still done."""

    def __init__(self) -> None:
        self.count = 0

    def report(self, error: RecordingError) -> None:
        self.count += 1
        typer.echo("ticlog: " + " ".join(str(error).splitlines()), err=True)

    def exit_if_any(self) -> None:
        if self.count:
            raise typer.Exit(1)


def for_each_recording(files: Sequence[_File], work: Callable[[_File], object]) -> None:
    """Do the work on every file that can be used. Exit with 1 if any could not."""
    bad_files = BadFiles()
    for file in files:
        try:
            work(file)
        except RecordingError as error:
            if len(files) == 1:
                raise
            bad_files.report(error)
    bad_files.exit_if_any()
