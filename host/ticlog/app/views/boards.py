"""Settings for the boards: setting one up, forgetting it, moving its history, erasing it."""

from flask import Blueprint, render_template
from flask.typing import ResponseReturnValue

from ticlog.app.jobs import Job, JobResult, PageLink
from ticlog.app.views.common import (
    done,
    form_of,
    household,
    is_ticked,
    link,
    real_wearer,
    start_work,
    typed,
)
from ticlog.board import ownership
from ticlog.board.capture.permission import allow_motion_over_bluetooth
from ticlog.board.install.setup import Request, set_up
from ticlog.link import open_usb_board

pages = Blueprint("boards", __name__)


@pages.get("/settings/boards")
def show() -> str:
    shown = real_wearer()
    boards = ownership.list_boards(shown.profile, shown.db_file)
    choices = [(board.name, board.name) for board in boards]
    return render_template("boards.html", boards=boards, board_choices=choices)


def start_setup(
    back: PageLink, next_step: PageLink, allows_checks: bool, keeps_model: bool = False
) -> ResponseReturnValue:
    shown, port = real_wearer(), household().options.port

    def work(job: Job) -> JobResult:
        job.say("Looking for the board")
        request = Request(port, shown.profile, shown.db_file, keeps_model=keeps_model)
        result = set_up(request, job.say, progress=job.advance)
        if allows_checks:
            with open_usb_board(port) as board:
                allow_motion_over_bluetooth(board, shown.profile)
        *details, ready = result.lines()
        if result.replaced_earlier_default:
            return JobResult([ready, *details], next_step)
        return JobResult([ready], next_step, details)

    return start_work("Setting up the board", work, back, "setup.html")


@pages.post("/settings/boards/set-up")
@form_of(show)
def set_up_again() -> ResponseReturnValue:
    back = link("Back to Boards", "boards.show")
    return start_setup(back, back, allows_checks=False, keeps_model=is_ticked("keep_model"))


@pages.post("/settings/boards/allow")
@form_of(show)
def allow() -> ResponseReturnValue:
    household().jobs.check_idle()
    is_allowed = typed("allow") == "yes"
    with open_usb_board(household().options.port) as board:
        allow_motion_over_bluetooth(board, real_wearer().profile, is_allowed)
    return done(".show", f"Checks over Bluetooth are now {'on' if is_allowed else 'off'}.")


@pages.post("/settings/boards/forget")
@form_of(show)
def forget() -> ResponseReturnValue:
    shown = real_wearer()
    name = ownership.forget_board(typed("board"), shown.profile, shown.db_file)
    return done(".show", f"ticlog takes nothing more from the board {name}. Its history stays.")


@pages.post("/settings/boards/move")
@form_of(show)
def move() -> ResponseReturnValue:
    shown, board, to, first_day = real_wearer(), typed("board"), typed("to"), typed("first_day")
    back = link("Back to Boards", ".show")

    def work(job: Job) -> JobResult:
        job.say("Moving")
        moved = ownership.move_board(
            board, to, shown.profile, shown.db_file, first_day=first_day or None
        )
        return JobResult([f"Moved to {to}: {moved.contents()}."], back)

    return start_work("Moving a board's history", work, back)


@pages.post("/settings/boards/erase")
@form_of(show)
def erase() -> ResponseReturnValue:
    shown, options, gives_away = real_wearer(), household().options, is_ticked("give_away")
    back = link("Back to Boards", ".show")

    def work(job: Job) -> JobResult:
        job.say("Copying what is on the board, then erasing it")
        erased = ownership.erase_board(
            shown.profile, shown.db_file, port=options.port, ble=options.ble, give_away=gives_away
        )
        job.warnings += erased.synced.warnings() if erased.synced else []
        return JobResult(["The board is erased. Leave it switched on for a minute more."], back)

    return start_work("Erasing the board", work, back)
