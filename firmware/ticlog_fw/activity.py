"""Tells rest from moving about. `ticlog.detection.activity` has the same integers in numpy.

Walking bounces the body without a break, whereas tics leave calm moments between them. So an
epoch is on the move if at any step of it the bounce had lasted RUN_STEPS with no calm moment.
"""

from array import array

from ticlog_fw.emitter import const, micropython, ptr8, ptr32
from ticlog_fw.sampling import FRAME_BYTES, SAMPLES_PER_STEP

EPOCH_SAMPLES = const(260)  # 5 s
EPOCH_STEPS = const(65)

# A step's load is the square of its mean acceleration, so no mounting changes it.
SUM_SHIFT = const(4)  # leaves about 1,024 for 1 g
LOAD_SHIFT = const(11)  # near 1 g, a change of 1 mg then changes the load by 1
CALM_STEPS = const(6)  # calm is this long, about half a second,
CALM_SWING = const(102)  # with two steps' loads together swinging less than this: 0.05 g
RUN_STEPS = const(46)  # 3.5 s

# The state holds the bounce of the last CALM_STEPS steps, and then these.
_LAST_LOAD_AT = const(6)
_RUN_AT = const(7)
_STEPS_DONE_AT = const(8)
_IS_MOVING_AT = const(9)
_STATE_WORDS = const(10)


@micropython.viper
def _follow_bounce(frames: ptr8, done: int, count: int, state: ptr32) -> int:
    """Take whole steps from frame `done` to the end of the epoch or the frames; return where."""
    frame_bytes = int(FRAME_BYTES)
    step_frames = int(SAMPLES_PER_STEP)
    while done < count and state[_STEPS_DONE_AT] < EPOCH_STEPS:
        squares = 0
        for axis in range(3, 6):
            total = 0
            at = done * frame_bytes + 2 * axis
            for _ in range(step_frames):
                total += ((frames[at] | (frames[at + 1] << 8)) ^ 0x8000) - 0x8000
                at += frame_bytes
            total >>= SUM_SHIFT
            squares += total * total
        load = squares >> LOAD_SHIFT
        bounce = load + state[_LAST_LOAD_AT]
        state[_LAST_LOAD_AT] = load

        lowest = highest = bounce
        for at in range(CALM_STEPS - 1):
            earlier = state[at + 1]
            state[at] = earlier
            if earlier < lowest:
                lowest = earlier
            if earlier > highest:
                highest = earlier
        state[CALM_STEPS - 1] = bounce

        if highest - lowest < CALM_SWING:
            state[_RUN_AT] = 0
        elif state[_RUN_AT] < RUN_STEPS:
            state[_RUN_AT] = state[_RUN_AT] + 1
        if state[_RUN_AT] == RUN_STEPS:
            state[_IS_MOVING_AT] = 1
        state[_STEPS_DONE_AT] = state[_STEPS_DONE_AT] + 1
        done += step_frames
    return done


class ActivityMeter:
    """Calls `on_epoch(samples_ago, is_moving)`, counting back from the end of the frames fed."""

    def __init__(self, on_epoch) -> None:
        self._on_epoch = on_epoch
        self._state = array("I", bytearray(4 * _STATE_WORDS))

    def reset(self) -> None:
        """Forget all earlier motion, as after a gap. The next frame begins an epoch."""
        for at in range(_STATE_WORDS):
            self._state[at] = 0

    def feed(self, frames: bytes, count: int) -> None:
        """Take the first `count` frames, which must be whole steps."""
        done = 0
        while done < count:
            done = _follow_bounce(frames, done, count, self._state)
            if self._state[_STEPS_DONE_AT] == EPOCH_STEPS:
                self._end_epoch(count - done)

    def _end_epoch(self, samples_ago: int) -> None:
        state = self._state
        is_moving = state[_IS_MOVING_AT] == 1
        state[_STEPS_DONE_AT] = state[_IS_MOVING_AT] = 0
        self._on_epoch(samples_ago, is_moving)
