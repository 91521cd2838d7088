"""`ticlog export`."""

from collections.abc import Iterable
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
from ticlog.measures.defaults import VALID_DAY_H
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path


class _Table(StrEnum):
    EVENTS = "events"
    DAYS = "days"
    NOTES = "notes"


def register(app: typer.Typer) -> None:
    @app.command()
    def export(
        out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .csv or .json.")],
        table: Annotated[
            _Table, typer.Option(help="A row for each tic, each day or each note.")
        ] = _Table.EVENTS,
        first: FromOption = None,
        last: ToOption = None,
        daytime: DaytimeOption = None,
        valid_hours: ValidHoursOption = VALID_DAY_H,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Write the tics, daily summaries or notes as CSV or JSON.

        Without --from and --to, it writes all that is stored.
        """
        from ticlog.api import Wearer
        from ticlog.measures.ranges import check_days
        from ticlog.measures.results import Day, Note, Tic
        from ticlog.report.export import check_export_path, write_table
        from ticlog.store import open_store
        from ticlog.store.reading import has_counts
        from ticlog.wearer.clock import wearer_clock

        check_export_path(out)
        path = database_path(profile, db)
        with open_store(path) as store:
            clock = wearer_clock(store)
            days = [clock.read_day(day) if day else None for day in (first, last)]
            may_lack_tics = table is _Table.EVENTS and has_counts(store)
        check_days(*days)
        wearer = Wearer(db=path, daytime_hours=read_daytime(daytime), valid_day_h=valid_hours)
        items: Iterable[Tic | Day | Note]
        if table is _Table.EVENTS:
            items = wearer.tics(*days)
        elif table is _Table.DAYS:
            items = wearer.days(*days)
        else:
            items = wearer.notes(*days)
        row_count = write_table(out, table, items)
        if may_lack_tics and (lost := sum(day.counted_only_tics for day in wearer.days(*days))):
            typer.echo(
                f"warning: {lost:,} more tics were kept only as counts and have no row;"
                " --table days includes them",
                err=True,
            )
        typer.echo(f"{out}: {row_count:,} {table.removesuffix('s') if row_count == 1 else table}")
