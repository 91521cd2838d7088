"""Settings: the wearers, the nightly sync, the desktop's icon, and deleting everything."""

from flask import Blueprint, render_template
from flask.typing import ResponseReturnValue

from ticlog.app.launcher import add_launcher
from ticlog.app.views.common import done, form_of, household, real_wearer, typed, wearer
from ticlog.board import schedule
from ticlog.board.deleting import delete_data
from ticlog.errors import TiclogError

pages = Blueprint("settings", __name__)

_WORD_TO_DELETE = "delete"


@pages.get("/settings")
def show() -> str:
    return render_template(
        "settings.html",
        wearers=household().wearers(),
        can_add_wearer=household().options.db_file is None,
        schedule=None if wearer().is_demo else schedule.read_schedule(wearer().profile),
        usual_time=schedule.DEFAULT_TIME,
        word_to_delete=_WORD_TO_DELETE,
    )


@pages.post("/settings/schedule")
@form_of(show)
def set_schedule() -> ResponseReturnValue:
    shown = real_wearer()
    if typed("turn") == "off":
        schedule.remove_schedule(shown.profile)
        return done(".show", "The nightly sync is off.")
    made = schedule.install_schedule(shown.profile, shown.db_file, typed("at"))
    return done(".show", f"This computer now syncs each day at {made.at}.")


@pages.post("/settings/launcher")
@form_of(show)
def put_launcher() -> ResponseReturnValue:
    add_launcher(household().options)
    return done(".show", "There is now a ticlog icon on your desktop.")


@pages.post("/settings/delete")
@form_of(show)
def delete() -> ResponseReturnValue:
    shown = real_wearer()
    if typed("confirm").lower() != _WORD_TO_DELETE:
        raise TiclogError(f"nothing was deleted; type the word {_WORD_TO_DELETE} if you are sure")
    household().jobs.check_idle()
    delete_data(shown.profile, shown.db_file)
    household().jobs.forget(shown.profile)
    household().notices.clear()
    return done(
        "start.welcome",
        "Deleted. Reports and backups that you saved elsewhere, and what is on the board, remain.",
    )
