"""Check and teach: a watched recording, its result, and a model made from it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request
from flask.typing import ResponseReturnValue

from ticlog.app.household import ShownWearer
from ticlog.app.jobs import Job, JobResult
from ticlog.app.views.common import (
    drawing,
    form_of,
    household,
    link,
    real_wearer,
    start_work,
    typed,
    wearer,
)
from ticlog.app.views.work import find_job
from ticlog.board.install.kept_models import current_model, previous_model
from ticlog.board.install.model_change import put_model
from ticlog.errors import (
    BoardError,
    ModelError,
    TiclogError,
    has_extra,
    install_command,
    require_extra,
)
from ticlog.model import Model
from ticlog.present.pages.blocks import Swatch
from ticlog.present.pages.swatches import draw_swatch
from ticlog.recordings import read_labels
from ticlog.watching import pictures
from ticlog.watching.check import Check, check_recording, store_check
from ticlog.watching.folder import WatchedRecording, watched_recordings
from ticlog.watching.live import USUAL_MINUTES, LiveWatch, start_watch
from ticlog.watching.marks import check_kinds
from ticlog.watching.models import kinds_to_mark, model_to_check
from ticlog.wearer.profiles import profile_dir

pages = Blueprint("checking", __name__)

_LOOK_AT_CANCEL_S = 0.2


@dataclass(frozen=True)
class _Watching:
    watch: LiveWatch
    kinds: tuple[str, ...]


@dataclass(frozen=True)
class _Taught:
    model: Model
    picture: Path
    is_worse: bool


@pages.get("/check")
def show() -> str:
    shown, recordings, can_go_back = wearer(), [], False
    if not shown.is_demo:
        recordings = watched_recordings(shown.profile)
        with suppress(ModelError):
            can_go_back = bool(previous_model(shown.profile))
    return render_template(
        "check.html",
        recordings=[(r, datetime.fromtimestamp(r.facts.start_ms / 1000)) for r in recordings],
        can_go_back=can_go_back,
        missing_extra="" if has_extra("train") else install_command("train"),
        usual_minutes=USUAL_MINUTES,
    )


@pages.post("/check/watch")
@form_of(show)
def watch() -> ResponseReturnValue:
    shown, options, minutes = real_wearer(), household().options, _typed_number("minutes")
    names = tuple(dict.fromkeys(filter(None, map(str.strip, typed("kinds").split(",")))))
    check_kinds(names)

    def work(job: Job) -> JobResult:
        job.say("Looking for the board")
        live = start_watch(shown.profile, minutes, port=options.port, ble=options.ble)
        try:
            model = model_to_check(shown.profile, live.identity.model_id)
            job.live = _Watching(live, names or kinds_to_mark(model))
            while not live.wait(_LOOK_AT_CANCEL_S):
                job.say("Watching")
        finally:
            outcome, job.live = live.stop(), None
        if not outcome.recording:
            raise BoardError(outcome.failure or "it ended before any motion came; try again")
        if outcome.failure:
            job.warnings.append(f"it ended early, and what came is kept: {outcome.failure}")
        return _check(job, shown, outcome.recording, model)

    return start_work("Checking the count", work, link("Back to Check", ".show"), "watch.html")


@pages.get("/work/<int:number>/watch")
def time_left(number: int) -> ResponseReturnValue:
    """It holds no count of any kind: that would sway the watcher and the wearer."""
    job = find_job(number)
    if not isinstance(watching := job.live, _Watching):
        return {"phase": job.phase}
    progress = watching.watch.progress()
    return {
        "phase": job.phase,
        "left_s": progress.left_s,
        "state": progress.state,
        "is_looking_away": progress.is_looking_away,
    }


@pages.post("/work/<int:number>/watch")
def press(number: int) -> ResponseReturnValue:
    """The browser stamps each press, so a slow answer here cannot make it late."""
    if not isinstance(watching := find_job(number).live, _Watching):
        return time_left(number)
    live, at_s = watching.watch, _typed_number("at_ms") / 1000
    match typed("action"):
        case "mark" if typed("kind") in watching.kinds:
            live.mark(typed("kind"), at_s)
        case "look" if live.progress().is_looking_away:
            live.look_back(at_s)
        case "look":
            live.look_away(at_s)
        case "undo":
            live.undo()
        case "finish":
            live.stop()
        case _:
            abort(400)
    return time_left(number)


@pages.post("/check/again")
@form_of(show)
def again() -> ResponseReturnValue:
    shown = real_wearer()
    recording = _chosen_recordings(shown, "again")[0]
    return start_work(
        "Checking the count",
        lambda job: _check(job, shown, recording, model_to_check(shown.profile)),
        link("Back to Check", ".show"),
        "watch.html",
    )


@pages.get("/work/<int:number>/miss/<int:index>.svg")
def miss(number: int, index: int) -> Response:
    result = find_job(number).detail
    if not isinstance(result, Check) or index >= len(result.misses):
        abort(404)
    return drawing(result.misses[index].svg(), "image/svg+xml")


@pages.app_template_global()
def miss_legend() -> list[Swatch]:
    return [draw_swatch(key) for key in pictures.KEYS]


@pages.post("/teach")
@form_of(show)
def teach() -> ResponseReturnValue:
    shown = real_wearer()
    require_extra("train")
    recordings = _chosen_recordings(shown, "recording")

    def work(job: Job) -> JobResult:
        job.say("Getting ready")
        from ticlog_training.teaching.session import teach_watched

        out = profile_dir(shown.profile) / "taught" / f"{datetime.now():%Y-%m-%d-%H%M%S}.tflite"
        out.parent.mkdir(mode=0o700, exist_ok=True)
        labels = {each.path: read_labels(each.marks_path) for each in recordings}
        job.say("Learning the tics. This takes up to three minutes")
        result = teach_watched(labels, out, current_model(shown.profile), job.advance)
        job.warnings += result.warnings
        return JobResult(
            result.sentences, None, _Taught(result.model, result.picture, result.is_worse)
        )

    return start_work("Teaching", work, link("Back to Check", ".show"), "taught.html")


@pages.get("/work/<int:number>/lesson")
def lesson(number: int) -> Response:
    return drawing(_taught(number).picture.read_text("utf-8"))


@pages.post("/work/<int:number>/put-on")
def put_on(number: int) -> ResponseReturnValue:
    return _start_putting(_taught(number).model, "the new model")


@pages.post("/check/go-back")
@form_of(show)
def go_back() -> ResponseReturnValue:
    return _start_putting(previous_model(real_wearer().profile), "the last model")


def _start_putting(model: Model, name: str) -> ResponseReturnValue:
    shown, options = real_wearer(), household().options
    next_step = link("Next: check it again", ".show")

    def work(job: Job) -> JobResult:
        job.say("Sending it to the board")
        change = put_model(
            shown.profile,
            model,
            port=options.port,
            ble=options.ble,
            db_file=shown.db_file,
            progress=job.advance,
        )
        job.warnings += change.warnings
        return JobResult(change.lines(name), next_step)

    return start_work(f"Putting {name} on", work, link("Back to Check", ".show"))


def _check(job: Job, shown: ShownWearer, recording: WatchedRecording, model: Model) -> JobResult:
    job.say("Comparing your marks with the board's count")
    result = check_recording(recording.path, read_labels(recording.marks_path), model)
    store_check(result, shown.database, shown.profile)
    job.warnings += result.warnings
    return JobResult(result.sentences, None, result)


def _chosen_recordings(shown: ShownWearer, field: str) -> list[WatchedRecording]:
    names = request.form.getlist(field)
    chosen = [each for each in watched_recordings(shown.profile) if each.name in names]
    if not chosen:
        raise TiclogError("no check was chosen; tick at least one")
    return chosen


def _taught(number: int) -> _Taught:
    taught = find_job(number).detail
    if not isinstance(taught, _Taught):
        abort(404)
    return taught


def _typed_number(name: str) -> float:
    number = request.form.get(name, math.nan, type=float)
    if not math.isfinite(number):
        raise TiclogError(f"{typed(name)!r} is not a number; type one such as 10")
    return number
