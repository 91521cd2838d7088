"""The board's detector on the host: the same integers, computed with numpy."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from ticlog.detection.features import FrontEnd, Steps
from ticlog.model import Model, ModelInfo
from ticlog.model.info import OUTPUT_SCALE
from ticlog.model.network import Int8s
from ticlog.model.program import CONFIDENCE_STEPS, pack_event_rules
from ticlog.model.runner import NetworkRunner
from ticlog.motion import Event, Floats, Frames
from ticlog_fw.events import EventFormer, peak_dps, peak_mg
from ticlog_fw.kernels import PEAK_STEPS
from ticlog_fw.sampling import FRAME_WORDS, RATE_HZ, SAMPLES_PER_STEP

_PULSE_STEPS = 3
# These matrices are small: more threads only spin between them, and triple the time.
_one_thread = ThreadpoolController().wrap(limits=1, user_api="blas")


class Detector:
    """Streams frames at the board's rate to events, timed from the first frame."""

    def __init__(self, model: Model) -> None:
        self._info = model.info
        self._runner = NetworkRunner(model.network)
        self.reset()

    def reset(self) -> None:
        """Forget all earlier frames, and start the time again."""
        self._front_end = FrontEnd(self._info.front_end)
        self._events = _EventStream(self._info)
        self._runner.reset()
        self._last_frame = np.empty((0, FRAME_WORDS), np.int16)

    def feed(self, frames: Frames) -> list[Event]:
        """The events that these frames, of any number, complete."""
        if len(frames):
            self._last_frame = frames[-1:].copy()
        self._events.frame_count += len(frames)
        return self._advance(frames)

    def finish(self) -> list[Event]:
        """The events of the last moments, which the model's delay holds back. Then a reset."""
        events = self._advance(_padding(self._last_frame, self._info)) + self._events.close()
        self.reset()
        return events

    @_one_thread
    def _advance(self, frames: Frames) -> list[Event]:
        steps = self._front_end.feed(frames)
        return self._events.feed(steps, self._runner.run(steps.features))


@dataclass(frozen=True, eq=False)
class Trace:
    """Every step of a clip, from which events can be formed at any threshold.

    A few steps past the clip's end are included, to bring out a last tic.
    """

    info: ModelInfo
    frame_count: int
    steps: Steps
    outputs: Int8s

    @property
    def logits(self) -> Floats:
        """The tic logit of each step."""
        return self.outputs[:, 0] * OUTPUT_SCALE

    def events(self, threshold: float | None = None) -> list[Event]:
        """What `Detector` would find, were this the model's threshold."""
        info = self.info if threshold is None else replace(self.info, threshold=threshold)
        stream = _EventStream(info, self.frame_count)
        return stream.feed(self.steps, self.outputs) + stream.close()

    def with_outputs(self, outputs: Floats) -> Self:
        """The same clip with another network's outputs, rounded to the output scale."""
        counts = np.rint(outputs / OUTPUT_SCALE).clip(-128, 127)
        return replace(self, outputs=counts.astype(np.int8))


@_one_thread
def trace_clips(model: Model, clips: Iterable[Frames]) -> list[Trace]:
    """Run the model on separate clips. Given many at once, it is several times faster."""
    lengths, steps = [], []
    for frames in clips:
        padded = np.concatenate([frames, _padding(frames, model.info)])
        lengths.append(len(frames))
        steps.append(FrontEnd(model.info.front_end).feed(padded))
    outputs = NetworkRunner(model.network).run_clips([clip.features for clip in steps])
    return [Trace(model.info, *parts) for parts in zip(lengths, steps, outputs, strict=True)]


def _padding(frames: Frames, info: ModelInfo) -> Frames:
    return np.repeat(frames[-1:], (info.delay_steps + _PULSE_STEPS) * SAMPLES_PER_STEP, axis=0)


class _EventStream:
    """Gives the firmware's event former the few steps that matter to it."""

    def __init__(self, info: ModelInfo, frame_count: int = 0) -> None:
        self.frame_count = frame_count  # real frames so far; what follows them is padding
        self._kinds = info.kinds
        self._former = EventFormer(pack_event_rules(info), self._add_event)
        self._step_count = 0
        self._peaks: NDArray[np.int64] = np.empty((0, 2), np.int64)  # of the newest steps
        self._found: list[Event] = []

    def feed(self, steps: Steps, outputs: Int8s) -> list[Event]:
        first_step = self._step_count
        self._step_count += len(outputs)
        peaks = np.column_stack([steps.accel_peak_squared, steps.gyro_peak_squared])
        self._peaks = np.concatenate([self._peaks[-PEAK_STEPS:], peaks])

        raised = outputs.astype(np.int16) + 128
        logits = np.where(steps.still, -1, raised[:, 0])  # stillness closes a run and opens none
        high = logits >= self._former.release
        matters = np.flatnonzero(high | np.append(True, high)[:-1])
        content, width = raised.astype(np.uint8).tobytes(), outputs.shape[1]
        for index, logit in zip(matters.tolist(), logits[matters].tolist(), strict=True):
            self._former.step(first_step + index, logit, content, index * width)
        return self._take_events()

    def close(self) -> list[Event]:
        self._former.close()
        return self._take_events()

    def _take_events(self) -> list[Event]:
        found, self._found = self._found, []
        return found

    def _add_event(self, start: int, end: int, kind: int, confidence: int) -> None:
        if start + end > 2 * self.frame_count:  # mostly padding
            return
        oldest = self._step_count - len(self._peaks)
        span = slice(start // SAMPLES_PER_STEP - oldest, end // SAMPLES_PER_STEP - oldest)
        accel, gyro = self._peaks[span].max(axis=0).tolist()
        self._found.append(
            Event(
                start_s=start / RATE_HZ,
                duration_s=(min(end, self.frame_count) - start) / RATE_HZ,
                kind=self._kinds[kind],
                peak_g=peak_mg(accel) / 1000,
                peak_dps=float(peak_dps(gyro)),
                confidence=confidence / CONFIDENCE_STEPS,
            )
        )
