"""Learns from the board what its models' events mean."""

import json
import math
import sqlite3

from ticlog.store.catalogue import save_model

_DESCRIPTION_PARTS = {"version": "Version", "placement": "for the", "trained_on": "trained on:"}


def remember_model(db: sqlite3.Connection, model_id: int, described: bytes) -> None:
    """Store a `ModelInfo.describe()`. One that makes no sense costs only the kinds' names."""
    try:
        info = json.loads(described)
        kinds, false_rate = info["kinds"], info["false_events_per_hour"]
        parts = [(words, info[key]) for key, words in _DESCRIPTION_PARTS.items()]
        "".join(kinds + [text for _, text in parts]).encode()  # raises unless all are sound text
        if false_rate is not None and not 0 <= float(false_rate) < math.inf:
            return
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return
    description = ", ".join(f"{words} {text}" for words, text in parts if text)
    save_model(db, model_id, kinds, description, None if false_rate is None else float(false_rate))
