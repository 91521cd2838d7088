"""`ticlog report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.days import (
    DaytimeOption,
    FromOption,
    ToOption,
    ValidHoursOption,
    read_daytime,
)
from ticlog.commands.options import DbOption, ProfileOption
from ticlog.errors import TiclogError
from ticlog.measures.defaults import REPORT_DAYS, VALID_DAY_H
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path


class _Paper(StrEnum):
    A4 = "a4"
    LETTER = "letter"


def register(app: typer.Typer) -> None:
    @app.command()
    def report(
        out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .html or .pdf.")] = Path(
            "report.html"
        ),
        first: FromOption = None,
        last: ToOption = None,
        days: Annotated[
            int | None, typer.Option(metavar="N", help=f"How many days. Usually {REPORT_DAYS}.")
        ] = None,
        against: Annotated[
            str | None,
            typer.Option(metavar="DATE..DATE", help="Compare the days with these earlier ones."),
        ] = None,
        daytime: DaytimeOption = None,
        valid_hours: ValidHoursOption = VALID_DAY_H,
        name: Annotated[
            str | None,
            typer.Option(metavar="TEXT", help="The name to print. Usually the profile's."),
        ] = None,
        paper: Annotated[_Paper, typer.Option(help="The size of a PDF's sheets.")] = _Paper.A4,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Write the report for the doctor, as HTML or PDF."""
        from ticlog.measures.analysis import Analysis
        from ticlog.measures.ranges import recent_days
        from ticlog.present.pages import check_page_path
        from ticlog.report import build_report
        from ticlog.store import open_store
        from ticlog.wearer.clock import wearer_clock

        check_page_path(out)
        if against is not None and against.count("..") != 1:
            raise TiclogError(
                f"{against!r} is no range of days; write it as --against 2026-03-01..2026-03-14"
            )
        with open_store(database_path(profile, db)) as store:
            clock = wearer_clock(store)
            first_day, last_day = (clock.read_day(day) if day else None for day in (first, last))
            shown = recent_days(store, first_day, last_day, days)
            analysis = Analysis(store, shown, read_daytime(daytime), valid_hours)
            earlier = None
            if against:
                start, end = map(clock.read_day, against.split(".."))
                earlier = analysis.like_this(store, recent_days(store, start, end))
        if name is None:
            name = "" if profile == DEFAULT_PROFILE else profile
        build_report(analysis, name, earlier).write(out, "letter" if paper == "letter" else "a4")
        typer.echo(out)
