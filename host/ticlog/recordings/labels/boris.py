"""BORIS's two exports: aggregated events, and tabular events."""

from collections.abc import Sequence

from ticlog.errors import RecordingError
from ticlog.motion import Label
from ticlog.recordings.labels.rows import Row


def is_boris_header(names: Sequence[str]) -> bool:
    tabular = "time" in names and ("behaviortype" in names or "status" in names)
    return "behavior" in names and (tabular or {"starts", "stops"} <= set(names))


def read_boris(names: Sequence[str], rows: Sequence[Row]) -> list[Label]:
    for name, what in (("observationid", "observation"), ("subject", "subject")):
        found = sorted({row.text(names.index(name)) for row in rows}) if name in names else []
        if len(found) > 1:
            raise RecordingError(
                f"{rows[0].path} holds more than one {what} ({found[0]!r}, {found[1]!r}); "
                f"export only the {what} that belongs to this recording"
            )
    return _aggregated(names, rows) if "starts" in names else _tabular(names, rows)


def _aggregated(names: Sequence[str], rows: Sequence[Row]) -> list[Label]:
    start, stop, behavior = map(names.index, ("starts", "stops", "behavior"))
    labels = []
    for row in rows:
        is_point = "behaviortype" in names and row.text(names.index("behaviortype")) == "POINT"
        end_s = row.seconds(start if is_point else stop)
        labels.append(row.label(row.seconds(start), end_s, row.text(behavior)))
    return labels


def _tabular(names: Sequence[str], rows: Sequence[Row]) -> list[Label]:
    time, behavior = names.index("time"), names.index("behavior")
    status = names.index("status" if "status" in names else "behaviortype")
    labels = []
    started: dict[str, Row] = {}
    for row in rows:
        kind, step = row.text(behavior), row.text(status).upper()
        if step == "POINT":
            labels.append(Label(row.seconds(time), row.seconds(time), kind))
        elif step == "START" and kind not in started:
            started[kind] = row
        elif step == "STOP" and kind in started:
            labels.append(row.label(started.pop(kind).seconds(time), row.seconds(time), kind))
        else:
            raise row.fault(f"{step!r} of {kind!r} does not pair up as START, then STOP")
    for kind, row in started.items():
        raise row.fault(f"{kind!r} starts and never stops")
    return labels
