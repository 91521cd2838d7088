"""The diary: notes, doses, ratings and periods to leave out."""

from datetime import date

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue

from ticlog.app.views.common import done, form_of, is_ticked, typed, wearer
from ticlog.errors import TiclogError
from ticlog.report.note_wording import note_time
from ticlog.wearer import diary
from ticlog.wearer.categories import Category
from ticlog.wearer.diary import NoteDraft, SavedNote

pages = Blueprint("diary", __name__)

_NOTES_A_PAGE = 50
_BLANK_FORMS = {
    "note": NoteDraft(category=Category.OTHER),
    "dose": NoteDraft(category=Category.MEDICATION),
    "rating": NoteDraft(category=Category.RATING),
    "period": NoteDraft(category=Category.OTHER, is_excluded=True),
}


@pages.get("/diary")
def show() -> str:
    notes = diary.read_diary(wearer().database)[::-1] if wearer().has_data else []
    first = max(request.args.get("first", 0, type=int), 0)
    return render_template(
        "diary.html",
        notes=notes[first : first + _NOTES_A_PAGE],
        newer=max(first - _NOTES_A_PAGE, 0) if first else None,
        older=first + _NOTES_A_PAGE if first + _NOTES_A_PAGE < len(notes) else None,
        note_time=note_time,
        this_year=date.today().year,
    )


@pages.get("/diary/new/<kind>")
def new(kind: str) -> str:
    if kind not in _BLANK_FORMS:
        abort(404)
    return _form(kind, _BLANK_FORMS[kind], number=None)


@pages.post("/diary/new/<kind>")
@form_of(new)
def add(kind: str) -> ResponseReturnValue:
    return _saved(diary.add_note(wearer().database, _typed_draft()))


@pages.get("/diary/<int:number>")
def edit(number: int) -> str:
    return _form("any", diary.draft_of(diary.find_note(wearer().database, number)), number)


@pages.post("/diary/<int:number>")
@form_of(edit)
def save(number: int) -> ResponseReturnValue:
    return _saved(diary.edit_note(wearer().database, number, _typed_draft()))


@pages.post("/diary/<int:number>/delete")
def delete(number: int) -> ResponseReturnValue:
    note = diary.delete_note(wearer().database, number)
    return done(".show", f"Deleted: {note.words}")


def _form(kind: str, draft: NoteDraft, number: int | None) -> str:
    notes = diary.read_diary(wearer().database) if wearer().has_data else []
    return render_template(
        "note.html",
        kind=kind,
        draft=draft,
        number=number,
        categories=[(category, category.capitalize()) for category in Category],
        score_names=sorted({note.score_name for note in notes} - {""}),
    )


def _typed_draft() -> NoteDraft:
    if typed("category") not in list(Category):
        raise TiclogError("that is not a kind of note; choose one from the list")
    return NoteDraft(
        text=typed("text"),
        category=Category(typed("category")),
        dose=typed("dose"),
        at=typed("at") or None,
        until=typed("until") or None,
        is_change=is_ticked("is_change"),
        is_excluded=is_ticked("is_excluded"),
        score_name=typed("score_name"),
        score=typed("score"),
    )


def _saved(saved: SavedNote) -> ResponseReturnValue:
    warnings = (
        ["its date is in the future; edit it if that is a slip"] if saved.is_in_future else []
    )
    return done(".show", "Saved in the diary.", warnings)
