"""`ticlog data times`, `correct`, `zone` and `undo`."""

from typing import Annotated

import typer

from ticlog.commands.options import DbOption, ProfileOption
from ticlog.present.text_table import text_table
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path

_HOW_TO_CORRECT = (
    "A stretch runs from switching the board on until it goes off. To put one right, run\n"
    '`ticlog data correct STRETCH` with --start "2026-03-31 07:30", with --end, or with --sync\n'
    "and the number of a sync at which the computer's clock was right."
)


def register(data: typer.Typer) -> None:
    @data.command()
    def times(
        show_all: Annotated[bool, typer.Option("--all", help="Show exact stretches too.")] = False,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Show which times are uncertain, and the corrections that were made."""
        from ticlog.wearer.times import list_times, minute_text

        found = list_times(database_path(profile, db))
        rows = [["Stretch", "From", "To", "Uncertain because", "Syncs"]]
        for stretch in found.stretches:
            if stretch.doubt or show_all:
                syncs = (f"{n}: {minute_text(at)}" for n, at in enumerate(stretch.readings, 1))
                period = (minute_text(stretch.start), minute_text(stretch.end))
                rows.append([stretch.name, *period, stretch.doubt, ", ".join(syncs)])
        if rows[1:]:
            typer.echo(f"{text_table(rows)}\n\n{_HOW_TO_CORRECT}")
        else:
            typer.echo("None of the board's times is marked as uncertain.")
        if found.corrections:
            rows = [["Correction", "Says"], *([c.name, c.text] for c in found.corrections)]
            typer.echo(f"\n{text_table(rows)}")

    @data.command()
    def correct(
        stretch: Annotated[str, typer.Argument(help="As `ticlog data times` names it.")],
        start: Annotated[
            str | None,
            typer.Option("--start", metavar="TIME", help="When the board was switched on."),
        ] = None,
        end: Annotated[
            str | None, typer.Option("--end", metavar="TIME", help="When it went off.")
        ] = None,
        reading: Annotated[
            int | None,
            typer.Option("--sync", metavar="N", help="The sync at which the clock was right."),
        ] = None,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Give the true time of a stretch whose times are wrong or uncertain."""
        from ticlog.wearer.times import correct_stretch

        path = database_path(profile, db)
        made = correct_stretch(path, stretch, start=start, end=end, reading=reading)
        _say_made(made.name, made.text)

    @data.command()
    def zone(
        name: Annotated[str, typer.Argument(help="A time zone, such as America/Los_Angeles.")],
        first: Annotated[
            str, typer.Option("--from", metavar="DAY", help="The first day there, or a time.")
        ],
        last: Annotated[
            str, typer.Option("--to", metavar="DAY", help="The last day there, or a time.")
        ],
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Say where the wearer was on past days, if the computer was not there."""
        from ticlog.wearer.times import correct_zone

        made = correct_zone(database_path(profile, db), name, first, last)
        _say_made(made.name, made.text)

    @data.command()
    def undo(
        correction: Annotated[str, typer.Argument(help="As `ticlog data times` names it.")],
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Take back a correction of a time or a zone."""
        from ticlog.wearer.times import undo_correction

        typer.echo(f"Undone: {undo_correction(database_path(profile, db), correction).text}.")


def _say_made(name: str, text: str) -> None:
    typer.echo(f"Corrected: {text}. `ticlog data undo {name}` takes that back.")
