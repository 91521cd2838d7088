"""Finds tics in the IMU's frames: front end, one step of the network, events."""

from array import array
from binascii import crc32

from ticlog_fw.events import EventFormer, peak_dps, peak_mg
from ticlog_fw.kernels import (
    HISTORY_STEPS,
    MOTION_AT,
    PEAK_STEPS,
    QUIET_STEPS_AT,
    STEP_WORDS,
    apply_filters,
    apply_layers,
    make_features,
    step_gru,
    step_lstm,
    take_step,
)
from ticlog_fw.program import open_program
from ticlog_fw.sampling import BASELINE_SAMPLES, FRAME_BYTES, SAMPLES_PER_STEP, VECTOR_LIMIT

_STEP_BYTES = SAMPLES_PER_STEP * FRAME_BYTES
_LONGEST_CYCLE_STEPS = 64


def _thumb_kernels() -> tuple | None:
    try:
        from ticlog_fw.thumb import thumb_apply_filters, thumb_apply_layers, thumb_make_features
    except (ImportError, SyntaxError, ValueError):  # absent, or for another processor
        return None
    return thumb_apply_filters, thumb_make_features, thumb_apply_layers


class Detector:
    """Runs a program, which it keeps. A damaged one raises ValueError.

    It calls `on_event(start_samples_ago, duration_samples, kind, peak_mg, peak_dps, confidence)`,
    counting back from the end of the frames being fed. Confidence is in 255ths.
    """

    def __init__(self, program: bytes, on_event, use_thumb: bool = True) -> None:
        header, sections = open_program(program)
        self.model_id, work_bytes, self._state_at, self._outputs_at = header
        self._filters, self._features, self._before, self._cell, self._after = sections[:5]
        self._former = EventFormer(sections[5], self._report)
        self.description = sections[6]
        self._on_event = on_event

        thumb = _thumb_kernels() if use_thumb else None
        self.uses_thumb = thumb is not None
        kernels = thumb or (apply_filters, make_features, apply_layers)
        self._apply_filters, self._make_features, self._apply_layers = kernels
        is_lstm = self._cell[3]
        self._step_cell = step_lstm if is_lstm else step_gru

        self._work = bytearray(work_bytes)
        state_end = self._state_at + self._cell[0] * (1 + is_lstm)
        self._state = memoryview(self._work)[self._state_at : state_end]
        self._marked_state = bytearray(len(self._state))
        self._history = array("H", bytearray(2 * 2 * HISTORY_STEPS * STEP_WORDS))
        self._peaks = array("I", bytearray(4 * 2 * PEAK_STEPS))
        self._totals = array("I", [BASELINE_SAMPLES * 0x8000] * 6 + [0, 0])
        self._vectors = array("H", [VECTOR_LIMIT] * (9 + 3 * self._filters[0]))
        for diagonal in (0, 4, 8):
            self._vectors[diagonal] += 1
        self.reset()

    def reset(self) -> None:
        """Forget all earlier motion, as after a gap."""
        self._fed_samples = 0
        self._steps_since_mark = self._period = self._owed_steps = 0
        self._former.reset()
        for at in range(len(self._state)):
            self._state[at] = 128

    def feed(self, frames: bytes, frame_count: int) -> None:
        """Take the first `frame_count` frames, which must be whole steps. Allocates nothing."""
        size = frame_count * FRAME_BYTES
        if size % _STEP_BYTES or size > len(frames):
            raise ValueError("not whole steps")
        if size and not self._fed_samples:
            self._fill_history(frames)
        step = self._fed_samples // SAMPLES_PER_STEP
        self._fed_samples += frame_count
        history, vectors = self._history, self._vectors  # four at once would make a tuple
        work, former = self._work, self._former
        at = 0
        while at < size:
            moving = take_step(frames, at, step, history, self._totals, self._peaks)
            if moving:
                if self._steps_since_mark:
                    self._catch_up()
                    self._steps_since_mark = self._period = 0
                self._apply_filters(self._filters, history, step, vectors)
                self._make_features(self._features, vectors, work, 1)
                self._run_network()
                logit = work[self._outputs_at]
                if former.run_steps or logit >= former.threshold:
                    former.step(step, logit, work, self._outputs_at)
            elif self._period:
                self._owed_steps = (self._owed_steps + 1) % self._period
            else:
                self._settle()
            step += 1
            at += _STEP_BYTES

    def take_motion(self) -> int:
        """The largest acceleration about the baseline since the last call, in mg."""
        motion = peak_mg(self._totals[MOTION_AT])
        self._totals[MOTION_AT] = 0
        return motion

    def snapshot(self) -> bytearray:
        """The last step's features, outputs and state, each with 128 added."""
        self._catch_up()
        return self._work[: self._features[0]] + self._work[self._outputs_at :] + self._state

    def checksum(self, frames: bytes) -> int:
        """Feed `frames`, and return the CRC-32 of every step's snapshot: the self-test."""
        result = 0
        for at in range(0, len(frames), _STEP_BYTES):
            self.feed(frames[at : at + _STEP_BYTES], SAMPLES_PER_STEP)
            result = crc32(self.snapshot(), result)
        return result

    def _run_network(self) -> None:
        work = self._work
        self._apply_layers(self._before, work)
        self._step_cell(self._cell, work, self._state_at)
        self._apply_layers(self._after, work)

    def _settle(self) -> None:
        """Run a still step, and watch for the state to repeat.

        Still features are constant, so the state ends in a fixed point or, through rounding, a
        short cycle. From then on steps are skipped, and only the place in the cycle is kept.
        """
        self._former.close()
        self._make_features(self._features, self._vectors, self._work, 0)
        self._run_network()
        if self._steps_since_mark and self._marked_state == self._state:
            self._period = self._steps_since_mark
            return
        if not self._steps_since_mark % _LONGEST_CYCLE_STEPS:
            self._steps_since_mark = 0
            for at in range(len(self._state)):
                self._marked_state[at] = self._state[at]
        self._steps_since_mark += 1

    def _catch_up(self) -> None:
        """Bring the state to where it would be, had no step been skipped."""
        while self._owed_steps:
            self._owed_steps -= 1
            self._run_network()

    def _fill_history(self, frames: bytes) -> None:
        """Start as if the first frame had always been."""
        totals = self._totals
        motion = totals[MOTION_AT]
        first = bytes(frames[:FRAME_BYTES]) * SAMPLES_PER_STEP
        for step in range(HISTORY_STEPS):
            take_step(first, 0, step, self._history, totals, self._peaks)
        totals[QUIET_STEPS_AT] = 0
        totals[MOTION_AT] = motion

    def _report(self, start: int, end: int, kind: int, confidence: int) -> None:
        accel = gyro = 0
        for step in range(start // SAMPLES_PER_STEP, end // SAMPLES_PER_STEP):
            at = step % PEAK_STEPS * 2
            accel = max(accel, self._peaks[at])
            gyro = max(gyro, self._peaks[at + 1])
        if self._on_event:
            ago = self._fed_samples - start
            self._on_event(ago, end - start, kind, peak_mg(accel), peak_dps(gyro), confidence)
