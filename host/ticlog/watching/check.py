"""Checks a model on a watched recording, and answers in plain words."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ticlog.board.sync.wearer import check_store
from ticlog.detection.files import warn_if_misplaced
from ticlog.errors import RecordingError
from ticlog.model import Model
from ticlog.motion import Event, Label
from ticlog.present.wording import count, length
from ticlog.recordings import NO_OPTIONS, ReadOptions, Recording, join_blocks, open_recording
from ticlog.recordings.labels import LOOKED_AWAY
from ticlog.store.checks import ENOUGH_MARKS, StoredCheck, save_check
from ticlog.store.database import open_store
from ticlog.watching import wording
from ticlog.watching.advice import (
    GOOD_SENSITIVITY,
    Advice,
    advise,
    has_many_others,
    missed_kinds,
    stands_out,
)
from ticlog.watching.comparison import MarksAndEvents, compare, find_events, sensitivity_of
from ticlog.watching.folder import read_facts
from ticlog.watching.observation import Observation, observe
from ticlog.watching.offset import offset_warning
from ticlog.watching.pictures import Miss, picture_miss
from ticlog.watching.strength import Levels, Peak, usual_peak
from ticlog.watching.taught_minutes import taught_spans
from ticlog_fw.sampling import RATE_HZ

_MOST_HOURS = 12  # it is all held in memory, and nobody watches for longer
_LEAST_UNTAUGHT_S = 30
_STILL_SIZE = 0.015  # about 1 °/s and 4 mg: a ratio of two such sizes is noise
_LONG_UNMARKED_S = 120
_ALIGN_MARKS = (
    "Put the marks in step with the recording, as the warning says, and check again. These "
    "figures cannot be trusted, and are not kept for the report."
)


class TaughtMinutesError(RecordingError):
    """The model was taught on the minutes that it was to be checked on."""


@dataclass(frozen=True)
class Check:
    """`sentences` begin with the result. `next_step` puts the advice into words."""

    path: Path
    figures: StoredCheck
    sentences: list[str]
    advice: Advice
    next_step: str
    warnings: list[str]
    misses: list[Miss]
    others: list[Event]
    tic_peak: Peak | None
    background_peak: Peak | None
    are_marks_in_step: bool = True


def check_recording(
    path: Path, labels: Sequence[Label], model: Model, *, options: ReadOptions = NO_OPTIONS
) -> Check:
    """`labels` are key presses, as points, or a video's labels. Nothing is stored."""
    recording = open_recording(path, options=options)
    warn_if_misplaced(recording, model)
    whole = _read_observation(recording, labels)
    observation = _without_taught_minutes(whole, recording, model)
    events = find_events(observation, model)
    comparison, levels = compare(observation, events), Levels(observation)
    estimate = sensitivity_of(comparison, levels)
    tic_peak = usual_peak([levels.peak_at(mark) for mark in comparison.marks])
    background = levels.background(comparison.marks, events)
    facts, now_ms = read_facts(path), round(time.time() * 1000)
    own_start_ms = round(recording.start_utc.timestamp() * 1000) if recording.start_utc else now_ms
    figures = StoredCheck(
        recording=observation.identity(),
        model_id=model.model_id,
        name=path.name,
        start_ms=facts.start_ms if facts else own_start_ms,
        checked_ms=now_ms,
        watched_ms=round(observation.watched_s * 1000),
        marks=len(comparison.marks),
        events=len(comparison.found) + len(comparison.others),
        matched=len(comparison.found),
        sensitivity=estimate.share if estimate else None,
        sensitivity_low=estimate.low if estimate else None,
        sensitivity_high=estimate.high if estimate else None,
        tic_dps=round(tic_peak.dps, 1) if tic_peak else None,
        background_dps=round(background.dps, 1) if background else None,
        is_simulated=bool(facts and facts.is_simulated),
        board=facts.board if facts else "",
    )
    out_of_step = offset_warning(whole, levels)
    if out_of_step:
        advice, next_step = Advice.WATCH_AGAIN, _ALIGN_MARKS
    else:
        advice = advise(comparison, estimate, levels, background)
        is_felt = bool(tic_peak and stands_out(tic_peak, background))
        next_step = _next_step(advice, figures, missed_kinds(comparison), is_felt)
    unwatched = [] if facts else _unmarked_ends(observation, comparison)
    return Check(
        path=path,
        figures=figures,
        sentences=_sentences(figures, comparison) + _strength_sentences(tic_peak, background),
        advice=advice,
        next_step=next_step,
        warnings=_left_out(whole, observation) + unwatched + out_of_step,
        misses=[picture_miss(m, levels, events, tic_peak) for m in comparison.missed if tic_peak],
        others=comparison.others,
        tic_peak=tic_peak,
        background_peak=background,
        are_marks_in_step=not out_of_step,
    )


def store_check(check: Check, database: Path, profile: str | None = None) -> bool:
    """Keeps it for the report, unless it has no marks or they are out of step. Says which.

    With a `profile`, another wearer's database is refused.
    """
    is_kept = bool(check.figures.marks) and check.are_marks_in_step
    if is_kept:
        with open_store(database, create=True) as db:
            if profile:
                check_store(db, database, profile)
            save_check(db, check.figures)
    return is_kept


