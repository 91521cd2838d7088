"""A wearer's boards: listing them, forgetting one, moving its history, and erasing it."""

import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ticlog.board.sync import SyncSummary, sync_board
from ticlog.board.sync.wearer import check_board, check_store, claim_store
from ticlog.errors import BoardError, TiclogError
from ticlog.link import open_board
from ticlog.link.keys import board_keys, forget_key
from ticlog.store import open_store, transaction
from ticlog.store.backup import keep_backup
from ticlog.store.boards import find_board, forgotten_boards, known_boards, set_forgotten
from ticlog.store.integrity import check_integrity
from ticlog.store.moving import Belongings, Moved, move_history, select_history
from ticlog.wearer.clock import now_ms, wearer_clock
from ticlog.wearer.profiles import (
    WATCHED_FOLDER,
    canonical_name,
    computer_id,
    database_path,
    profile_dir,
)
from ticlog_fw.protocol import KEY_BYTES, NO_WEARER


@dataclass(frozen=True)
class ShownBoard:
    name: str  # its identity in hex
    has_key: bool  # so that this computer reaches it over Bluetooth
    is_forgotten: bool = False
    is_simulated: bool = False
    first_worn: datetime | None = None
    last_worn: datetime | None = None
    last_synced: datetime | None = None


@dataclass(frozen=True)
class Erased:
    board: str
    synced: SyncSummary | None  # what was copied first; None if the wearer has no database


def list_boards(profile: str, db_file: Path | None = None) -> list[ShownBoard]:
    """Those in the wearer's database, and any of which this computer has only the key."""
    path, keys = database_path(profile, db_file), board_keys(profile)
    boards = []
    if path.exists():
        with open_store(path) as db:
            clock = wearer_clock(db)
            for board in known_boards(db):
                times_ms = (board.first_worn_ms, board.last_worn_ms, board.last_met_ms)
                times = (None if ms is None else clock.local(ms) for ms in times_ms)
                has_key = board.name in keys and not board.is_forgotten
                boards.append(
                    ShownBoard(board.name, has_key, board.is_forgotten, board.is_simulated, *times)
                )
    return boards + [ShownBoard(name, True) for name in sorted(keys.keys() - _names(boards))]


def forget_board(board: str, profile: str, db_file: Path | None = None) -> str:
    """Take no more from a board, over any link; its history stays. Returns its full name."""
    name = find_board(_names(list_boards(profile, db_file)), board)
    with open_store(database_path(profile, db_file), create=True) as db:
        set_forgotten(db, name, True, now_ms())
    _forget_key(profile, name)
    return name


def move_board(
    board: str,
    to_profile: str,
    profile: str,
    db_file: Path | None = None,
    *,
    first_day: str | None = None,
    notes: tuple[int, ...] = (),
    recordings: tuple[str, ...] = (),
) -> Moved:
    """Give a board's history to another wearer, with its checks and watched recordings.

    The board is forgotten here. Notes and saved recordings move only if they are named.
    """
    path, to_path = database_path(profile, db_file), database_path(to_profile)
    if to_path.resolve() == path.resolve():
        raise TiclogError("--to names the wearer who has this history; name another profile")
    with open_store(path) as origin:
        check_integrity(origin, path)
        name = find_board({each.name for each in known_boards(origin)}, board)
        from_ms = None if first_day is None else wearer_clock(origin).read_moment(first_day)
        belongings = Belongings(name, from_ms, tuple(set(notes)), tuple(set(recordings)))
        to_name = canonical_name(to_profile)
        select_history(origin, belongings, to_name)  # a slip must leave no empty profile
        with open_store(to_path, create=True) as destination:
            check_integrity(destination, to_path)
            claim_store(destination, to_profile)
            moved = move_history(origin, destination, belongings, to_name, now_ms())
            keep_backup(destination, to_path, now_ms())
            keep_backup(origin, path, now_ms())  # or a rebuild could mix the two again
    _move_watched(moved.watched, profile, to_profile)
    _forget_key(profile, name)
    return moved


def erase_board(
    profile: str,
    db_file: Path | None = None,
    *,
    port: str | None = None,
    ble: bool = False,
    give_away: bool = False,
) -> Erased:
    """Erase all that a board has logged, after copying it to the wearer's database, if any.

    With `give_away` the board also becomes nobody's, and no computer keeps its key.
    """
    path, synced = database_path(profile, db_file), None
    with open_board(profile, port, ble) as board:
        check_board(board, profile)
        name = board.identity.board_id.hex()
        if give_away and not board.link.is_usb:
            raise BoardError("a board can be given away only over USB; plug it in")
        if path.exists():
            with open_store(path) as db:
                if db_file:
                    check_store(db, path, profile)
                check_integrity(db, path)
                if name not in forgotten_boards(db):
                    synced = sync_board(board, db, clock=time.time, computer=computer_id())
                if give_away:
                    with transaction(db):
                        set_forgotten(db, name, True, now_ms())
                keep_backup(db, path, now_ms())
        board.erase_log()
        if give_away:
            board.set_key(secrets.token_bytes(KEY_BYTES))
            board.set_wearer(NO_WEARER)
            _forget_key(profile, name)
    return Erased(name, synced)


def _names(boards: list[ShownBoard]) -> set[str]:
    return {board.name for board in boards}


def _forget_key(profile: str, name: str) -> None:
    with suppress(ValueError):  # a source that no board made
        forget_key(profile, bytes.fromhex(name))


def _move_watched(names: tuple[str, ...], profile: str, to_profile: str) -> None:
    """A recording's marks, facts and page share the start of its name."""
    stems = {name.partition(".")[0] for name in names}
    to_folder = profile_dir(to_profile) / WATCHED_FOLDER
    for file in sorted((profile_dir(profile) / WATCHED_FOLDER).glob("*")):
        if file.name.partition(".")[0] in stems and not (to_folder / file.name).exists():
            to_folder.mkdir(mode=0o700, exist_ok=True)
            shutil.move(file, to_folder / file.name)
