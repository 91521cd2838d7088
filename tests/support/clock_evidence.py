"""Whether the stored clock readings could have shown that a boot's times are wrong.

It uses none of ticlog's rules, only three facts. A board runs one boot after another. A computer
takes its readings one after another. And its clock does not step in the middle of a sync.

A time is given as a shift: how many seconds it lies after the truth.
"""

from collections import Counter, defaultdict
from enum import Enum
from itertools import groupby, product
from typing import NamedTuple

WRONG_S = 60  # a time that is further out is wrong

_DRIFT_SLACK_S = 900  # what a poor crystal may add up to in one history
_SAME_SYNC_S = 600
_SHIFT_STEP_S = 300  # the model's clocks err by multiples of this, and jitter by far less


class Contradiction(Enum):
    NONE = "nothing contradicts it"
    MISLEADING = "the clocks came back to it, and every other time takes more faults"
    SUFFICIENT = "a reading contradicts it"


class ClockReading(NamedTuple):
    boot: tuple[str, int]  # with its board
    computer: str
    true_s: float
    shift_s: int
    utc_ms: int
    follows_utc_ms: int | None


def _rounded(shift_s):
    return _SHIFT_STEP_S * round(shift_s / _SHIFT_STEP_S)


def _faults(readings, right_shift_s):
    """How many times a clock must have gone wrong, if the readings with this shift are right."""
    shifts_s = defaultdict(list)
    for reading in readings:
        shifts_s[reading.computer].append(reading.shift_s)
    return sum(s != right_shift_s for each in shifts_s.values() for s, _ in groupby(each))


class ClockEvidence:
    """`boots` has, by board and boot, when it truly began and the true seconds in a ms of it."""

    def __init__(self, db, boots):
        self._boots = boots
        self.readings = sorted(self._read(db), key=lambda reading: reading.true_s)
        self._of_boot = defaultdict(list)
        for reading in self.readings:
            self._of_boot[reading.boot].append(reading)
        self._lengths_s = Counter()
        for name, boot, uptime_ms in db.execute(
            "SELECT name, boot, max(end_uptime_ms) FROM batches"
            " JOIN sources ON sources.id = source_id GROUP BY name, boot"
        ):
            self._lengths_s[name, boot] = uptime_ms / 1000
        self._by_time = {(each.computer, each.utc_ms): each for each in self.readings}

    def _read(self, db):
        for name, boot, computer, uptime_ms, utc_ms, follows_utc_ms in db.execute(
            "SELECT name, boot, computer, uptime_ms, utc_ms, follows_utc_ms"
            " FROM anchors JOIN sources ON id = source_id"
        ):
            booted_s, true_s_per_ms = self._boots[name, boot]
            true_s = booted_s + uptime_ms * true_s_per_ms
            shift_s = _rounded(utc_ms / 1000 - true_s)
            yield ClockReading((name, boot), computer, true_s, shift_s, utc_ms, follows_utc_ms)

    def against(self, boot, shift_s):
        """What speaks against this boot's lying so far from the truth."""
        placed = boot, _rounded(shift_s)
        said = {(reading.boot, reading.shift_s) for reading in self.readings}
        if placed not in said:
            return Contradiction.SUFFICIENT
        opposed = {other[0] for other in said if self._shows_error(placed, other)}
        if not opposed:
            return Contradiction.NONE
        # A clock that is wrong, right and as wrong again reads just like one that is right,
        # wrong and right. No program can trust the second and doubt the first.
        bearing = [each for each in self.readings if each.boot in {boot, *opposed}]
        others_s = {0, *(reading.shift_s for reading in bearing)} - {placed[1]}
        is_simplest = all(_faults(bearing, placed[1]) < _faults(bearing, s) for s in others_s)
        last_told_s = {reading.computer: reading.shift_s for reading in bearing}
        came_back = all(shift_s == placed[1] for shift_s in last_told_s.values())
        return Contradiction.MISLEADING if is_simplest and came_back else Contradiction.SUFFICIENT

    def _shows_error(self, placed, other):
        """Not if another boot is so far out that it conflicts with the true time too."""
        boot = placed[0]
        is_telling = other[0] == boot or not self._conflict((boot, 0), other)
        return is_telling and self._conflict(placed, other)

    def _conflict(self, one, other):
        """Whether two boots, each with its shift, cannot both lie there."""
        (first, first_shift_s), (last, last_shift_s) = sorted([one, other])
        closer_s = first_shift_s - last_shift_s
        if first == last or not closer_s:
            return bool(closer_s)
        if first[0] == last[0]:
            needed_s = sum(self._lengths_s[first[0], boot] for boot in range(first[1], last[1]))
            apart_s = self._boots[last][0] - self._boots[first][0] - closer_s
            if apart_s < needed_s - _DRIFT_SLACK_S:
                return True
        return any(
            self._are_out_of_step(ours, theirs, closer_s)
            for ours, theirs in product(self._of_boot[first], self._of_boot[last])
            if ours.computer == theirs.computer
        )

    def _are_out_of_step(self, ours, theirs, closer_s):
        after_s = theirs.true_s - ours.true_s
        if abs(after_s) < _SAME_SYNC_S:
            return True
        if after_s > 0:
            return after_s - closer_s < -WRONG_S and self._is_known_to_follow(theirs, ours)
        return after_s - closer_s > WRONG_S and self._is_known_to_follow(ours, theirs)

    def _is_known_to_follow(self, later, earlier):
        """A restore breaks the chain of a computer's readings."""
        while later and later != earlier:
            later = self._by_time.get((later.computer, later.follows_utc_ms))
        return later is not None
