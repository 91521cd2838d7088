"""Settings for time: putting right what ticlog could not know, and undoing that."""

from zoneinfo import available_timezones

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from ticlog.app.views.common import done, form_of, typed, wearer
from ticlog.wearer import times

pages = Blueprint("times", __name__)


@pages.get("/settings/times")
def show() -> str:
    known = times.list_times(wearer().database) if wearer().has_data else times.Times([], [])
    return render_template(
        "times.html",
        doubtful=[stretch for stretch in known.stretches if stretch.doubt],
        corrections=known.corrections,
        zones=sorted(zone for zone in available_timezones() if "/" in zone),
    )


@pages.post("/settings/times/stretch")
@form_of(show)
def correct_stretch() -> ResponseReturnValue:
    reading = request.form.get("reading", type=int)
    start = typed("start") if reading is None else None
    made = times.correct_stretch(wearer().database, typed("stretch"), start=start, reading=reading)
    return done(".show", f"Put right: {made.text}.")


@pages.post("/settings/times/zone")
@form_of(show)
def correct_zone() -> ResponseReturnValue:
    made = times.correct_zone(wearer().database, typed("zone"), typed("first"), typed("last"))
    return done(".show", f"Put right: {made.text}.")


@pages.post("/settings/times/undo")
@form_of(show)
def undo() -> ResponseReturnValue:
    undone = times.undo_correction(wearer().database, typed("correction"))
    return done(".show", f"Undone: {undone.text}.")
