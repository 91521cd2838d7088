"""A board's raw motion, kept flowing through dropped Bluetooth links."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Self

from ticlog.errors import BoardError
from ticlog.link import Board
from ticlog.link.base import LinkLostError
from ticlog.link.board import MotionBlock

PATIENCE_S = 300.0
_RETRY_PAUSE_S = 0.5


class MotionFeed:
    """Owns a board, and stands for it. Its clock runs on even if the board restarts.

    `connect` opens the board, at first and after each drop. A pulled cable is not waited for.
    `on_link` hears False when the link drops, and True when motion comes again.
    """

    def __init__(
        self,
        connect: Callable[[], Board],
        on_link: Callable[[bool], None] = lambda is_up: None,
        patience_s: float = PATIENCE_S,
    ) -> None:
        self._connect, self._on_link, self._patience_s = connect, on_link, patience_s
        self._board = connect()
        self.identity = self._board.identity
        self.is_usb = self._board.link.is_usb
        self._earlier_boots_ms = 0
        self._given_up = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._board.link.close()

    def give_up(self) -> None:
        """From any thread: do not look for the board again."""
        self._given_up.set()

    def uptime_ms(self) -> int:
        """Raises LinkLostError while the link is down; `stream` then mends it."""
        return self._earlier_boots_ms + self._board.uptime_ms()

    def stream(self) -> Iterator[MotionBlock]:
        """As `Board.stream`. What was lost while the link was down is a gap."""
        last_ms, last_heard_s, is_down = 0, time.monotonic(), False
        while True:
            try:
                for block in self._board.stream():
                    if self._board.identity.boot != self.identity.boot:
                        self.identity = self._board.identity
                        silence_ms = round(1000 * (time.monotonic() - last_heard_s))
                        self._earlier_boots_ms = last_ms + silence_ms - block.uptime_ms
                    last_ms = self._earlier_boots_ms + block.uptime_ms
                    last_heard_s = time.monotonic()
                    block = replace(
                        block, uptime_ms=last_ms, follows_gap=block.follows_gap or is_down
                    )
                    if is_down:
                        is_down = False
                        self._on_link(True)
                    yield block
                return
            except LinkLostError:
                if self.is_usb:
                    raise
                if not is_down:
                    is_down = True
                    self._on_link(False)
                self._reconnect(last_heard_s + self._patience_s)

    def _reconnect(self, deadline_s: float) -> None:
        self._board.link.close()
        while time.monotonic() < deadline_s and not self._given_up.is_set():
            with suppress(BoardError):
                board = self._connect()
                if board.identity.board_id == self.identity.board_id:
                    self._board = board
                    return
                board.link.close()  # the wearer's spare
            self._given_up.wait(_RETRY_PAUSE_S)
        raise LinkLostError(
            "the board went out of Bluetooth range and did not come back; keep it within a few "
            "metres, and check that it is charged"
        )
