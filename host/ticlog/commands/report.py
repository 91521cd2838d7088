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
    read_typed_days,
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
        from ticlog.present.pages import check_page_path
        from ticlog.report.document import ReportChoices, make_report

        check_page_path(out)
        ends = ["", ""] if against is None else against.split("..")
        if against is not None and (len(ends) != 2 or not all(ends)):
            raise TiclogError(
                f"{against!r} is no range of days; write it as --against 2026-03-01..2026-03-14"
            )
        path = database_path(profile, db)
        first_day, last_day, start, end = read_typed_days(path, first, last, *ends)
        if name is None:
            name = "" if profile == DEFAULT_PROFILE else profile
        choices = ReportChoices(
            first_day=first_day,
            last_day=last_day,
            day_count=days,
            against=(start, end) if start and end else None,
            daytime_hours=read_daytime(daytime),
            valid_day_h=valid_hours,
            name=name,
        )
        make_report(path, choices).write(out, "letter" if paper == "letter" else "a4")
        typer.echo(out)
