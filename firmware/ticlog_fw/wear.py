"""Tells a board on a person from one on a table: nobody keeps quite still for long."""

NOT_WORN_AFTER_MS = 600000

_WORN_MOTION_MG = 15  # three times the peaks expected from sensor noise


class Wear:
    """`is_worn` has held since `since_ms`."""

    def __init__(self, now_ms: int) -> None:
        self.is_worn = False
        self.since_ms = self._moved_ms = now_ms
        self._seen_still_ms = 0  # a gap is not stillness

    def note_motion(self, motion_mg: int, has_tic: bool, start_ms: int, end_ms: int) -> None:
        """Take the strongest movement of a short stretch. The faintest tic counts as one."""
        if has_tic or motion_mg >= _WORN_MOTION_MG:
            self._moved_ms = end_ms
            self._seen_still_ms = 0
            if not self.is_worn:
                self.is_worn, self.since_ms = True, start_ms
            return
        self._seen_still_ms += end_ms - start_ms
        if self.is_worn and end_ms - self._moved_ms >= NOT_WORN_AFTER_MS:
            self.is_worn, self.since_ms = False, self._moved_ms

    def is_put_away(self) -> bool:
        """Whether it has been seen to lie still for so long that the IMU may sleep."""
        return not self.is_worn and self._seen_still_ms >= NOT_WORN_AFTER_MS
