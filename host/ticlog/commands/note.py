"""`ticlog note`."""

import logging
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ticlog.commands.options import DbOption, ProfileOption
from ticlog.errors import TiclogError
from ticlog.wearer.categories import Category
from ticlog.wearer.profiles import DEFAULT_PROFILE, database_path

if TYPE_CHECKING:
    from ticlog.wearer.diary import SavedNote
    from ticlog.wearer.notes import Note

_log = logging.getLogger(__name__)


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
            str | None,
            typer.Option(metavar="TEXT", help='Such as "1 mg daily"; it implies medication.'),
        ] = None,
        score: Annotated[
            list[str] | None,
            typer.Option(metavar="NAME=N", help='A rating, such as urge=6 or "YGTSS total=24".'),
        ] = None,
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
        edit: Annotated[
            int | None,
            typer.Option(metavar="N", help='Change what you give of note N; "" takes it off.'),
        ] = None,
        delete: Annotated[int | None, typer.Option(metavar="N", help="Delete note N.")] = None,
        include: Annotated[
            int | None, typer.Option(metavar="N", help="Count the period of note N again.")
        ] = None,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
    ) -> None:
        """Keep a diary: treatment changes, ratings, events, periods to leave out.

        The report compares the days before and after each treatment change.
        """
        from ticlog.wearer import diary

        path = database_path(profile, db)
        options: dict[str, Any] = {
            "text": text,
            "category": category,
            "dose": dose,
            "at": at,
            "until": until,
            "is_change": change,
            "is_excluded": exclude or None,
            **_score_fields(score),
        }
        given = {field: value for field, value in options.items() if value is not None}
        is_writing = text is not None or bool(score) or edit is not None
        if [is_writing, show, delete is not None, include is not None].count(True) != 1:
            raise TiclogError(
                "give one of these: a note's text or --score, --list, --edit N, --delete N,"
                " --include N"
            )
        if edit is not None:
            if not given:
                raise TiclogError("--edit changes what you give with it; add a text or an option")
            if until == "":
                given["until"] = None
            draft = replace(diary.draft_of(diary.find_note(path, edit)), **given)
            _tell("Changed", diary.edit_note(path, edit, draft))
        elif is_writing:
            _tell("Added", diary.add_note(path, diary.NoteDraft(**given)))
        elif given:
            raise TiclogError(
                "those options describe a new note; give its text, or leave them out"
            )
        elif delete is not None:
            typer.echo(f"Deleted {_line(diary.delete_note(path, delete))}")
        elif include is not None:
            typer.echo(f"Counted again: {_line(diary.include_period(path, include))}")
        else:
            typer.echo("\n".join(map(_line, diary.read_diary(path))) or "The diary has no notes.")


def _score_fields(scores: list[str] | None) -> dict[str, str]:
    if not scores:
        return {}
    if len(scores) > 1:
        raise TiclogError("a note holds one score; run `ticlog note` once for each")
    name, equals, value = scores[0].rpartition("=")
    if value and not equals:
        raise TiclogError(f"{value!r} is no named score; write it as --score urge=6")
    return {"score_name": name, "score": value}


def _tell(verb: str, saved: "SavedNote") -> None:
    edit = f"ticlog note --edit {saved.note.number}"
    if saved.may_be_unmarked_change:
        _log.warning(
            "this note is not marked as a treatment change, so the report will not compare before"
            " and after it; if it is one, run `%s --change`",
            edit,
        )
    if saved.is_in_future:
        _log.warning(
            "this note is for a day still to come; if that is a slip, run `%s --at DATE`", edit
        )
    typer.echo(f"{verb} {_line(saved.note)}")


def _line(note: "Note") -> str:
    when = " to ".join(f"{moment:%Y-%m-%d %H:%M}" for moment in (note.start, note.end) if moment)
    marks = [note.category.value]
    if note.is_change:
        marks.append("treatment change")
    if note.is_excluded:
        marks.append("excluded")
    return f"note {note.number}  {when}  {' '.join(note.words.split())}  ({', '.join(marks)})"
