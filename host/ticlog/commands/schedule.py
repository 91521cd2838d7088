"""`ticlog schedule`: the nightly sync."""

import os
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.options import DbOption, ProfileOption
from ticlog.errors import TiclogError
from ticlog.wearer.profiles import DEFAULT_PROFILE


def schedule_commands() -> typer.Typer:
    schedule = typer.Typer(
        no_args_is_help=True, rich_markup_mode=None, help="Sync every evening, by itself."
    )

    @schedule.command()
    def install(
        at: Annotated[
            str | None, typer.Option("--at", metavar="TIME", help="When; 20:00 if left out.")
        ] = None,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Have this computer sync the wearer's boards every day."""
        from ticlog.board.schedule import DEFAULT_TIME, install_schedule, log_path

        installed = install_schedule(profile, db, DEFAULT_TIME if at is None else at)
        typer.echo(
            f"This computer will sync every day at {installed.at}. `ticlog status` shows any"
            f" trouble, and {log_path(profile)} all that each sync said."
        )

    @schedule.command()
    def remove(profile: ProfileOption = DEFAULT_PROFILE) -> None:
        """Stop the daily sync."""
        from ticlog.board.schedule import remove_schedule

        was_there = remove_schedule(profile)
        typer.echo("The daily sync is now off." if was_there else "There was no daily sync.")

    @schedule.command()
    def show(profile: ProfileOption = DEFAULT_PROFILE) -> None:
        """Say whether the daily sync is on."""
        from ticlog.board.schedule import read_schedule

        found = read_schedule(profile)
        if found and found.is_on:
            typer.echo(f"This computer syncs every day at {found.at}.")
        else:
            state = "was turned off outside ticlog" if found else "is off"
            typer.echo(f"The daily sync {state}; `ticlog schedule install` turns it on.")

    @schedule.command(hidden=True)
    def run(
        home: Annotated[Path, typer.Option("--home")],
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """What the system's scheduler runs."""
        from ticlog.board.schedule import run_scheduled

        os.environ["TICLOG_HOME"] = str(home)
        if errors := run_scheduled(profile, db):
            raise TiclogError(". Also, ".join(errors))

    return schedule
