"""Lets a board send raw motion over Bluetooth, which only someone with the cable may decide."""

from ticlog.board.sync.wearer import check_board
from ticlog.link import Board
from ticlog.link.keys import ensure_key
from ticlog.wearer.profiles import wearer_mark


def allow_motion_over_bluetooth(board: Board, profile: str, is_allowed: bool = True) -> None:
    """Over USB. This computer also gets the board's key, so that no sync need come first."""
    if is_allowed:
        check_board(board, profile)
        ensure_key(profile, board)
        board.set_wearer(wearer_mark(profile))  # a first mark, if set later, would undo the choice
    board.allow_radio_motion(is_allowed)
