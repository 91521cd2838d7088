"""`ticlog note`."""

from typing import Annotated

import typer

from ticlog.commands.options import DbOption, ProfileOption
from ticlog.errors import TiclogError
from ticlog.store.categories import Category
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path


def register(app: typer.Typer) -> None:
    @app.command()
    def note(
        text: Annotated[
            str | None, typer.Argument(metavar="[TEXT]", help="What happened, in quotes.")
        ] = None,
        category: Annotated[
            Category | None, typer.Option(help="What it is about.", case_sensitive=False)
        ] = None,
        dose: Annotated[
            str, typer.Option(metavar="TEXT", help='Such as "1 mg daily"; it implies medication.')
        ] = "",
        at: Annotated[
            str | None,
            typer.Option(
                metavar="TIME",
                help='When, if not now: 14:30, 2026-03-31, "yesterday 14:30"...',
            ),
        ] = None,
        until: Annotated[
            str | None, typer.Option(metavar="TIME", help="The end of a period.")
        ] = None,
        change: Annotated[
            bool | None,
            typer.Option(
                "--change/--no-change",
                help="Whether treatment changed. Medication and therapy do, unless you say not.",
                show_default=False,
            ),
        ] = None,
        exclude: Annotated[
            bool, typer.Option("--exclude", help="Leave the period out of every figure.")
        ] = False,
        show: Annotated[bool, typer.Option("--list", help="List the notes.")] = False,
        delete: Annotated[int | None, typer.Option(metavar="N", help="Delete note N.")] = None,
        include: Annotated[
            int | None, typer.Option(metavar="N", help="Count the period of note N again.")
        ] = None,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Keep a diary: treatment changes, events, periods to leave out.

        The report compares the days before and after each treatment change.
        """
        from ticlog.wearer import diary

        path = database_path(profile, db)
        if [text is not None, show, delete is not None, include is not None].count(True) != 1:
            raise TiclogError("give one of these: a note's text, --list, --delete N, --include N")
        if text is not None:
            lines = [diary.add_note(path, text, category, dose, at, until, change, exclude)]
        elif category or dose or at or until or exclude or change is not None:
            raise TiclogError(
                "those options describe a new note; give its text, or leave them out"
            )
        elif delete is not None:
            lines = [diary.delete_note(path, delete)]
        elif include is not None:
            lines = [diary.include_period(path, include)]
        else:
            lines = diary.list_diary(path)
        typer.echo("\n".join(lines))
