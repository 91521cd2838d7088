"""When a recording that is being saved began."""

import logging
import sqlite3
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from ticlog.errors import RecordingError
from ticlog.store.saved import saved_start
from ticlog.store.time_units import MINUTE_MS
from ticlog.wearer.clock import EARLIEST_MS, now_ms, to_ms

_log = logging.getLogger(__name__)

# A sensor whose clock was never set counts from 1970, 2000 or the like.
_EARLIEST_BELIEVED = datetime(2020, 1, 1, tzinfo=UTC)
_CLOCK_LEEWAY_MS = 10 * MINUTE_MS


class Start(NamedTuple):
    time_ms: int
    is_guess: bool = False


def choose_start(
    db: sqlite3.Connection,
    identity: str,
    file: str,
    length_ms: int,
    *,
    stated: datetime | None,
    typed_ms: int | None,
) -> Start:
    """The time that the user typed; or else that of an earlier import, the file's, or a guess."""
    latest_ms = now_ms() + _CLOCK_LEEWAY_MS - length_ms
    if typed_ms is not None:
        if not EARLIEST_MS <= typed_ms <= latest_ms:
            raise RecordingError(
                f"{file} would lie in the future or the far past; give the true time of its"
                " first sample with --start"
            )
        return Start(typed_ms)

    earlier = saved_start(db, identity)
    if earlier and not (Start(*earlier).is_guess and stated):
        start = Start(*earlier)
    elif stated:
        start = Start(to_ms(stated))
    else:
        start = Start(round(1000 * Path(file).stat().st_mtime) - length_ms, is_guess=True)
    was_accepted_before = earlier == start
    if not (was_accepted_before or to_ms(_EARLIEST_BELIEVED) <= start.time_ms <= latest_ms):
        when = "in the future" if start.time_ms > latest_ms else "before 2020"
        raise RecordingError(
            f"{file} is dated {when}, so its clock was probably wrong, and nothing was saved;"
            " give the true time of its first sample with --start"
        )
    if start.is_guess:
        _log.warning(
            "%s does not say when it began, so its time is a guess from the file's date and is"
            " marked uncertain; save it again with --start to put that right",
            file,
        )
    return start
