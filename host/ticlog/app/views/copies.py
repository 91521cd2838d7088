"""Settings for the database's copies: backing up, merging and repairing."""

from contextlib import ExitStack
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from ticlog.app.jobs import Job, JobResult
from ticlog.app.views.common import download, form_of, is_ticked, link, real_wearer, start_work
from ticlog.errors import StoreError, TiclogError
from ticlog.wearer import copies

pages = Blueprint("copies", __name__)

LARGEST_UPLOAD_BYTES = 512 * 2**20  # some four years of a million tics each


@pages.get("/settings/backups")
def show() -> str:
    shown = real_wearer()
    return render_template(
        "copies.html",
        backups=copies.automatic_backups(shown.profile, shown.db_file),
        largest_mb=LARGEST_UPLOAD_BYTES // 2**20,
    )


@pages.post("/settings/backups/save")
@form_of(show)
def back_up() -> ResponseReturnValue:
    shown = real_wearer()
    return download(
        f"ticlog-{date.today()}.db", lambda out: copies.back_up(out, shown.profile, shown.db_file)
    )


@pages.post("/settings/backups/merge")
@form_of(show)
def merge() -> ResponseReturnValue:
    request.max_content_length = LARGEST_UPLOAD_BYTES
    shown, upload, is_same = real_wearer(), request.files.get("file"), is_ticked("same_wearer")
    if not upload or not upload.filename:
        raise TiclogError("no file was chosen; choose a backup, whose name ends in .db")
    back, shown_name = link("Back to Backups", ".show"), upload.filename
    with ExitStack() as unless_started:
        folder = TemporaryDirectory()
        unless_started.enter_context(folder)
        file = Path(folder.name, "upload.db")  # its own name is only ever shown
        upload.save(file)

        def work(job: Job) -> JobResult:
            with folder:
                job.say("Joining the two")
                try:
                    merged = copies.merge(
                        file, shown.profile, shown.db_file, is_same_wearer=is_same
                    )
                except TiclogError as error:
                    raise StoreError(str(error).replace(str(file), f"“{shown_name}”")) from error
            job.warnings += merged.warnings
            return JobResult([merged.line()], back)

        answer = start_work("Adding a backup", work, back)
        unless_started.pop_all()
    return answer


@pages.post("/settings/backups/repair")
@form_of(show)
def repair() -> ResponseReturnValue:
    shown, home = real_wearer(), link("Next: sync, for what the board has kept", "home.show")

    def work(job: Job) -> JobResult:
        job.say("Reading the backups")
        rebuilt = copies.rebuild(shown.profile, shown.db_file, job.advance)
        job.warnings += rebuilt.warnings()
        return JobResult([rebuilt.line()], home)

    return start_work("Repairing", work, link("Back to Backups", ".show"))
