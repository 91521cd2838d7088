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
from ticlog.errors import TiclogError
from ticlog.measures.defaults import VALID_DAY_H
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path


class _Rows(StrEnum):
    EVENTS = "events"
    DAYS = "days"
    KINDS = "kinds"
    NOTES = "notes"
    SCORES = "scores"
    TREMOR = "tremor"


def register(app: typer.Typer) -> None:
    @app.command()
    def export(
        out: Annotated[
            Path | None, typer.Option(metavar="FILE", help="Ends in .csv or .json.")
        ] = None,
        table: Annotated[
            _Rows,
            typer.Option(
                help="A row for each tic, day, kind of tic on a day, note, score or day of tremor."
            ),
        ] = _Rows.EVENTS,
        first: FromOption = None,
        last: ToOption = None,
        daytime: DaytimeOption = None,
        valid_hours: ValidHoursOption = VALID_DAY_H,
        bids: Annotated[
            Path | None,
            typer.Option(
                metavar="DIR", help="Write the watched recordings as a nameless BIDS data set."
            ),
        ] = None,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Write the tics, daily summaries, notes, scores or tremor as CSV or JSON.

        Without --from and --to, it writes all that is stored.
        """
        if bids is not None:
            if out or first or last or db or daytime or table is not _Rows.EVENTS:
                raise TiclogError(
                    "--bids writes all watched recordings; give only --profile with it"
                )
            _export_bids(profile, bids)
            return
        if out is None:
            raise TiclogError("name the file to write, such as --out tics.csv")

        from ticlog.present import wording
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
        if done.has_tremor:
            typer.echo("warning: this leaves out the saved tremor; use --table tremor", err=True)
        row = "day" if table is _Rows.TREMOR else table.removesuffix("s")
        typer.echo(f"{out}: {wording.count(done.rows, row)}")


def _export_bids(profile: str, folder: Path) -> None:
    from ticlog.present import wording
    from ticlog.recordings.bids_export import export_bids
    from ticlog.watching.folder import watched_dir

    done = export_bids(watched_dir(profile), folder)
    typer.echo(
        f"{folder}: {wording.count(done.recordings, 'recording')},"
        f" {wording.length(done.recorded_s)} in all, with {wording.count(done.marks, 'mark')}"
    )
    for own_name, neutral_name in done.kinds.items():
        typer.echo(f"Your {own_name!r} is called {neutral_name!r} there.")
    typer.echo("It holds no name, device or date. Nothing was sent anywhere.")
    for error in done.skipped:
        typer.echo(f"left out: {error}", err=True)
    if done.skipped:
        raise typer.Exit(1)
