"""How things stand when the report is made: trouble with the board, and checks by a watcher."""

import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from ticlog.measures.analysis import Analysis
from ticlog.measures.daily import model_name
from ticlog.measures.defaults import REPORT_DAYS
from ticlog.present import wording
from ticlog.present.pages import Section
from ticlog.store.checks import ENOUGH_MARKS, StoredCheck, read_checks
from ticlog.store.reading import worn_extent_ms
from ticlog.watching.wording import TOO_FEW_MARKS, found_sentence
from ticlog.wearer.clock import now_ms, wearer_clock
from ticlog.wearer.troubles import Trouble, list_troubles

_LONGEST_TROUBLES = 260
_NEVER_CHECKED = (
    "The model in use was never checked against a watcher, so how many tics it finds here is not "
    "known."
)
_TROUBLE_REACH = timedelta(days=REPORT_DAYS)


@dataclass(frozen=True)
class Standing:
    troubles: Sequence[Trouble] = ()  # the worst first
    checks: Sequence[StoredCheck] = ()  # newest first


def read_standing(db: sqlite3.Connection, last_day: date) -> Standing:
    """Today's trouble has no bearing on a report that ends well before the latest wear."""
    extent_ms = worn_extent_ms(db, now_ms())
    reach_ms = wearer_clock(db).day_end_ms(last_day + _TROUBLE_REACH)
    is_current = extent_ms is None or extent_ms[1] < reach_ms
    return Standing(list_troubles(db, now_ms()) if is_current else (), read_checks(db))


def add_troubles(page: Section, standing: Standing) -> None:
    if standing.troubles:
        troubles = wording.sentence(trouble.text for trouble in standing.troubles)
        page.paragraph(
            f"{wording.shortened(troubles, _LONGEST_TROUBLES)} “ticlog status” says what to do.",
            lead="Trouble with the board.",
            style="notice",
        )


def add_check(page: Section, standing: Standing, analysis: Analysis) -> None:
    """The latest check of the model that counted last, and any of a model that is newer still."""
    in_use, last_worn_ms = analysis.latest_model() or (None, 0)
    clock = analysis.tally.calendar.clock

    def told(check: StoredCheck) -> str:
        day = clock.local(check.start_ms).date()
        return (
            f"checked against a watcher on {wording.day_span(day, day, with_year=True)}"
            f"{', on simulated motion' if check.is_simulated else ''}."
            f" {found_sentence(check, watcher='the watcher')}"
            f"{'' if check.marks >= ENOUGH_MARKS else f' {TOO_FEW_MARKS}'}"
        )

    sentences = []
    if in_use is not None:
        own = [check for check in standing.checks if check.model_id == in_use]
        if own:  # it is named, since the board may have been given another since it was worn
            sentences.append(
                f"The model that counted last ({model_name(in_use)}) was {told(own[0])}"
            )
        else:
            sentences.append(_NEVER_CHECKED)
        judged = next((check for check in own if check.marks >= ENOUGH_MARKS), None)
        if judged and judged is not own[0]:
            sentences.append(f"Before that it was {told(judged)}")
    for newest in standing.checks[:1]:
        counted = {model.model_id for model in analysis.summary.models}
        is_since = last_worn_ms <= newest.checked_ms < clock.day_end_ms(analysis.range.last)
        if is_since and (name := model_name(newest.model_id)) not in counted:
            sentences.append(f"Model {name}, which counted none of these days, was {told(newest)}")
    if sentences:
        page.paragraph(" ".join(sentences), lead="Check.")
