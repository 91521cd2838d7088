"""Copying a board's log into a wearer's database."""

from ticlog.board.sync.nightly import SyncRequest, SyncResult, sync_all
from ticlog.board.sync.session import sync_board
from ticlog.board.sync.summary import SyncSummary

__all__ = ["SyncRequest", "SyncResult", "SyncSummary", "sync_all", "sync_board"]
