"""A wearer's database and its copies: backing up, restoring, rebuilding and merging."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ticlog.errors import StoreError
from ticlog.present import wording
from ticlog.store import open_store
from ticlog.store.backup import Backup, copy_store, keep_backup, list_backups, restore_store
from ticlog.store.catalogue import count_notes, count_tics
from ticlog.store.database import DamagedStoreError, change_in_a_draft, open_copy
from ticlog.store.handovers import set_aside_boards
from ticlog.store.integrity import check_integrity
from ticlog.store.merging import merge_into
from ticlog.store.owner import may_be_unrelated, set_owner, store_owner, were_worn_together
from ticlog.store.rebuilding import Rebuilt, rebuild_store
from ticlog.store.tremor import count_episodes, tremor_extent_ms
from ticlog.wearer.clock import now_ms
from ticlog.wearer.profiles import DEFAULT_PROFILE, canonical_name, database_path, typed_name


@dataclass(frozen=True)
class Merged:
    """What the database held before, and holds now."""

    tics_before: int
    tics: int
    notes_before: int
    notes: int
    warnings: list[str]
    episodes_before: int = 0  # of tremor
    episodes: int = 0

    def line(self) -> str:
        line = (
            f"Merged. The database now has {wording.count(self.tics, 'tic')} and"
            f" {wording.count(self.notes, 'note')}; it had {self.tics_before:,} and"
            f" {self.notes_before:,}."
        )
        if self.episodes:
            episodes = wording.count(self.episodes, "episode")
            line += f" It has {episodes} of tremor, and had {self.episodes_before:,}."
        return line


def automatic_backups(profile: str, db_file: Path | None = None) -> list[Backup]:
    """Those that syncs have kept, the newest first."""
    return list_backups(db_file or database_path(profile))


def back_up(file: Path, profile: str, db_file: Path | None = None) -> None:
    """Write a checked copy to a new file."""
    owner = None if db_file else canonical_name(profile)
    copy_store(database_path(profile, db_file), file, owner)


def restore(file: Path, profile: str, db_file: Path | None = None) -> Path:
    """Make a backup the database of a wearer who has none, and return where that is."""
    path = db_file or database_path(profile)
    restore_store(file, path)
    if not db_file:
        with open_store(path) as db:
            set_owner(db, canonical_name(profile))
    return path


def rebuild(
    profile: str,
    db_file: Path | None = None,
    progress: Callable[[int, int], None] = lambda done_files, all_files: None,
) -> Rebuilt:
    """Make the database anew from what is readable. The next sync adds what the board has kept."""
    return rebuild_store(db_file or database_path(profile), now_ms(), progress)


def merge(
    file: Path, profile: str, db_file: Path | None = None, *, is_same_wearer: bool = False
) -> Merged:
    """Add another database of this wearer, which is left as it is.

    `is_same_wearer` is the user's word for it, where the two databases do not show it.
    """
    path = database_path(profile, db_file)
    if file.is_dir():  # such as a conflicted copy of a profile's folder
        file /= database_path().name
    if not file.is_file():
        raise StoreError(f"there is no database at {file}; check the name")
    with _sound_copy(file) as other:
        theirs = _owner(other, file)
        ours = None if db_file else canonical_name(profile)
        if not is_same_wearer:  # before a mistyped profile gets a database
            _check_names(file, ours, theirs)
        with open_store(path, create=True) as db:
            check_integrity(db, path)
            ours = ours or _owner(db, path)
            if not is_same_wearer:
                _check_names(file, ours, theirs)
                is_named = ours == theirs and ours not in (None, DEFAULT_PROFILE)
                _check_related(file, db, other, is_named)
            return _merge(db, other, path, ours or theirs)


def _merge(
    db: sqlite3.Connection, other: sqlite3.Connection, path: Path, owner: str | None
) -> Merged:
    tics_before, notes_before = count_tics(db), count_notes(db)
    episodes_before = count_episodes(db)
    if tics_before or notes_before or tremor_extent_ms(db):
        keep_backup(db, path, now_ms())  # a merge cannot be undone in any other way

    def add_other(draft: sqlite3.Connection) -> None:
        merge_into(draft, other)
        if owner:
            set_owner(draft, owner)

    change_in_a_draft(db, add_other)
    warnings = [
        f"some of the history of the board {board} was moved to {to!r}, and is not counted here;"
        f" `ticlog data move {board} --to {typed_name(to)}` hands over what that profile may lack"
        for board, to in set_aside_boards(db)
    ]
    tics, notes, episodes = count_tics(db), count_notes(db), count_episodes(db)
    return Merged(tics_before, tics, notes_before, notes, warnings, episodes_before, episodes)


@contextmanager
def _sound_copy(file: Path) -> Iterator[sqlite3.Connection]:
    with ExitStack() as held:
        try:
            copy = held.enter_context(open_copy(file))
            check_integrity(copy, file)
        except DamagedStoreError as error:
            raise StoreError(
                f"{file} is damaged, so nothing was merged; copy it again, or first run"
                " `ticlog data rebuild --db` on it"
            ) from error
        yield copy


def _owner(db: sqlite3.Connection, path: Path) -> str | None:
    """A database that was never synced has no name in it, but may lie in a profile's folder."""
    folder = path.resolve().parent
    is_in_profile = folder.parent.name == "profiles" and path.name == database_path().name
    return store_owner(db) or (folder.name if is_in_profile else None)


def _check_names(file: Path, ours: str | None, theirs: str | None) -> None:
    if ours and theirs and ours != theirs:
        raise StoreError(
            f"{file} holds the data of another wearer ({theirs!r}, not {ours!r}), so nothing was"
            f" merged; use --profile {typed_name(theirs)}, or --same-wearer if they are one person"
        )


def _check_related(
    file: Path, db: sqlite3.Connection, other: sqlite3.Connection, is_named: bool
) -> None:
    if may_be_unrelated(db, other) and (not is_named or were_worn_together(db, other)):
        raise StoreError(
            f"{file} shares no board with this database and may be another wearer's, so nothing"
            " was merged; add --same-wearer if they are one person"
        )
