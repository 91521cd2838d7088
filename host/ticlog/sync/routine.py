"""The nightly sync of one wearer: find the board, check whose it is, and keep trying."""

from collections.abc import Callable
from pathlib import Path
from zoneinfo import ZoneInfo

from ticlog.keys import ensure_key, forget_key
from ticlog.link import Board, LinkLostError
from ticlog.profiles import canonical_name, database_path, profile_dir, profile_names, wearer_mark
from ticlog.store import open_store
from ticlog.sync.download import Progress
from ticlog.sync.session import sync_board
from ticlog.sync.summary import SyncSummary
from ticlog.sync.wearer import check_board, check_store, claim_board, claim_store
from ticlog_fw.protocol import NO_WEARER

_FRUITLESS_CONNECTIONS = 3


def sync_wearer(
    connect: Callable[[], Board],
    profile: str,
    summary: SyncSummary,
    *,
    db_file: Path | None = None,
    claim: bool = False,
    zone: ZoneInfo | None = None,
    progress: Progress = lambda done_bytes, total_bytes: None,
) -> None:
    """Sync, and connect again when the link drops. `summary` outlives a failure."""
    path = database_path(canonical_name(profile), db_file)
    fruitless = 0
    while True:
        stored_before = summary.batches
        try:
            with connect() as board:
                if not claim:
                    check_board(board, profile)  # before a mistyped profile gets a database
                with open_store(path, create=True) as db:
                    if db_file:  # a profile's own file is its own, even after a renaming
                        check_store(db, path, profile)
                    claim_store(db, profile)
                    _pair(board, profile, claim, summary)
                    sync_board(board, db, zone=zone, progress=progress, summary=summary)
                    return
        except LinkLostError:
            fruitless = 0 if summary.batches > stored_before else fruitless + 1
            if fruitless == _FRUITLESS_CONNECTIONS:
                raise


def _pair(board: Board, profile: str, claim: bool, summary: SyncSummary) -> None:
    """Mark the board and share its key, so that plugging it in is all that Bluetooth needs."""
    changes_hands = board.identity.wearer_mark not in (NO_WEARER, wearer_mark(profile))
    try:
        if board.link.is_usb:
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
    claim_board(board, profile, from_anyone=claim)
