"""Keeps one wearer's board out of another's database.

The mark lives on the board, so that it holds on every computer.
"""

import sqlite3
from pathlib import Path

from ticlog.board.sync.summary import SyncSummary
from ticlog.errors import BoardError, StoreError
from ticlog.link import Board
from ticlog.link.keys import ensure_key, forget_key
from ticlog.store.catalogue import read_setting, write_setting
from ticlog.wearer.profiles import (
    DEFAULT_PROFILE,
    canonical_name,
    profile_dir,
    profile_names,
    wearer_mark,
)
from ticlog_fw.protocol import NO_WEARER

_STORE_WEARER = "wearer"


def check_board(board: Board, profile: str) -> None:
    """Refuse a board that is marked as another wearer's."""
    mark = board.identity.wearer_mark
    if mark in (NO_WEARER, wearer_mark(profile)):
        return
    known = (name for name in [DEFAULT_PROFILE, *profile_names()] if wearer_mark(name) == mark)
    owner = next(known, None)
    whose = f"the profile {owner!r}" if owner else "a profile that this computer does not have"
    raise BoardError(
        f"this board belongs to {whose}, so nothing was copied; run `ticlog sync --profile"
        f" {_typed(owner or 'NAME')}`. To hand the board over, do that first, then `ticlog"
        f" sync --profile {_typed(canonical_name(profile))} --claim` over USB"
    )


def pair_board(board: Board, profile: str, claim: bool, summary: SyncSummary) -> None:
    """Mark the board and share its key, so that plugging it in is all that Bluetooth needs.

    Another wearer's board is refused, unless `claim` is set.
    """
    if claim and not board.link.is_usb:
        raise BoardError("a board can be claimed only over USB; plug it in")
    if not claim:
        check_board(board, profile)
    if not board.link.is_usb:  # the key has shown whose it is
        return
    changes_hands = board.identity.wearer_mark not in (NO_WEARER, wearer_mark(profile))
    try:
        # Before the mark changes: the last wearer's computers must lose their access.
        ensure_key(profile, board, renew=changes_hands)
        if changes_hands:
            for other in set(profile_names()) - {canonical_name(profile)}:
                forget_key(other, board.identity.board_id)
    except OSError as error:
        summary.notice(
            f"the Bluetooth key could not be saved in {profile_dir(profile)} ({error.strerror});"
            " make that folder writable, or go on using USB"
        )
    if board.identity.wearer_mark != wearer_mark(profile):
        board.set_wearer(wearer_mark(profile))


def check_store(db: sqlite3.Connection, path: Path, profile: str) -> None:
    """Refuse a database that holds another wearer's data."""
    owner = read_setting(db, _STORE_WEARER)
    if owner not in (None, canonical_name(profile)):
        raise StoreError(
            f"{path} holds the data of the profile {owner!r}, so nothing was copied; add --profile"
            f" {_typed(str(owner))} if this is that wearer's board, or name another file"
        )


def claim_store(db: sqlite3.Connection, profile: str) -> None:
    """Mark a database as this wearer's."""
    write_setting(db, _STORE_WEARER, canonical_name(profile))


def _typed(profile: str) -> str:
    """A name as any system's shell takes it."""
    return f'"{profile}"' if " " in profile else profile
