"""Tells an old default model, which an upgrade replaces, from a personal one, which it keeps.

Each setup adds its default model's id to a short list on the board.
"""

DEFAULTS_FILE = "defaults"

_ID_BYTES = 4
_MOST_BYTES = 128  # so that the list takes no block


def is_default(listed: bytes, model_id: int) -> bool:
    ids = (listed[start : start + _ID_BYTES] for start in range(0, len(listed), _ID_BYTES))
    return model_id.to_bytes(_ID_BYTES, "little") in ids


def with_default(listed: bytes, model_id: int) -> bytes:
    if is_default(listed, model_id):
        return listed
    return (model_id.to_bytes(_ID_BYTES, "little") + listed)[:_MOST_BYTES]
