"""`ticlog data`: where a wearer's data is, copying it, and deleting it."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands.options import DbOption, ProfileOption
from ticlog.errors import TiclogError
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path, profile_dir, profile_names


def register(app: typer.Typer) -> None:
    data = typer.Typer(
        no_args_is_help=True, rich_markup_mode=None, help="Back up, restore or delete stored data."
    )
    app.add_typer(data, name="data")

    @data.command("list")
    def list_profiles() -> None:
        """Show each wearer on this computer, and the folder of their data."""
        lines = [f"{name}  {profile_dir(name)}" for name in profile_names()]
        typer.echo("\n".join(lines) or "This computer keeps no wearer's data.")

    @data.command()
    def backup(
        file: Annotated[Path, typer.Argument(help="A new file, such as tics-2026-03.db.")],
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Copy a wearer's events and diary to one file.

        It is a database like any other, which --db can open.
        """
        from ticlog.store.backup import copy_store

        copy_store(database_path(profile, db), file)
        typer.echo(file)

    @data.command()
    def restore(
        file: Annotated[Path, typer.Argument(help="A backup.")],
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Make a backup the database of a profile that has none."""
        from ticlog.store.backup import restore_store

        restore_store(file, database_path(profile))
        typer.echo(database_path(profile))

    @data.command()
    def delete(
        yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Delete a wearer's data from this computer, for good.

        That is their events, diary and Bluetooth keys; with --db, only that file.
        """
        from ticlog.store.backup import check_deletable, delete_profile, delete_store

        target = db or profile_dir(profile)
        if db:
            check_deletable(db)
        elif not target.is_dir():
            raise TiclogError(
                f"there is no profile {profile!r} to delete; `ticlog data list` shows those here"
            )
        question = f"Delete {target} and all the data in it, for good?"
        if not (yes or (sys.stdin.isatty() and typer.confirm(question, err=True))):
            raise TiclogError(f"nothing was deleted; add --yes to delete {target} for good")
        (delete_store if db else delete_profile)(target)
        typer.echo(
            f"Deleted {target}. Backups, reports, exports and what the board still holds remain."
        )
