"""The sync of one board: check whose it is, and keep trying."""

import time
from collections.abc import Callable
from pathlib import Path
from zoneinfo import ZoneInfo

from ticlog.board.sync.download import Progress
from ticlog.board.sync.session import sync_board
from ticlog.board.sync.summary import SyncSummary
from ticlog.board.sync.wearer import (
    check_board,
    check_not_forgotten,
    check_store,
    claim_board,
    claim_store,
    pair_board,
)
from ticlog.link import Board, LinkLostError
from ticlog.store import open_store
from ticlog.wearer.profiles import canonical_name, computer_id, database_path, remember_synced

_FRUITLESS_CONNECTIONS = 3
_RECONNECT_PAUSE_S = 2.0  # for the port of a board that restarted to come back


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
                        remember_synced(path)
                    claim_store(db, profile)
                    if claim:
                        claim_board(board, db, profile, summary)
                    else:
                        check_not_forgotten(board, db)
                        pair_board(board, profile, False, summary)
                    sync_board(
                        board,
                        db,
                        clock=time.time,
                        zone=zone,
                        progress=progress,
                        summary=summary,
                        computer=computer_id(),
                    )
                    return
        except LinkLostError:
            fruitless = 0 if summary.batches > stored_before else fruitless + 1
            if fruitless == _FRUITLESS_CONNECTIONS:
                raise
        time.sleep(_RECONNECT_PAUSE_S)
