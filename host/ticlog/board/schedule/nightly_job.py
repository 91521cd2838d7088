"""One wearer's nightly sync: putting it in the schedule, and what it does there."""

import json
import os
import re
import shlex
import sys
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from ticlog.board.schedule import schedulers
from ticlog.board.sync import SyncRequest, SyncResult, sync_all
from ticlog.errors import TiclogError
from ticlog.store.database import digest
from ticlog.wearer.profiles import canonical_name, data_home, database_path, profile_dir

DEFAULT_TIME = "20:00"  # while someone is awake, in case the board is charging

_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)")
_NAME_DIGITS = 8
_LOG_LINES = 1000


@dataclass(frozen=True)
class Schedule:
    at: str  # such as 20:00
    is_on: bool  # False if the system has lost the job, or it was turned off there


def install_schedule(
    profile: str, db_file: Path | None = None, at: str = DEFAULT_TIME
) -> Schedule:
    """Sync this wearer every day at a time, in place of any time given before."""
    found = _TIME.fullmatch(at.strip())
    if not found:
        raise TiclogError(f"{at!r} is not a time of day; write it as {DEFAULT_TIME}")
    when = time(int(found[1]), int(found[2]))
    if not database_path(profile, db_file).exists():
        raise TiclogError("this wearer has never been synced here; run `ticlog sync` once first")
    # A scheduler passes on none of this shell's settings.
    command = [sys.executable, "-m", "ticlog", "schedule", "run"]
    command += ["--home", os.path.abspath(data_home()), f"--profile={canonical_name(profile)}"]
    command += ["--db", os.path.abspath(db_file)] if db_file else []
    try:
        _scheduler(profile).install(command, when)
    except schedulers.SchedulerError as error:
        raise TiclogError(
            f"{error}, so nothing was scheduled; have another scheduler run this each day:"
            f" {shlex.join(command)}"
        ) from error
    profile_dir(profile).mkdir(mode=0o700, parents=True, exist_ok=True)
    _settings_path(profile).write_text(json.dumps({"at": f"{when:%H:%M}"}), encoding="ascii")
    return Schedule(f"{when:%H:%M}", True)


def remove_schedule(profile: str) -> bool:
    """Returns whether there was one."""
    if not _settings_path(profile).exists():
        return False
    try:
        _scheduler(profile).remove()
    except schedulers.SchedulerError as error:
        raise TiclogError(f"{error}, so the nightly sync is still on; try again") from error
    _settings_path(profile).unlink()
    return True


def read_schedule(profile: str) -> Schedule | None:
    """None if the wearer has none. The system is asked only if they have."""
    try:
        at = str(json.loads(_settings_path(profile).read_bytes())["at"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    return Schedule(at, _scheduler(profile).is_on()) if _TIME.fullmatch(at) else None


def log_path(profile: str) -> Path:
    """Where the nightly sync writes all that `ticlog sync` would have said."""
    return profile_dir(profile) / "sync.log"


def run_scheduled(profile: str, db_file: Path | None) -> list[str]:
    """Sync, write the log, and return the errors."""
    if not profile_dir(profile).is_dir():  # deleted, or on a drive that is not there
        return [f"there is no folder {profile_dir(profile)}, so nothing was synced"]
    path = db_file or database_path(profile)
    if path.exists():
        result = sync_all(SyncRequest(profile, db_file))
    else:  # with no one watching, a new database would hide the loss of the old one
        result = SyncResult(failure=f"{path} is gone; `ticlog sync` says what to do")
    said = [*result.lines(), *(f"warning: {text}" for text in result.warnings())]
    said += [f"error: {text}" for text in result.errors()]
    log = log_path(profile)
    lines = log.read_text("utf-8", "replace").splitlines() if log.exists() else []
    lines += [f"{datetime.now():%Y-%m-%d %H:%M}  {text}" for text in said]
    log.write_text("\n".join(lines[-_LOG_LINES:]) + "\n", "utf-8", "replace")
    return result.errors()


def _scheduler(profile: str) -> schedulers.Scheduler:
    """Named by a hash, since every user of a computer may see the names of its jobs."""
    folder = os.path.abspath(profile_dir(profile))
    return schedulers.system_scheduler(f"ticlog-sync-{digest(folder)[:_NAME_DIGITS]}")


def _settings_path(profile: str) -> Path:
    return profile_dir(profile) / "schedule.json"
