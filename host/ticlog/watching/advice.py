"""What to do after a check."""

from enum import StrEnum

from ticlog.watching.comparison import MarksAndEvents
from ticlog.watching.estimate import Estimate
from ticlog.watching.strength import Levels, Peak, usual_peak

ENOUGH_MARKS = 8
GOOD_SENSITIVITY = 0.8
_OTHERS_PER_FOUND = 0.6  # a watcher who misses a fifth leaves 0.25; this allows for a worse one
_OTHERS_BY_LUCK = 3
# Under both of these a tic is within the reach of breathing, talking and swallowing.
_FAINT = Peak(dps=15.0, g=0.08)
_CLEAR = Peak(dps=60.0, g=0.4)  # over either, no other place on the neck would do better
_LEAST_CONTRAST = 1.5


class Advice(StrEnum):
    NOTHING = "nothing"
    MOVE = "move the board"
    TEACH = "teach"
    WATCH_AGAIN = "watch again"


def has_many_others(comparison: MarksAndEvents) -> bool:
    """Whether there are more events without a mark than a watcher's lapses explain."""
    return len(comparison.others) > _OTHERS_PER_FOUND * len(comparison.found) + _OTHERS_BY_LUCK


def advise(
    comparison: MarksAndEvents, estimate: Estimate | None, levels: Levels, background: Peak | None
) -> Advice:
    if estimate is None or len(comparison.marks) < ENOUGH_MARKS:
        return Advice.WATCH_AGAIN
    if estimate.share >= GOOD_SENSITIVITY:
        return Advice.TEACH if has_many_others(comparison) else Advice.NOTHING
    missed = usual_peak([levels.peak_at(mark) for mark in comparison.missed])
    return Advice.TEACH if not missed or _stands_out(missed, background) else Advice.MOVE


def _stands_out(tic: Peak, background: Peak | None) -> bool:
    """Whether a model could be taught to tell it from the background."""
    usual = background or Peak(0, 0)
    turns = tic.dps > max(_FAINT.dps, _LEAST_CONTRAST * usual.dps)
    jolts = tic.g > max(_FAINT.g, _LEAST_CONTRAST * usual.g)
    return turns or jolts or tic.dps > _CLEAR.dps or tic.g > _CLEAR.g
