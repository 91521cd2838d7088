"""Deleting all that this computer keeps about a wearer."""

from pathlib import Path

from ticlog.board.schedule import remove_schedule
from ticlog.errors import TiclogError
from ticlog.store.backup import check_deletable, delete_folder, delete_store
from ticlog.store.database import has_backups
from ticlog.wearer.profiles import profile_dir, remember_synced, was_synced_here


def deletion_target(profile: str, db_file: Path | None = None) -> Path:
    """What `delete_data` would delete. Raises TiclogError if that is nothing of ticlog's."""
    if db_file:
        if not _is_only_remembered(db_file):
            check_deletable(db_file)
        return db_file
    if not profile_dir(profile).is_dir():
        raise TiclogError(
            f"there is no profile {profile!r} to delete; `ticlog data list` shows those here"
        )
    return profile_dir(profile)


def delete_data(profile: str, db_file: Path | None = None) -> Path:
    """Delete a wearer's database, automatic backups, watched recordings, keys and schedule.

    With `db_file`, only that file and its automatic backups. Returns what was deleted.
    """
    target = deletion_target(profile, db_file)
    if db_file is None:
        remove_schedule(profile)
        delete_folder(target)
        return target
    if not _is_only_remembered(db_file):
        delete_store(db_file)
    remember_synced(db_file, was_synced=False)
    return target


def _is_only_remembered(db_file: Path) -> bool:
    return was_synced_here(db_file) and not db_file.exists() and not has_backups(db_file)
