"""Sees to it that a hang on the radio costs no counted tic."""

from ticlog_fw.journal import Journal
from ticlog_fw.radio import Radio
from ticlog_fw.ticks import ticks_since

# Each save wears the flash, so those that a stranger can cause are rationed.
_MOST_RATIONED_SAVES = 8
_ANOTHER_SAVE_EVERY_MS = 3600000


class TicGuard:
    """While the radio hears a link, no tic stays in RAM: it is saved, or the link is muted."""

    def __init__(self, radio: Radio, journal: Journal, now_ms: int) -> None:
        self._radio = radio
        self._journal = journal
        self._saves_left = _MOST_RATIONED_SAVES
        self._rationed_ms = now_ms

    def check(self, now_ms: int) -> None:
        """Call at these ticks after each drain, and before the radio's poll."""
        radio = self._radio
        if ticks_since(now_ms, self._rationed_ms) >= _ANOTHER_SAVE_EVERY_MS:
            self._rationed_ms = now_ms
            self._saves_left = min(self._saves_left + 1, _MOST_RATIONED_SAVES)
        if radio.is_trusted():
            self._saves_left = _MOST_RATIONED_SAVES
        if not (self._journal.has_unsaved_tics and radio.is_listening()):
            return
        if self._saves_left:
            self._saves_left -= 1
            self._journal.save()
        else:
            radio.mute()
