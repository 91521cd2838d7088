"""The nRF52840's watchdog, by its registers: the stock image has no `machine.WDT`."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WATCHDOG_TIMEOUT_MS = 30000
WATCHDOG_FEED_ADDRESS = 0x40010600
WATCHDOG_FEED_VALUE = 0x6E524635

_WATCHDOG_START = 0x40010000
_WATCHDOG_RELOAD = 0x40010504
_WATCHDOG_REQUESTS = 0x40010508
_WATCHDOG_CONFIG = 0x4001050C
_WATCHDOG_RUN_IN_SLEEP = 1
_WATCHDOG_HZ = 32768


def start_watchdog(mem32: "Any") -> None:
    """Start it. Nothing stops it again, not even the REPL or a software reset."""
    mem32[_WATCHDOG_RELOAD] = WATCHDOG_TIMEOUT_MS // 1000 * _WATCHDOG_HZ
    mem32[_WATCHDOG_REQUESTS] = 1
    mem32[_WATCHDOG_CONFIG] = _WATCHDOG_RUN_IN_SLEEP
    mem32[_WATCHDOG_START] = 1
    mem32[WATCHDOG_FEED_ADDRESS] = WATCHDOG_FEED_VALUE  # it may be running from before a reset