def _read_observation(recording: Recording, labels: Sequence[Label]) -> Observation:
    pieces = []
    for piece in recording.blocks(RATE_HZ):
        if piece.end_s > _MOST_HOURS * 3600:
            raise RecordingError(
                f"{recording.path} is over {_MOST_HOURS} hours long; give the watched part"
            )
        pieces.append(piece)
    if not pieces:
        raise RecordingError(f"{recording.path} holds no unbroken motion; record it again")
    return observe(recording.path, join_blocks(pieces), labels)


def _without_taught_minutes(whole: Observation, recording: Recording, model: Model) -> Observation:
    if not model.info.taught_from:
        return whole
    taught = taught_spans(recording.load(), model.info.taught_from)
    observation = whole.without(taught)
    if taught and observation.watched_s < _LEAST_UNTAUGHT_S:
        raise TaughtMinutesError(
            f"this model was taught on {recording.path}, so a check on it would flatter it; "
            "watch again with `ticlog check`"
        )
    return observation


def _sentences(figures: StoredCheck, comparison: MarksAndEvents) -> list[str]:
    sentences = [wording.found_sentence(figures)]
    if figures.sensitivity is None:
        return sentences
    is_judged = figures.marks >= ENOUGH_MARKS
    sentences.append(
        wording.estimate_sentence(figures.sensitivity) if is_judged else wording.TOO_FEW_MARKS
    )
    marked, found = (Counter(m.kind for m in ms) for ms in (comparison.marks, comparison.found))
    if len(marked) > 1:
        kinds = (f"{kind} {found[kind]} of {total}" for kind, total in marked.most_common())
        sentences.append(f"By kind: {', '.join(kinds)}.")
    if comparison.others and is_judged:
        sentences.append(wording.others_sentence(has_many_others(comparison)))
    return sentences


def _strength_sentences(tic: Peak | None, background: Peak | None) -> list[str]:
    if not tic:
        return []
    if tic.size < _STILL_SIZE:
        return ["At the marks, the sensor did not move."]
    reached = f"At the sensor, the marked tics reached about {tic.dps:.0f} °/s and {tic.g:.2f} g"
    if not background or not background.size:
        return [f"{reached}."]
    return [
        f"{reached}, beside a background of {background.dps:.0f} °/s and {background.g:.2f} g: "
        f"{tic.size / background.size:.1f} times as strong."
    ]


def _next_step(advice: Advice, figures: StoredCheck, missed: list[str], is_felt: bool) -> str:
    if advice is Advice.WATCH_AGAIN and figures.marks >= ENOUGH_MARKS:
        return "Watch again, for longer: it looks good, but so few marks leave too wide a range."
    if advice is Advice.WATCH_AGAIN:
        return (
            f"Watch again, for longer or when tics are frequent: it takes {ENOUGH_MARKS} marked "
            "tics to judge, and 30 to judge well."
        )
    if advice is Advice.NOTHING:
        return "Nothing to do: it counts these tics well. Check again when the tics change."
    if advice is Advice.MOVE:
        return (
            "Move the board: the missed tics hardly stand out at the sensor. Put it higher on the "
            "neck, against the skin, and check again while the wearer sits."
        )
    is_total_good = (figures.sensitivity or 0) >= GOOD_SENSITIVITY
    if is_total_good and missed:
        return f"Teach it from this recording: it mostly misses {', '.join(map(repr, missed))}."
    if is_total_good:
        return "Teach it from this recording, so that it learns what is ordinary for this wearer."
    if not is_felt:
        return (
            "Teach it from this recording, or watch again at a calmer time: the wearer moved so "
            "much that the tics hardly stand out."
        )
    return "Teach it from this recording: the sensor feels these tics, but the model misses many."


def _unmarked_ends(observation: Observation, comparison: MarksAndEvents) -> list[str]:
    """A video or a log may cover only a part of the recording, and does not say so."""
    if len(observation.marks) < ENOUGH_MARKS:
        return []
    first_s, last_s = observation.marks[0].from_s, observation.marks[-1].to_s
    ends = observation.without([(first_s, last_s)])
    others = sum(not first_s <= event.middle_s <= last_s for event in comparison.others)
    if ends.watched_s < _LONG_UNMARKED_S or 2 * others <= len(comparison.others):
        return []
    return [
        f"Of the other movements, {others} came in the {length(ends.watched_s)} before the first "
        "mark or after the last. If nobody watched then, they prove nothing: label that time "
        f"'{LOOKED_AWAY}', or give only the watched part."
    ]


def _left_out(whole: Observation, observation: Observation) -> list[str]:
    warnings = []
    if outside := len(whole.all_marks) - len(whole.marks):
        warnings.append(
            f"Left out: {count(outside, 'mark')} outside the recording, in a gap of it, or in "
            "time that was not watched."
        )
    if taught_s := whole.watched_s - observation.watched_s:
        warnings.append(f"Left out: {length(taught_s)} that taught this model.")
    return warnings
