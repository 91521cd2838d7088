"""A recording's tics as text: a line of JSON, or a table."""

import json
from collections import Counter

from ticlog.detection.files import Detection
from ticlog.motion import Event

_SHORTEST_FOR_RATE_S = 60


def as_json(detection: Detection) -> str:
    start = detection.start_utc
    return json.dumps(
        {
            "file": detection.file,
            "duration_s": round(detection.duration_s, 3),
            "recorded_s": round(detection.recorded_s, 3),
            "start_utc": start.isoformat() if start else None,
            "events": [
                {
                    "start_s": round(event.start_s, 3),
                    "duration_s": round(event.duration_s, 3),
                    "kind": event.kind,
                    "peak_g": round(event.peak_g, 3),
                    "peak_dps": round(event.peak_dps, 1),
                    "confidence": round(event.confidence, 3),
                }
                for event in detection.events
            ],
        }
    )


def as_table(detection: Detection) -> str:
    lines = [_summary(detection)]
    if detection.events:
        lines.append("       start  lasts s  peak g  peak deg/s  confidence  kind")
        lines += map(_row, detection.events)
    return "\n".join(lines)


def _summary(detection: Detection) -> str:
    count, recorded_s = len(detection.events), detection.recorded_s
    text = f"{detection.file}: {count} tic{'s' * (count != 1)} in {_clock(recorded_s)}"
    if gaps := max(len(detection.stretches_s) - 1, 0):
        text += f" (not counting {gaps} gap{'s' * (gaps != 1)})"
    if count and recorded_s >= _SHORTEST_FOR_RATE_S:
        text += f", {count * 3600 / recorded_s:.1f} an hour"
    kinds = Counter(event.kind for event in detection.events).most_common()
    if len(kinds) > 1:
        text += "; " + ", ".join(f"{kind} {number}" for kind, number in kinds)
    return text


def _row(event: Event) -> str:
    return (
        f"{_clock(event.start_s):>12}  {event.duration_s:7.2f}  {event.peak_g:6.2f}"
        f"  {event.peak_dps:10.0f}  {event.confidence:10.2f}  {event.kind}"
    )


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"
