"""A recording's tics as text: a line of JSON, or a table."""

import json
from collections import Counter

from ticlog.detection.files import Detection
from ticlog.motion import Event
from ticlog.present import wording
from ticlog.present.text_table import text_table

_SHORTEST_FOR_RATE_S = 60
_HEADINGS = ("start", "lasts s", "peak g", "peak deg/s", "confidence", "activity", "kind")
_NUMBER_COLUMNS = range(5)


def as_json(detection: Detection) -> str:
    start = detection.start_utc
    return json.dumps(
        {
            "file": detection.file,
            "duration_s": round(detection.duration_s, 3),
            "recorded_s": round(detection.recorded_s, 3),
            "rest_s": round(detection.rest_s, 3),
            "start_utc": start.isoformat() if start else None,
            "events": [
                {
                    "start_s": round(event.start_s, 3),
                    "duration_s": round(event.duration_s, 3),
                    "kind": event.kind,
                    "peak_g": round(event.peak_g, 3),
                    "peak_dps": round(event.peak_dps, 1),
                    "confidence": round(event.confidence, 3),
                    "activity": event.activity,
                }
                for event in detection.events
            ],
        }
    )


def as_table(detection: Detection) -> str:
    lines = [_summary(detection)]
    if detection.events:
        rows = [_HEADINGS, *map(_row, detection.events)]
        lines.append(text_table(rows, right=_NUMBER_COLUMNS, indent="   "))
    return "\n".join(lines)


def _summary(detection: Detection) -> str:
    count, recorded_s = len(detection.events), detection.recorded_s
    text = f"{detection.file}: {wording.count(count, 'tic')} in {_clock(recorded_s)}"
    if gaps := max(len(detection.stretches_s) - 1, 0):
        text += f" (not counting {wording.count(gaps, 'gap')})"
    if count and recorded_s >= _SHORTEST_FOR_RATE_S:
        text += f", {count * 3600 / recorded_s:.1f} an hour"
        if detection.moving_s and detection.rest_s >= _SHORTEST_FOR_RATE_S:
            at_rest = sum(event.activity == "rest" for event in detection.events)
            text += f" ({at_rest * 3600 / detection.rest_s:.1f} an hour at rest)"
    kinds = Counter(event.kind for event in detection.events).most_common()
    if len(kinds) > 1:
        text += "; " + ", ".join(f"{kind} {number}" for kind, number in kinds)
    return text


def _row(event: Event) -> tuple[str, ...]:
    return (
        _clock(event.start_s),
        f"{event.duration_s:.2f}",
        f"{event.peak_g:.2f}",
        f"{event.peak_dps:.0f}",
        f"{event.confidence:.2f}",
        event.activity or "",
        event.kind,
    )


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"
