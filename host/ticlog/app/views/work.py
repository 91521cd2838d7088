"""The page that follows long work, and then shows how it went."""

from flask import Blueprint, abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from ticlog.app.jobs import Job
from ticlog.app.views.common import household, wearer

pages = Blueprint("work", __name__)


def find_job(number: int) -> Job:
    job = household().jobs.find(number)
    if job is None or job.wearer != wearer().profile:
        abort(404)
    return job


@pages.get("/work/<int:number>")
def show(number: int) -> str:
    job = find_job(number)
    return render_template(job.page, job=job, phase=job.phase)


@pages.get("/work/<int:number>/progress")
def progress(number: int) -> ResponseReturnValue:
    job = find_job(number)
    return {"phase": job.phase, "step": job.step, "share_done": job.share_done}


@pages.post("/work/<int:number>/stop")
def stop(number: int) -> ResponseReturnValue:
    find_job(number).cancel()
    return redirect(url_for(".show", number=number), 303)
