"""`ticlog export`."""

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
from ticlog.measures.defaults import VALID_DAY_H
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path


class _Rows(StrEnum):
    EVENTS = "events"
    DAYS = "days"
    KINDS = "kinds"
    NOTES = "notes"
    SCORES = "scores"


def register(app: typer.Typer) -> None:
    @app.command()
    def export(
        out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .csv or .json.")],
        table: Annotated[
            _Rows,
            typer.Option(help="A row for each tic, day, kind of tic on a day, note or score."),
        ] = _Rows.EVENTS,
        first: FromOption = None,
        last: ToOption = None,
        daytime: DaytimeOption = None,
        valid_hours: ValidHoursOption = VALID_DAY_H,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Write the tics, daily summaries, notes or scores as CSV or JSON.

        Without --from and --to, it writes all that is stored.
        """
        from ticlog.report.export import check_export_path, export_table

        check_export_path(out)
        path = database_path(profile, db)
        first_day, last_day = read_typed_days(path, first, last)
        done = export_table(
            path, out, table, first_day, last_day, read_daytime(daytime), valid_hours
        )
        if done.tics_without_row:
            typer.echo(
                f"warning: {done.tics_without_row:,} more tics were kept only as counts and have"
                " no row; --table days includes them",
                err=True,
            )
        typer.echo(f"{out}: {done.rows:,} {table.removesuffix('s') if done.rows == 1 else table}")
