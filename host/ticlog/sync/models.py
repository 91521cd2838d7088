"""Learns from the board what its models' events mean."""

import json
import math
import sqlite3

from ticlog.store.catalogue import save_model


def remember_model(db: sqlite3.Connection, model_id: int, described: bytes) -> None:
    """Store a `ModelInfo.describe()`. One that makes no sense costs only the kinds' names."""
    try:
        info = json.loads(described)
        kinds, false_rate = info["kinds"], info["false_events_per_hour"]
        texts = [info["version"], info["placement"], info["trained_on"]]
        "".join(kinds + texts).encode()  # raises unless all are sound text
        if false_rate is not None and not 0 <= float(false_rate) < math.inf:
            return
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return
    description = "; ".join(text for text in texts if text)
    save_model(db, model_id, kinds, description, None if false_rate is None else float(false_rate))
