"""The first run, choosing a wearer, and closing."""

from flask import Blueprint, g, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from ticlog.app.household import DEMO, demo_folder
from ticlog.app.jobs import Job, JobResult
from ticlog.app.views.boards import start_setup
from ticlog.app.views.common import form_of, household, is_ticked, link, start_work, typed

pages = Blueprint("start", __name__)


@pages.get("/")
def front_door() -> ResponseReturnValue:
    job, first = household().jobs.latest, household().first_wearer()
    if job and job.is_running:
        return redirect(url_for("work.show", wearer=job.wearer, number=job.number))
    return redirect(url_for("home.show", wearer=first.profile)) if first else welcome()


@pages.get("/welcome")
def welcome() -> str:
    g.wearer = None
    return render_template(
        "welcome.html", wearers=household().wearers(), options=household().options
    )


@pages.post("/welcome")
@form_of(welcome)
def set_up_first_board() -> ResponseReturnValue:
    back = link("Try again", "start.welcome")
    g.wearer = household().wearer(typed("name"))
    return start_setup(back, link("Next: how to wear it", "home.wearing"), is_ticked("allow"))


@pages.post("/demo")
@form_of(welcome)
def open_demo() -> ResponseReturnValue:
    g.wearer = household().wearer(DEMO)
    look = link("Look around", "home.show")

    def work(job: Job) -> JobResult:
        from ticlog_hil.demo import run_demo

        run_demo(demo_folder(), job.say)
        return JobResult(["Two made-up weeks are ready. No person wore a board for them."], look)

    return start_work("Making the demo", work, link("Back", "start.welcome"))


@pages.post("/close")
def close() -> str:
    household().closing.set()
    return render_template("closed.html")
