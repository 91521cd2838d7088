"""Tells a board on a person from one on a table: nobody keeps quite still for long."""

_WORN_MOTION_MG = 15  # three times the peaks expected from sensor noise
_NOT_WORN_AFTER_MS = 600000


class Wear:
    """`is_worn` has held since `since_ms`."""

    def __init__(self, now_ms: int) -> None:
        self.is_worn = False
        self.since_ms = self._moved_ms = now_ms

    def note_motion(self, motion_mg: int, has_tic: bool, start_ms: int, end_ms: int) -> None:
        """Take the strongest movement of a short stretch. The faintest tic counts as one."""
        if has_tic or motion_mg >= _WORN_MOTION_MG:
            self._moved_ms = end_ms
            if not self.is_worn:
                self.is_worn, self.since_ms = True, start_ms
        elif self.is_worn and end_ms - self._moved_ms >= _NOT_WORN_AFTER_MS:
            self.is_worn, self.since_ms = False, self._moved_ms
