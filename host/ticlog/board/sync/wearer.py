"""Keeps one wearer's board out of another's database.

The mark lives on the board, so that it holds on every computer.
"""

import sqlite3
import sys
from pathlib import Path

from ticlog.board.sync.notices import about_board, about_simulation
from ticlog.board.sync.summary import SyncSummary
from ticlog.errors import BoardError, StoreError
from ticlog.link import Board
from ticlog.link.keys import ensure_key, forget_key
from ticlog.store import transaction
from ticlog.store.boards import board_source, board_sources, forgotten_boards, set_forgotten
from ticlog.store.fetched import note_fetched
from ticlog.store.handovers import add_handover, load_handovers
from ticlog.store.owner import set_owner, store_owner
from ticlog.wearer.clock import now_ms
from ticlog.wearer.profiles import (
    DEFAULT_PROFILE,
    canonical_name,
    profile_dir,
    profile_names,
    typed_name,
    wearer_mark,
)
from ticlog_fw.protocol import NO_WEARER

CLAIM_NEEDS_USB = "a board can be claimed only over USB; plug it in, and leave out --ble"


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
        f" {typed_name(owner or 'NAME')}`. To hand the board over, do that first, then `ticlog"
        f" sync --profile {typed_name(canonical_name(profile))} --claim` over USB"
    )


def pair_board(
    board: Board, profile: str, claim: bool, summary: SyncSummary, *, renew: bool = False
) -> None:
    """Mark the board and share its key, so that plugging it in is all that Bluetooth needs.

    Another wearer's board is refused, unless `claim` is set. `renew` gives it a new key.
    """
    if claim:
        _check_usb(board)
    else:
        check_board(board, profile)
    if not board.link.is_usb:  # the key has shown whose it is
        return
    changes_hands = board.identity.wearer_mark not in (NO_WEARER, wearer_mark(profile))
    try:
        # Before the mark changes: the last wearer's computers must lose their access.
        ensure_key(profile, board, renew=renew or changes_hands)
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
    owner = store_owner(db)
    if owner not in (None, canonical_name(profile)):
        raise StoreError(
            f"{path} holds the data of the profile {owner!r}, so nothing was copied; add --profile"
            f" {typed_name(str(owner))} if this is that wearer's board, or name another file"
        )


def claim_store(db: sqlite3.Connection, profile: str) -> None:
    """Mark a database as this wearer's."""
    set_owner(db, canonical_name(profile))


def check_not_forgotten(board: Board, db: sqlite3.Connection) -> None:
    name = board.identity.board_id.hex()
    if name not in forgotten_boards(db):
        return
    handovers = load_handovers(db)
    for source_id in board_sources(db, name):
        if to := handovers.moved_to(source_id, sys.maxsize):
            raise BoardError(
                f"the history of the board {name} was moved to {to!r}, so nothing was copied; plug"
                f" it in and run `ticlog sync --profile {typed_name(to)} --claim`"
            )
    raise BoardError(
        f"the board {name} was forgotten by this wearer, so nothing was copied; to take it"
        " back, plug it in and run `ticlog sync --claim`"
    )


def claim_board(board: Board, db: sqlite3.Connection, profile: str, summary: SyncSummary) -> None:
    """Take a board over USB. What it has kept of another wearer's syncs is erased first.

    A board that this database has never met is another's even if it has this profile's mark:
    most families use the same profile name.
    """
    _check_usb(board)
    identity, name = board.identity, board.identity.board_id.hex()
    was_forgotten = name in forgotten_boards(db)
    was_ours = identity.wearer_mark == wearer_mark(profile) and bool(board_sources(db, name))
    handed_over = board.flush_log().handed_over
    if not was_ours:
        board.erase_log(handed_over)
    pair_board(board, profile, True, summary, renew=was_forgotten or not was_ours)
    with transaction(db):
        about_board(db, identity, summary)
        about_simulation(db, identity, summary)
        source_id = board_source(db, name, identity.log_id, identity.is_simulated, now_ms())
        if not was_ours:
            note_fetched(db, source_id, 0, handed_over)
        if load_handovers(db).moved_to(source_id, handed_over):
            add_handover(db, source_id, handed_over, "", now_ms())
        if was_forgotten:
            set_forgotten(db, name, False, now_ms())


def _check_usb(board: Board) -> None:
    if not board.link.is_usb:
        raise BoardError(CLAIM_NEEDS_USB)
