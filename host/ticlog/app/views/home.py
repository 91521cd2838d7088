"""Home: the sync, and how the board is doing. It shows no count, since attention feeds tics."""

from contextlib import suppress

from flask import Blueprint, render_template
from flask.typing import ResponseReturnValue

from ticlog.app.jobs import Job, JobResult
from ticlog.app.views.common import (
    form_of,
    household,
    is_ticked,
    link,
    real_wearer,
    start_work,
    wearer,
)
from ticlog.board.sync import SyncRequest, SyncResult, sync_all
from ticlog.errors import BoardError, StoreError
from ticlog.measures.listing import read_worn_hours
from ticlog.store import open_store
from ticlog.wearer.troubles import Health, TroubleKind, low_battery, read_health

pages = Blueprint("home", __name__)

_WHERE_TO_CURE = {
    TroubleKind.DATABASE: ("Go to Backups", "copies.show"),
    TroubleKind.NOT_COUNTING: ("Go to Boards", "boards.show"),
    TroubleKind.WRONG_CLOCK: ("Go to Times", "times.show"),
}


@pages.get("/")
def show() -> str:
    shown = wearer()
    health = Health() if shown.is_demo else read_health(shown.profile, shown.db_file)
    worn_h = {}
    with suppress(StoreError), open_store(shown.database) as db:  # else it is among the troubles
        worn_h = read_worn_hours(db)
    last = health.last_sync
    return render_template(
        "home.html",
        health=health,
        worn_h=worn_h,
        is_battery_low=bool(last and low_battery(last.battery_mv, last.is_charging)),
        cures={kind: link(*place) for kind, place in _WHERE_TO_CURE.items()},
    )


@pages.get("/wearing")
def wearing() -> str:
    return render_template("wearing.html")


@pages.post("/sync")
@form_of(show)
def sync() -> ResponseReturnValue:
    shown, options = real_wearer(), household().options
    home, claims = link("Back to Home", "home.show"), is_ticked("claim")

    def work(job: Job) -> JobResult:
        def progress(done_bytes: int, total_bytes: int) -> None:
            job.step = "Copying from the board"
            job.advance(done_bytes, total_bytes)

        job.say("Looking for the board")
        result = SyncResult()
        try:
            request = SyncRequest(shown.profile, shown.db_file, options.port, options.ble, claims)
            sync_all(request, progress, result)
        finally:
            job.warnings += result.warnings()
        if errors := result.errors():
            job.warnings += errors[1:]
            raise BoardError(errors[0])
        return JobResult(
            ["Everything on the board is now on this computer."], home, result.lines()
        )

    return start_work("Sync", work, home, "sync.html")
