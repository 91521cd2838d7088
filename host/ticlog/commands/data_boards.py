"""`ticlog data boards`, `forget`, `move` and `erase`."""

from datetime import datetime
from typing import Annotated

import typer

from ticlog.commands.options import (
    BleOption,
    DbOption,
    PortOption,
    ProfileOption,
    YesOption,
    confirm,
)
from ticlog.present import wording
from ticlog.present.text_table import text_table
from ticlog.wearer.profiles import DEFAULT_PROFILE, canonical_name, typed_name

_BoardArgument = Annotated[
    str,
    typer.Argument(help="As `ticlog data boards` names it, or its first or last 4 characters."),
]


def register(data: typer.Typer) -> None:
    @data.command()
    def boards(db: DbOption = None, profile: ProfileOption = DEFAULT_PROFILE) -> None:
        """Show a wearer's boards."""
        from ticlog.board.ownership import list_boards

        rows = [["Board", "First worn", "Last worn", "Last synced", "Syncs over"]]
        for board in list_boards(profile, db):
            links = "USB, Bluetooth" if board.has_key else "USB"
            rows.append(
                [
                    f"{board.name} (simulated)" if board.is_simulated else board.name,
                    *map(_day, (board.first_worn, board.last_worn, board.last_synced)),
                    "nothing: forgotten" if board.is_forgotten else links,
                ]
            )
        typer.echo(text_table(rows) if rows[1:] else "This wearer has no board yet.")

    @data.command()
    def forget(
        board: _BoardArgument, db: DbOption = None, profile: ProfileOption = DEFAULT_PROFILE
    ) -> None:
        """Take no more from a lost or retired board. Its history stays."""
        from ticlog.board.ownership import forget_board

        typer.echo(
            f"Forgot the board {forget_board(board, profile, db)}. Do the same on the wearer's"
            " other computers, or merge this database there."
        )

    @data.command()
    def move(
        board: _BoardArgument,
        to: Annotated[
            str, typer.Option("--to", metavar="NAME", help="The profile of the one who wore it.")
        ],
        first_day: Annotated[
            str | None,
            typer.Option("--from", metavar="DAY", help="Move only its history from this day on."),
        ] = None,
        notes: Annotated[
            list[int] | None,
            typer.Option("--note", metavar="N", help="Move this note or score too. Repeatable."),
        ] = None,
        recordings: Annotated[
            list[str] | None,
            typer.Option(
                "--recording",
                metavar="FILE",
                help="Move the tics and tremor that were saved from this file too. Repeatable.",
            ),
        ] = None,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Give a board's history and checks to another wearer."""
        from ticlog.board.ownership import move_board

        moved = move_board(
            board,
            to,
            profile,
            db,
            first_day=first_day,
            notes=tuple(notes or ()),
            recordings=tuple(recordings or ()),
        )
        name = typed_name(canonical_name(to))
        typer.echo(
            f"Moved {moved.contents()} to {name}. If the board is not yet theirs, plug it in and"
            f" run `ticlog sync --profile {name} --claim`."
        )

    @data.command()
    def erase(
        give_away: Annotated[
            bool,
            typer.Option("--give-away", help="Also make the board nobody's, with a new key."),
        ] = False,
        yes: YesOption = False,
        port: PortOption = None,
        ble: BleOption = False,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Sync the board, and then erase all that it has logged."""
        from ticlog.board.ownership import erase_board

        confirm(
            yes,
            "Erase the board? Other computers can then get its days only by a merge.",
            "nothing was erased; add --yes to erase the board",
        )
        erased = erase_board(profile, db, port=port, ble=ble, give_away=give_away)
        if erased.synced:
            for warning in erased.synced.warnings():
                typer.echo(f"warning: {warning}", err=True)
            typer.echo(erased.synced.line())
        typer.echo(
            f"Erased the board {erased.board}; leave it on for two minutes while it overwrites its"
            " memory. A taught model stays on it until `ticlog setup --default-model`."
        )


def _day(moment: datetime | None) -> str:
    return wording.UNKNOWN if moment is None else f"{moment:%Y-%m-%d}"
