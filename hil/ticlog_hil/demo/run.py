"""The demo from start to end."""

import sqlite3
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ticlog.errors import BoardError, TiclogError
from ticlog.motion import Event
from ticlog.present import wording
from ticlog.present.files import write_output
from ticlog.report.document import ReportChoices, make_report
from ticlog.store import open_store
from ticlog.store.catalogue import find_source
from ticlog.store.diary import add_entry
from ticlog.store.reading import FAR_FUTURE_MS, Rows, Stored, read_stored
from ticlog.store.zones import computer_zone
from ticlog_hil import micropython
from ticlog_hil.demo import story
from ticlog_hil.demo.generated_days import SOURCE_IDENTITY, generate_days
from ticlog_hil.demo.watched_minutes import watch_and_check
from ticlog_hil.demo.worn_days import wear_and_sync
from ticlog_training.evaluation.scoring import match_events
from ticlog_training.simulation import random_wearer

_SEED = 0
_HOURS_WITH_VIPER = 6.5  # enough for a valid day
_HOURS_WITHOUT_VIPER = 0.15  # the plain-Python kernels are some thirty times slower


def run_demo(
    folder: Path, progress: Callable[[str], None], firmware_h: float | None = None
) -> list[str]:
    """Write `report.html` and `demo.db`, and return what to tell the user.

    The firmware sees `firmware_h` hours of each of its days; by default, what is quick here.
    """
    store, report = folder / "demo.db", folder / "report.html"
    _prepare(folder, store)
    runtime = "on MicroPython"
    if not micropython.is_available():
        runtime = "under CPython, by its plain-Python path (this system has no MicroPython)"
    if firmware_h is None:
        firmware_h = _HOURS_WITH_VIPER if micropython.has_emitter() else _HOURS_WITHOUT_VIPER
    rng = np.random.default_rng(_SEED)
    zone = computer_zone() or ZoneInfo("UTC")
    plans = story.plan_days(datetime.now(zone).date() - timedelta(days=1), zone, firmware_h, rng)
    wearer = random_wearer(rng)
    diary = story.diary(plans, rng)
    worn = [plan for plan in plans if plan.is_through_firmware]

    with write_output(store) as draft, open_store(draft, create=True) as db:
        tics = wear_and_sync(db, worn, zone, wearer, rng, progress)
        logged = _all_stored(db).events
        if not len(logged):
            raise BoardError("the virtual board logged no tic; install ticlog again")
        progress("Generating the other days, and writing the report")
        others = [plan for plan in plans if plan not in worn]
        generate_days(db, others, logged, len(logged) / len(tics), rng)
        watch_and_check(db, worn[0].time_ms(story.WATCHED_AT_H), wearer, rng)
        for entry in diary:
            add_entry(db, entry)
    choices = ReportChoices(first_day=plans[0].day, last_day=plans[-1].day, name="demo")
    make_report(store, choices).write(report)

    events = _as_events(logged)
    found = len(match_events(events, tics))
    false_events = wording.count(len(events) - found, "false event")
    days = " and ".join(wording.short_day(plan.day) for plan in worn)
    return [
        f"Simulated {len(tics)} tics; the firmware found {found} of them"
        f" ({wording.percent(found / len(tics))}), and {false_events}.",
        f"Through the firmware {runtime}, and a sync: {days}, {wording.hours(firmware_h)} each.",
        f"The other {len(plans) - len(worn)} days are generated events. The made-up treatment"
        f" lowers the simulated rate by {wording.percent(1 - story.TREATED_SHARE)}, and the"
        " wearer moves about less.",
        "All motion is synthetic and tidier than life, so this says nothing about real tics.",
        f"Report: {report}",
    ]


def _prepare(folder: Path, store: Path) -> None:
    if folder.is_file():
        raise TiclogError(f"{folder} is a file; name a folder with --out")
    folder.mkdir(parents=True, exist_ok=True)
    if store.exists():
        with open_store(store) as db:
            is_simulated = all(source.is_simulated for source in _all_stored(db).sources.values())
            if not is_simulated or find_source(db, SOURCE_IDENTITY) is None:
                raise TiclogError(
                    f"{store} is not the demo's own database; name another folder with --out"
                )


def _all_stored(db: sqlite3.Connection) -> Stored:
    return read_stored(db, 0, FAR_FUTURE_MS, in_detail=True)


def _as_events(logged: Rows) -> list[Event]:
    columns = logged[["start_ms", "duration_ms", "peak_g", "peak_dps", "confidence"]].tolist()
    return [
        Event(start_ms / 1000, duration_ms / 1000, "", *strengths)
        for start_ms, duration_ms, *strengths in columns
    ]
