"""What to do after a check."""

from collections import Counter
from enum import StrEnum

from ticlog.store.checks import ENOUGH_MARKS
from ticlog.watching.comparison import MarksAndEvents
from ticlog.watching.estimate import Estimate
from ticlog.watching.strength import Levels, Peak, usual_peak

GOOD_SENSITIVITY = 0.8
_LEAST_LIKELY_SENSITIVITY = 0.6  # a range that reaches lower is too wide to be content with
_ENOUGH_MARKS_OF_A_KIND = 5
_POOR_SHARE_OF_A_KIND = 0.5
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


def missed_kinds(comparison: MarksAndEvents) -> list[str]:
    """Those that are mostly missed, which a good total can hide."""
    marked, found = (Counter(m.kind for m in ms) for ms in (comparison.marks, comparison.found))
    return [
        kind
        for kind, total in marked.items()
        if total >= _ENOUGH_MARKS_OF_A_KIND and found[kind] < _POOR_SHARE_OF_A_KIND * total
    ]


def advise(
    comparison: MarksAndEvents, estimate: Estimate | None, levels: Levels, background: Peak | None
) -> Advice:
    if estimate is None or len(comparison.marks) < ENOUGH_MARKS:
        return Advice.WATCH_AGAIN
    if estimate.share >= GOOD_SENSITIVITY and not missed_kinds(comparison):
        if has_many_others(comparison):
            return Advice.TEACH
        return Advice.NOTHING if estimate.low >= _LEAST_LIKELY_SENSITIVITY else Advice.WATCH_AGAIN
    missed = usual_peak([levels.peak_at(mark) for mark in comparison.missed])
    if not missed or missed.dps > _CLEAR.dps or missed.g > _CLEAR.g:
        return Advice.TEACH
    return Advice.TEACH if stands_out(missed, background) else Advice.MOVE


def stands_out(tic: Peak, background: Peak | None) -> bool:
    """Whether it is clearly more than what the sensor feels at other moments."""
    usual = background or Peak(0, 0)
    turns = tic.dps > max(_FAINT.dps, _LEAST_CONTRAST * usual.dps)
    jolts = tic.g > max(_FAINT.g, _LEAST_CONTRAST * usual.g)
    return turns or jolts
