"""BORIS's project files, and its two exports: aggregated events and tabular events."""

import json
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings.labels.annotations import Annotation
from ticlog.recordings.labels.rows import Row

_NO_SUBJECT = "No focal subject"  # as the exports call it
_HAS_LENGTH = {"state": True, "point": False}

_log = logging.getLogger(__name__)


def is_boris_header(names: Sequence[str]) -> bool:
    tabular = "time" in names and ("behaviortype" in names or "status" in names)
    return "behavior" in names and (tabular or {"starts", "stops"} <= set(names))


def read_export(names: Sequence[str], rows: Sequence[Row]) -> list[Annotation]:
    def cell(row: Row, name: str) -> str:
        return row.text(names.index(name)) if name in names else ""

    def point(row: Row, column: str) -> Annotation:
        time_s, behaviour = row.seconds(names.index(column)), cell(row, "behavior")
        return Annotation(
            Label(time_s, time_s, behaviour),
            behaviour=behaviour,
            subject=cell(row, "subject") or _NO_SUBJECT,
            observation=cell(row, "observationid"),
        )

    if rows:
        _warn_of_offset(rows[0].path, (cell(row, "timeoffsets") for row in rows))
    annotations = []
    started: dict[tuple[str, ...], Annotation] = {}
    for row in rows:
        step = (cell(row, "status") or cell(row, "behaviortype")).upper()
        found = point(row, "starts" if "starts" in names else "time")
        kind = found.behaviour
        # A behaviour may overlap itself under different modifiers.
        modifiers = (row.text(i) for i, name in enumerate(names) if name.startswith("modifier"))
        key = (found.observation, found.subject, kind, *modifiers)
        if step == "POINT":
            annotations.append(found)
        elif "starts" in names:
            end_s = row.seconds(names.index("stops"))
            annotations.append(replace(found, label=row.label(found.label.start_s, end_s, kind)))
        elif step == "START" and key not in started:
            started[key] = replace(found, fault=row.fault(f"{kind!r} starts and never stops"))
        elif step == "STOP" and (open_key := _open_key(started, key)):
            start_s = started.pop(open_key).label.start_s
            annotations.append(replace(found, label=row.label(start_s, found.label.end_s, kind)))
        else:
            fault = row.fault(f"{step!r} of {kind!r} does not pair up as START, then STOP")
            annotations.append(replace(found, fault=fault))
    return [*annotations, *started.values()]


def _open_key(started: Iterable[tuple[str, ...]], key: tuple[str, ...]) -> tuple[str, ...] | None:
    """The start with the same modifiers, or else the behaviour's only one."""
    same_behaviour = [other for other in started if other[:3] == key[:3]]
    if key in same_behaviour:
        return key
    return same_behaviour[0] if len(same_behaviour) == 1 else None


def read_project(path: Path, text: str) -> list[Annotation]:
    try:
        project = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise RecordingError(f"{path} is damaged or cut off ({error}); save it again") from error
    if not isinstance(project, dict) or "behaviors_conf" not in project:
        raise RecordingError(
            f"{path} is JSON, but not a BORIS project; give the .boris file, or a CSV file with "
            "the header start_s,end_s,kind"
        )
    try:
        behaviours = project["behaviors_conf"].values()
        states = {b["code"] for b in behaviours if _HAS_LENGTH[b["type"].split()[0].lower()]}
        observations = project["observations"]
        _warn_of_offset(path, (str(o.get("time offset", 0)) for o in observations.values()))
        return [
            annotation
            for name, observation in observations.items()
            for annotation in _observed(path, name, observation["events"], states)
        ]
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise RecordingError(
            f"{path} is a BORIS project whose events are damaged or have no times; "
            "open it in BORIS and export the aggregated events"
        ) from error


def _observed(
    path: Path, observation: str, events: Sequence[Sequence[str]], states: set[str]
) -> Iterator[Annotation]:
    """A state's events take turns to start and stop it."""
    started: dict[tuple[str, ...], Annotation] = {}
    for time, subject, kind, modifiers, *_ in sorted(events, key=lambda event: float(event[0])):
        time_s, key = float(time), (subject, kind, str(modifiers))
        if not math.isfinite(time_s):
            raise ValueError(time)
        found = Annotation(
            Label(time_s, time_s, kind.strip()),
            behaviour=kind.strip(),
            subject=subject.strip() or _NO_SUBJECT,
            observation=observation,
        )
        if kind not in states:
            yield found
        elif start := started.pop(key, None):
            yield replace(found, label=replace(start.label, end_s=time_s))
        else:
            started[key] = found
    for start in started.values():
        fault = RecordingError(
            f"{path}: in {observation!r}, {start.behaviour!r} starts at {start.label.start_s:g} s "
            "and never stops; mend it in BORIS with 'Fix unpaired events'"
        )
        yield replace(start, fault=fault)


def _warn_of_offset(path: Path, offsets: Iterable[str]) -> None:
    if offset := next((text for text in offsets if set(text) & set("123456789")), None):
        _log.warning(
            "%s: BORIS's time offset of %.30s s is part of its times; if the recording began "
            "with the video, take it off with --label-offset",
            *(path, offset),
        )
