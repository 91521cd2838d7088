"""Makes a damaged or missing database anew."""

import shutil
import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ticlog.errors import StoreError
from ticlog.present import wording
from ticlog.store.backup import SIDE_FILES, list_backups, write_copy
from ticlog.store.catalogue import count_notes, count_tics
from ticlog.store.database import (
    backups_folder,
    open_copy,
    temporary_database,
    transaction,
    upgrade,
)
from ticlog.store.ingest import retime
from ticlog.store.integrity import check_integrity, mark_damage
from ticlog.store.merging import add_rows
from ticlog.store.rows import put_row, read_rows, table_names
from ticlog.store.salvage import drop_needless_stand_ins, salvaged


@dataclass(frozen=True)
class Rebuilt:
    tics: int
    notes: int
    backups: int  # that were used
    torn_tables: tuple[str, ...]  # those that could not be read whole
    old_file: Path | None  # where it is now

    def line(self) -> str:
        return (
            f"Rebuilt with {wording.count(self.tics, 'tic')} and"
            f" {wording.count(self.notes, 'note')}, from all that was readable and"
            f" {wording.count(self.backups, 'backup')}."
        )

    def warnings(self) -> list[str]:
        lost = "what came after the last backup" if self.backups else "some of its history"
        if self.old_file is None:
            return [
                f"the old file was empty or gone, so {lost} may be missing; merge any other copy"
            ]
        if not self.torn_tables:
            return []
        return [
            f"part of the old file could not be read ({', '.join(self.torn_tables)}), so {lost}"
            f" may be missing; merge any other copy that you have. It is kept as {self.old_file}"
        ]


def rebuild_store(path: Path, now_ms: int, progress: Callable[[int, int], None]) -> Rebuilt:
    """Join all that can be read of a database and of its backups. The old file is kept."""
    backups = [backup.path for backup in list_backups(path)]
    if not (path.is_file() or backups):
        raise StoreError(
            f"there is no database at {path} and no backup beside it; if it is on a drive,"
            " connect that, or else use `ticlog data restore FILE`"
        )
    files = [path, *backups] if path.is_file() else backups
    torn: set[str] = set()
    with closing(temporary_database()) as db:
        upgrade(db, path)
        for index, file in enumerate(files):
            progress(index, len(files))
            with ExitStack() as held:
                copy, unread = _readable(file, held)
                torn |= unread if file == path else set()
                _take(db, copy, is_first=index == 0)
        with transaction(db):
            drop_needless_stand_ins(db)
            retime(db, every=True)
        progress(len(files), len(files))
        if not backups and path.stat().st_size and torn == set(table_names(db)):
            raise StoreError(
                f"nothing in {path} can be read as a ticlog database, and it has no backups beside"
                " it; check the name, or move it away and use `ticlog data restore FILE`"
            )
        old_file = _put_aside(path, now_ms)
        write_copy(db, path.resolve())
        mark_damage(path, False)
        notes = count_notes(db)
        return Rebuilt(count_tics(db), notes, len(backups), tuple(sorted(torn)), old_file)


def _readable(file: Path, held: ExitStack) -> tuple[sqlite3.Connection, set[str]]:
    try:
        with ExitStack() as attempt:
            copy = attempt.enter_context(open_copy(file))
            check_integrity(copy, file)
            held.push(attempt.pop_all())
            return copy, set()
    except StoreError:  # another program's file, or a newer ticlog's, is refused below as well
        return held.enter_context(salvaged(file))


def _take(db: sqlite3.Connection, copy: sqlite3.Connection, is_first: bool) -> None:
    if is_first:  # copied as it is, so that the notes keep their numbers
        copy.backup(db)
        return
    with transaction(db):
        add_rows(db, copy)
        for row in read_rows(copy, "settings"):
            put_row(db, "settings", row, "IGNORE")


def _put_aside(path: Path, now_ms: int) -> Path | None:
    """Copied, not moved, so that a failure from here on leaves the database where it was."""
    target = path.resolve()
    kept = None
    if path.is_file() and path.stat().st_size:
        backups_folder(path).mkdir(mode=0o700, exist_ok=True)
        moment = datetime.fromtimestamp(now_ms / 1000, UTC)
        kept = backups_folder(path) / f"{moment:%Y-%m-%dT%H%M%SZ}.before-rebuild"
        shutil.copy(path, kept)
    for suffix in SIDE_FILES:  # SQLite would play an old journal into the new file
        target.with_name(target.name + suffix).unlink(missing_ok=True)
    return kept
