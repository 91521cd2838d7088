"""What is wrong with a wearer's counting, as far as their database knows."""

import sqlite3
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from ticlog.errors import StoreError
from ticlog.present import wording
from ticlog.store import open_store
from ticlog.store.boards import KnownBoard, board_in_use, known_boards
from ticlog.store.corrections import Doubt, read_stretches
from ticlog.store.database import has_backups
from ticlog.store.integrity import was_found_damaged
from ticlog.store.outcomes import SyncOutcome, read_outcomes
from ticlog.store.time_units import DAY_MS
from ticlog.wearer.clock import now_ms as read_now_ms
from ticlog.wearer.clock import wearer_clock
from ticlog.wearer.profiles import database_path
from ticlog_fw.battery import BATTERY_LOW_MV, CHARGE_SOON_MV

_OVERDUE_MS = 3 * DAY_MS
_RECENT_DOUBT_MS = 14 * DAY_MS  # an older one is still marked, but is no longer news


class TroubleKind(StrEnum):
    DATABASE = "database"
    NOT_COUNTING = "not counting"
    LOW_BATTERY = "low battery"
    NO_SYNC = "no sync"
    SYNC_FAILED = "sync failed"
    WRONG_CLOCK = "wrong clock"


@dataclass(frozen=True)
class Trouble:
    """`text` and `cure` are clauses with no capital or full stop, as `wording.sentence` takes."""

    kind: TroubleKind
    text: str
    cure: str
    board: str = ""  # the one that it is about, if any

    def __str__(self) -> str:
        return f"{self.text}; {self.cure}"


@dataclass(frozen=True)
class Health:
    last_sync: SyncOutcome | None = None
    last_synced: datetime | None = None  # its time on the wearer's clock
    troubles: list[Trouble] = field(default_factory=list)


def read_health(profile: str, db_file: Path | None = None) -> Health:
    """A wearer's last sync and troubles. A database that cannot be read is a trouble too."""
    try:
        path = database_path(profile, db_file)
        if not (path.exists() or has_backups(path)):
            return Health()
        with open_store(path) as db:
            last = last_sync(db, read_now_ms())
            synced = wearer_clock(db).local(last.at_ms) if last else None
            troubles = list_troubles(db, read_now_ms())
    except StoreError as error:
        return Health(troubles=[_from_error(TroubleKind.DATABASE, "", str(error))])
    return Health(last, synced, troubles)


def last_sync(db: sqlite3.Connection, now_ms: int) -> SyncOutcome | None:
    """The latest that finished, with the board in use if there was one."""
    board = board_in_use(known_boards(db))
    return None if board is None else _last_finished(board, read_outcomes(db, now_ms))


def list_troubles(db: sqlite3.Connection, now_ms: int) -> list[Trouble]:
    """The worst first. None for a wearer who has only recordings."""
    boards, outcomes = known_boards(db), read_outcomes(db, now_ms)
    in_use = board_in_use(boards)
    # If no wear has come in, the wearer may have changed to any other board.
    is_idle = all(now_ms - (board.last_worn_ms or 0) >= _OVERDUE_MS for board in boards)
    troubles = []
    if was_found_damaged(db):
        text = "the last sync found the database damaged, and copied nothing"
        troubles.append(Trouble(TroubleKind.DATABASE, text, "run `ticlog data rebuild`"))
    for board in boards:
        last = None if board.is_forgotten else _last_finished(board, outcomes)
        if last is None:
            continue
        is_overdue = now_ms - last.at_ms >= _OVERDUE_MS
        name = "the board" if len(boards) == 1 else f"the board {board.name}"
        day = wording.short_day(wearer_clock(db).local(last.at_ms).date())
        if last.not_counting and (board == in_use or not is_overdue):
            trouble = not_counting(f"on {day} {name} was", last.not_counting)
            troubles.append(replace(trouble, board=board.name))
        if is_overdue and (board == in_use or is_idle):
            days = wording.count((now_ms - last.at_ms) // DAY_MS, "day")
            text = f"{name} has not been synced for {days}, since {day}"
            cure = "check that it is charged, bring it near this computer, and sync"
            troubles.append(Trouble(TroubleKind.NO_SYNC, text, cure, board.name))
        if board == in_use and (low := low_battery(last.battery_mv, last.is_charging)):
            troubles.append(Trouble(low.kind, f"{low.text} (on {day})", low.cure, board.name))
    if outcomes and outcomes[0].failure:
        lead = "the last sync failed: "
        troubles.append(_from_error(TroubleKind.SYNC_FAILED, lead, outcomes[0].failure))
    troubles += _clock_troubles(db, now_ms)
    return sorted(troubles, key=lambda trouble: list(TroubleKind).index(trouble.kind))


def not_counting(board_is: str, cause: str) -> Trouble:
    """`board_is` begins the sentence, as "the board is" does."""
    cure = "plug it in and run `ticlog setup`, which tests it"
    return Trouble(TroubleKind.NOT_COUNTING, f"{board_is} not counting tics ({cause})", cure)


def low_battery(battery_mv: int | None, is_charging: bool) -> Trouble | None:
    if battery_mv is None or is_charging or battery_mv >= CHARGE_SOON_MV:
        return None
    if battery_mv < BATTERY_LOW_MV:
        text, cure = "is nearly flat", "charge it now, while someone is awake"
    else:
        text, cure = "has a day or two left", "charge it today, while someone is awake"
    return Trouble(TroubleKind.LOW_BATTERY, f"the board's battery {text}", cure)


def _from_error(kind: TroubleKind, lead: str, message: str) -> Trouble:
    cause, _, cure = message.partition("; ")
    return Trouble(kind, lead + cause, cure or "try again")


def _last_finished(board: KnownBoard, outcomes: list[SyncOutcome]) -> SyncOutcome | None:
    finished = (each for each in outcomes if each.board == board.name and not each.failure)
    # A database of the first release kept no outcomes, only the clock readings.
    met = None if board.last_met_ms is None else SyncOutcome(board.last_met_ms, board.name)
    return next(finished, met)


def _clock_troubles(db: sqlite3.Connection, now_ms: int) -> list[Trouble]:
    if not any(
        stretch.doubt == Doubt.CLOCKS_DISAGREE and stretch.end_ms > now_ms - _RECENT_DOUBT_MS
        for stretch in read_stretches(db)
    ):
        return []
    text = "a computer's clock has been wrong, so some times are uncertain"
    cure = "check its date and time, then see `ticlog data times`"
    return [Trouble(TroubleKind.WRONG_CLOCK, text, cure)]
