"""Finds a board again after a reset, which takes its port away and may give it another name."""

import time
from collections.abc import Callable
from typing import TypeVar

from ticlog.errors import BoardError
from ticlog.link.ports import board_ports, only_board_port
from ticlog_fw.watchdog import WATCHDOG_TIMEOUT_MS

_Result = TypeVar("_Result")

_PATIENCE_S = WATCHDOG_TIMEOUT_MS / 1000 + 15
_RETRY_S = 0.5


class Cable:
    """Follows the board on `port`, or else the only one that is plugged in."""

    def __init__(self, port: str | None) -> None:
        self.port = port or only_board_port()
        self._other_ports = set(board_ports())
        self._is_listed = self.port in self._other_ports
        self._other_ports.discard(self.port)

    def when_back(self, connect: Callable[[str], _Result]) -> _Result:
        deadline_s = time.monotonic() + _PATIENCE_S
        while True:
            time.sleep(_RETRY_S)
            candidates = set(board_ports()) - self._other_ports if self._is_listed else set()
            if len(candidates) == 1:
                self.port = candidates.pop()
            try:
                return connect(self.port)
            except BoardError:
                if time.monotonic() > deadline_s:
                    raise
