"""Finding damage before it is built on."""

import sqlite3
from binascii import crc32
from contextlib import suppress
from pathlib import Path

from ticlog.store.database import DamagedStoreError, advice_on_failure, backups_folder
from ticlog_fw.records import BATCH_CRC_BYTES

_DAMAGE_MARK = "found-damaged"


def check_integrity(db: sqlite3.Connection, path: Path) -> None:
    """Read all of a database, and raise DamagedStoreError unless it is sound."""
    with advice_on_failure(path):
        is_sound = (
            db.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)]
            and not db.execute("PRAGMA foreign_key_check").fetchall()
            and all(map(is_intact, _kept_batches(db)))
        )
    if not is_sound:
        raise DamagedStoreError(path)


def mark_damage(path: Path, is_damaged: bool) -> None:
    """Keep what a check found beside the database, which cannot be trusted to say it itself."""
    mark = backups_folder(path.resolve()) / _DAMAGE_MARK
    with suppress(OSError):
        if is_damaged:
            mark.parent.mkdir(mode=0o700, exist_ok=True)
            mark.touch()
        else:
            mark.unlink()


def was_found_damaged(db: sqlite3.Connection) -> bool:
    """By the last check. To check again would take seconds."""
    file = db.execute("PRAGMA database_list").fetchone()[2]
    return bool(file) and (backups_folder(Path(file)) / _DAMAGE_MARK).exists()


def is_intact(raw: object) -> bool:
    """Whether a batch's bytes fit their checksum. SQLite itself has none."""
    if not isinstance(raw, bytes) or len(raw) <= BATCH_CRC_BYTES:
        return False
    return crc32(raw[:-BATCH_CRC_BYTES]) == int.from_bytes(raw[-BATCH_CRC_BYTES:], "little")


def _kept_batches(db: sqlite3.Connection) -> list[object]:
    return [raw for (raw,) in db.execute("SELECT raw FROM batches WHERE raw != x''")]
