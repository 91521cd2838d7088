"""Finds tics in the IMU's frames: front end, one step of the network, events.

MicroPython puts a frame of more than 11 words on the heap, so what runs for each step is kept
in small methods. `tests/firmware/test_frames.py` holds them to that.
"""

from array import array
from binascii import crc32

from ticlog_fw.events import EventFormer, peak_dps, peak_mg
from ticlog_fw.kernels import (
    BYTE_BIAS,
    COUNT_AT,
    FILTERED_AT,
    HISTORY_STEPS,
    IS_LSTM_AT,
    MOTION_AT,
    PEAK_STEPS,
    PEAKS_AT,
    QUIET_STEPS_AT,
    RING_STEP_AT,
    STEP_WORDS,
    WORD_BIAS,
    apply_filters,
    apply_layers,
    clear_features,
    make_features,
    step_gru,
    step_lstm,
    take_step,
)
from ticlog_fw.program import open_program
from ticlog_fw.sampling import (
    BASELINE_SAMPLES,
    FRAME_BYTES,
    FRAME_WORDS,
    SAMPLES_PER_STEP,
    VECTOR_LIMIT,
)

_STEP_BYTES = SAMPLES_PER_STEP * FRAME_BYTES
_LONGEST_CYCLE_STEPS = 64
_PLAIN_KERNELS = (take_step, apply_filters, make_features, apply_layers, step_gru, step_lstm)


def _thumb_kernels() -> tuple | None:
    try:
        from ticlog_fw.thumb import THUMB_KERNELS
    except (ImportError, SyntaxError, ValueError):  # absent, or for another processor
        return None
    return THUMB_KERNELS


class Detector:
    """Runs a program, which it keeps. A damaged one raises ValueError.

    It calls `on_event(start_samples_ago, duration_samples, kind, peak_mg, peak_dps, confidence)`,
    counting back from the end of the frames being fed. Confidence is in 255ths.
    """

    def __init__(self, program: bytes, on_event, use_thumb: bool = True) -> None:
        header, sections = open_program(program)
        self.model_id, work_bytes, self._state_at, self._outputs_at = header
        self._filters, self._features, self._before, self._cell, self._after = sections[:5]
        event_rules, self.description = sections[5:7]
        self._former = EventFormer(event_rules, self._report)
        self._on_event = on_event

        thumb = _thumb_kernels() if use_thumb else None
        self.uses_thumb = thumb is not None
        kernels = thumb or _PLAIN_KERNELS
        self._take_step, self._apply_filters, self._make_features = kernels[:3]
        self._apply_layers, self._step_cell, lstm_kernel = kernels[3:]
        state_bytes = self._cell[COUNT_AT]
        if self._cell[IS_LSTM_AT]:
            self._step_cell = lstm_kernel
            state_bytes *= 2

        self._work = bytearray(work_bytes)
        self._state = memoryview(self._work)[self._state_at : self._state_at + state_bytes]
        self._marked_state = bytearray(state_bytes)
        self._history = array("H", bytearray(2 * 2 * HISTORY_STEPS * STEP_WORDS))
        self._totals = array("I", bytearray(4 * (PEAKS_AT + 2 * PEAK_STEPS)))
        for axis in range(FRAME_WORDS):
            self._totals[axis] = BASELINE_SAMPLES * WORD_BIAS
        self._vectors = array("H", [VECTOR_LIMIT] * (FILTERED_AT + 3 * self._filters[COUNT_AT]))
        for axis in range(3):  # the sensor's own axes, as unit vectors
            self._vectors[3 * axis + axis] += 1
        self.reset()

    def reset(self) -> None:
        """Forget all earlier motion, as after a gap."""
        self._fed_samples = 0
        self._steps_since_mark = self._period = self._owed_steps = 0
        self._former.reset()
        for at in range(len(self._state)):
            self._state[at] = BYTE_BIAS

    def feed(self, frames: bytes, frame_count: int) -> None:
        """Take the first `frame_count` frames, which must be whole steps."""
        if frame_count % SAMPLES_PER_STEP or frame_count * FRAME_BYTES > len(frames):
            raise ValueError("not whole steps")
        if frame_count and not self._fed_samples:
            self._fill_history(frames)
        step = self._fed_samples // SAMPLES_PER_STEP
        self._fed_samples += frame_count
        at = 0
        while at < frame_count * FRAME_BYTES:
            if self._take_step(frames, at, self._history, self._totals):
                self._move(step)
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
        features = self._work[: self._features[COUNT_AT]]
        return features + self._work[self._outputs_at :] + self._state

    def checksum(self, frames: bytes) -> int:
        """Feed `frames`, and return the CRC-32 of every step's snapshot: the self-test."""
        result = 0
        for at in range(0, len(frames), _STEP_BYTES):
            self.feed(frames[at : at + _STEP_BYTES], SAMPLES_PER_STEP)
            result = crc32(self.snapshot(), result)
        return result

    def peaks(self) -> array:
        """For the self-test: the latest steps' peaks, and the largest since `take_motion`."""
        return self._totals[PEAKS_AT:] + self._totals[MOTION_AT : MOTION_AT + 1]

    def run_network(self) -> None:
        """One step, from the features to the state and the outputs."""
        work = self._work
        self._apply_layers(self._before, work)
        self._step_cell(self._cell, work, self._state_at)
        self._apply_layers(self._after, work)

    def _move(self, step: int) -> None:
        """Run a step in which the wearer is not still."""
        if self._steps_since_mark:
            self._catch_up()
            self._steps_since_mark = self._period = 0
        self._apply_filters(self._filters, self._history, step, self._vectors)
        self._make_features(self._features, self._vectors, self._work)
        self.run_network()
        former = self._former
        logit = self._work[self._outputs_at]
        if former.run_steps or logit >= former.threshold:
            former.step(step, logit, self._work, self._outputs_at)

    def _settle(self) -> None:
        """Run a still step, and watch for the state to repeat.

        Still features are constant, so the state ends in a fixed point or, through rounding, a
        short cycle. From then on steps are skipped, and only the place in the cycle is kept.
        """
        self._former.close()
        clear_features(self._features, self._work)
        self.run_network()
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
            self.run_network()

    def _fill_history(self, frames: bytes) -> None:
        """Start as if the first frame had always been."""
        totals = self._totals
        motion = totals[MOTION_AT]
        first = bytes(frames[:FRAME_BYTES]) * SAMPLES_PER_STEP
        for _ in range(HISTORY_STEPS):
            self._take_step(first, 0, self._history, totals)
        totals[QUIET_STEPS_AT] = totals[RING_STEP_AT] = 0
        totals[MOTION_AT] = motion

    def _report(self, start: int, end: int, kind: int, confidence: int) -> None:
        accel = gyro = 0
        for step in range(start // SAMPLES_PER_STEP, end // SAMPLES_PER_STEP):
            at = PEAKS_AT + 2 * (step % PEAK_STEPS)
            accel = max(accel, self._totals[at])
            gyro = max(gyro, self._totals[at + 1])
        if self._on_event:
            ago = self._fed_samples - start
            self._on_event(ago, end - start, kind, peak_mg(accel), peak_dps(gyro), confidence)
