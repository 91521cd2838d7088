"""`ticlog data`: where a wearer's data is, copying it, mending it, and deleting it."""

from pathlib import Path
from typing import Annotated

import typer

from ticlog.commands import data_boards, data_times
from ticlog.commands.options import DbOption, ProfileOption, YesOption, confirm
from ticlog.present.text_table import text_table
from ticlog.wearer.profiles import (
    DEFAULT_PROFILE,
    profile_dir,
    profile_names,
    stray_folders,
)


def register(app: typer.Typer) -> None:
    data = typer.Typer(
        no_args_is_help=True,
        rich_markup_mode=None,
        help="Back up, merge, correct or delete stored data, and manage boards.",
    )
    app.add_typer(data, name="data")
    _register_copies(data)
    data_boards.register(data)
    data_times.register(data)

    @data.command()
    def delete(
        yes: YesOption = False, db: DbOption = None, profile: ProfileOption = DEFAULT_PROFILE
    ) -> None:
        """Delete a wearer's data from this computer, for good.

        That is their events, diary, automatic backups, watched recordings, Bluetooth keys and
        daily sync; with --db, only that file and its automatic backups.
        """
        from ticlog.board.deleting import delete_data, deletion_target

        target = deletion_target(profile, db)
        confirm(
            yes,
            f"Delete {target} and all the data in it, for good?",
            f"nothing was deleted; add --yes to delete {target} for good",
        )
        delete_data(profile, db)
        also = "its automatic backups" if db else "the automatic backups and watched recordings"
        typer.echo(
            f"Deleted {target}, with {also}. Your own backups, reports and exports remain, and so"
            " does what the board holds until you run `ticlog data erase`."
        )


def _register_copies(data: typer.Typer) -> None:
    @data.command("list")
    def list_profiles() -> None:
        """Show each wearer on this computer, and the folder of their data."""
        for folder in stray_folders():
            typer.echo(
                f"warning: {folder} is no profile; if it is a copy of one, add its ticlog.db to"
                " that with `ticlog data merge`",
                err=True,
            )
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
        from ticlog.wearer.copies import back_up

        back_up(file, profile, db)
        typer.echo(file)

    @data.command()
    def backups(db: DbOption = None, profile: ProfileOption = DEFAULT_PROFILE) -> None:
        """Show the backups that syncs have kept."""
        from ticlog.wearer.copies import automatic_backups

        rows = [
            [f"{each.made.astimezone():%Y-%m-%d %H:%M}", str(each.path)]
            for each in automatic_backups(profile, db)
        ]
        typer.echo(text_table([["Made", "File"], *rows]) if rows else "No sync has kept one yet.")

    @data.command()
    def restore(
        file: Annotated[Path, typer.Argument(help="A backup.")],
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Make a backup the database of a profile that has none.

        The next sync adds the days since, as far as the board has kept them.
        """
        from ticlog.wearer import copies

        typer.echo(copies.restore(file, profile))

    @data.command()
    def rebuild(db: DbOption = None, profile: ProfileOption = DEFAULT_PROFILE) -> None:
        """Make a damaged or missing database anew, from its backups and all that is readable."""
        from ticlog.wearer import copies

        rebuilt = copies.rebuild(profile, db)
        for warning in rebuilt.warnings():
            typer.echo(f"warning: {warning}", err=True)
        typer.echo(f"{rebuilt.line()} Now run `ticlog sync`, which adds what the board has kept.")

    @data.command()
    def merge(
        file: Annotated[Path, typer.Argument(help="A database or backup of the same wearer.")],
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
        same_wearer: Annotated[
            bool,
            typer.Option("--same-wearer", help="It is this wearer's, though nothing shows that."),
        ] = False,
    ) -> None:
        """Add another database of the same wearer, such as another computer's.

        Nothing is doubled, so it is safe to repeat. The other file is left as it is.
        """
        from ticlog.wearer import copies

        merged = copies.merge(file, profile, db, is_same_wearer=same_wearer)
        for warning in merged.warnings:
            typer.echo(f"warning: {warning}", err=True)
        typer.echo(merged.line())
