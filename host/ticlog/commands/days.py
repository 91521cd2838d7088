"""The options that choose days and hours, which `report` and `export` share."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ticlog.errors import TiclogError
from ticlog.measures.defaults import DAYTIME_HOURS

FromOption = Annotated[
    str | None, typer.Option("--from", metavar="DATE", help="The first day, such as 2026-03-01.")
]
ToOption = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day.")]
DaytimeOption = Annotated[
    str | None,
    typer.Option(
        "--daytime",
        metavar="H-H",
        help="The hours that count as daytime; the rest is night. Usually"
        f" {DAYTIME_HOURS[0]}-{DAYTIME_HOURS[1]}.",
    ),
]
ValidHoursOption = Annotated[
    float,
    typer.Option("--valid-hours", metavar="H", help="The daytime wear that makes a day valid."),
]


def read_typed_days(database: Path, *texts: str | None) -> list[date | None]:
    """The database is asked because "today" is on the wearer's clock."""
    from ticlog.store import open_store
    from ticlog.wearer.clock import wearer_clock

    with open_store(database) as db:
        clock = wearer_clock(db)
    return [clock.read_day(text) if text else None for text in texts]


def read_daytime(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d\d?)(?::00)?-(\d\d?)(?::00)?", text.strip())
    if not found:
        raise TiclogError(f"{text!r} is no daytime; give two whole hours, such as --daytime 7-22")
    return int(found[1]), int(found[2])
