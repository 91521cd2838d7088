"""Moving a board's log into a wearer's database."""

from ticlog.board.sync.session import sync_board
from ticlog.board.sync.summary import SyncSummary

__all__ = ["SyncSummary", "sync_board"]
