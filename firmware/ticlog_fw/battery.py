"""Watches the cell: logs its voltage, and saves the journal more often as it runs out."""

from ticlog_fw.journal import Journal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ticlog_fw.xiao import Xiao

# Two fifths of a lithium-polymer cell are left, or two days. So a sync that comes once a day
# sees it while there is still a day left.
CHARGE_SOON_MV = 3800
# The ADC measures against the regulator's output, so it cannot see much below 3.4 V.
BATTERY_LOW_MV = 3550

_BATTERY_CHECK_MS = 30000
_BATTERY_LOG_MS = 10800000
# The reading is unproven and may be low. So it never stops detection, nor wears the flash out.
_LOW_BATTERY_SAVES = 60


class BatteryWatch:
    def __init__(self, board: "Xiao", journal: Journal) -> None:
        self._board = board
        self._journal = journal
        self._check_due_ms = self._log_due_ms = 0
        self._saves_left = _LOW_BATTERY_SAVES

    def check(self, now_ms: int) -> None:
        if now_ms < self._check_due_ms:
            return
        self._check_due_ms = now_ms + _BATTERY_CHECK_MS
        battery_mv, is_charging = self._board.battery_mv(), self._board.is_charging()
        is_low = battery_mv < BATTERY_LOW_MV and not is_charging
        is_newly_low = is_low and self._saves_left == _LOW_BATTERY_SAVES
        if now_ms >= self._log_due_ms or is_newly_low:
            self._log_due_ms = now_ms + _BATTERY_LOG_MS
            self._journal.add_battery(battery_mv)
        if is_charging:
            self._saves_left = _LOW_BATTERY_SAVES
        elif is_newly_low or (is_low and self._saves_left and self._journal.has_news):
            self._saves_left -= 1
            self._journal.save()
