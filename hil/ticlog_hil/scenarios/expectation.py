"""The tics that a board must log: those that the host's detector finds in the very same frames.

A network's state is rounded at each step, so it never quite forgets, and a tic on the threshold
falls either way with what came before it. So the host is given not just the scenario's motion, but
every frame since the board's detector was last reset, the sensor's noise at rest included.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from ticlog.detection import Detector
from ticlog.model import Model
from ticlog.motion import Event, Frames
from ticlog.store.batches import LoggedTic
from ticlog_fw import records
from ticlog_fw.sampling import FRAME_WORDS, RATE_HZ
from ticlog_hil.scenarios.checks import RigCheck, at_least, at_most, exactly
from ticlog_hil.virtual.chip.motion import TAP_HEAD

_BURSTS_AT_ONCE = 2000
_SAME_TIC_S = 0.4
_HEAD_BYTES = struct.calcsize(TAP_HEAD)


@dataclass(frozen=True)
class Burst:
    """Frames that reached the board in one piece, and when the first and last were sampled."""

    first_s: float
    last_s: float
    frames: Frames
    starts_sensor: bool = False
    is_charging: bool = False


def read_tap(path: Path, position: int) -> tuple[list[Burst], int]:
    """The virtual IMU's bursts from this position in its tap's file, and where they end."""
    with path.open("rb") as file:
        file.seek(position)
        content = file.read()
    bursts, at = [], 0
    while at + _HEAD_BYTES <= len(content):
        first_us, last_us, size, is_first, is_charging = struct.unpack_from(TAP_HEAD, content, at)
        if at + _HEAD_BYTES + size > len(content):
            break
        words = np.frombuffer(content, "<i2", size // 2, at + _HEAD_BYTES)
        frames = words.reshape(-1, FRAME_WORDS)
        bursts.append(Burst(first_us / 1e6, last_us / 1e6, frames, is_first, is_charging))
        at += _HEAD_BYTES + size
    return bursts, position + at


class Expectation:
    """Follows a board, burst by burst. It knows three rules of the firmware, and no more.

    The first burst after the sensor starts is thrown away. The detector starts afresh then, and
    with a new model. Tics that are found on the charger are not logged.
    """

    def __init__(self, model: Model) -> None:
        self._kinds = model.info.kinds
        self._detector = Detector(model)
        self._unbroken_s: list[list[float]] = []  # each stretch of frames: its start and end
        self.restart()

    def restart(self) -> None:
        self._detector.reset()
        self._frame_count = 0
        self._frame_numbers: list[int] = []  # of each burst's ends
        self._frame_times_s: list[float] = []

    def follow(self, bursts: Sequence[Burst]) -> list[LoggedTic]:
        """The tics that these bursts complete, timed on their clock."""
        tics: list[LoggedTic] = []
        alike = groupby(bursts, lambda burst: (burst.starts_sensor, burst.is_charging))
        for (starts_sensor, is_charging), group in alike:
            if starts_sensor:
                self.restart()
                continue
            events = list(self._detect(list(group)))
            if events and not is_charging:
                numbers = [event.start_s * RATE_HZ for event in events]
                starts_s = np.interp(numbers, self._frame_numbers, self._frame_times_s)
                tics += map(self._as_tic, events, starts_s)
        return tics

    def unseen_s(self, start_s: float, end_s: float) -> float:
        """How much of this time gave the detector no frames."""
        overlaps_s = (min(end_s, last) - max(start_s, first) for first, last in self._unbroken_s)
        return end_s - start_s - sum(max(0.0, overlap_s) for overlap_s in overlaps_s)

    def _detect(self, bursts: list[Burst]) -> Iterator[Event]:
        if not self._frame_count:
            self._unbroken_s.append([bursts[0].first_s, 0])
        self._unbroken_s[-1][1] = bursts[-1].last_s
        for burst in bursts:
            self._frame_numbers += [self._frame_count, self._frame_count + len(burst.frames) - 1]
            self._frame_times_s += [burst.first_s, burst.last_s]
            self._frame_count += len(burst.frames)
        for start in range(0, len(bursts), _BURSTS_AT_ONCE):
            part = bursts[start : start + _BURSTS_AT_ONCE]
            yield from self._detector.feed(np.vstack([burst.frames for burst in part]))

    def _as_tic(self, event: Event, start_s: float) -> LoggedTic:
        times_ms = round(1000 * start_s), round(1000 * event.duration_s)
        kind = self._kinds.index(event.kind)
        return LoggedTic(*times_ms, kind, event.peak_g, event.peak_dps, event.confidence)


def compare_tics(
    logged: Sequence[LoggedTic], expected: Sequence[LoggedTic], most_error_s: float = 0.1
) -> list[RigCheck]:
    """Pair them one to one. Only their times, which come from two clocks, have a tolerance."""
    left, due = sorted(logged), sorted(expected)
    reach_ms = 1000 * max(_SAME_TIC_S, 1.5 * most_error_s)
    pairs = []
    while left and due:
        lead_ms = left[-1].start_ms - due[-1].start_ms
        if abs(lead_ms) <= reach_ms:
            pairs.append((left.pop(), due.pop()))
        else:
            (left if lead_ms > 0 else due).pop()
    errors_s = [abs(one.start_ms - other.start_ms) / 1000 for one, other in pairs]
    return [
        at_least("tics expected", len(expected), 1),
        exactly("tics missing", len(expected) - len(pairs), 0),
        exactly("tics extra", len(logged) - len(pairs), 0),
        exactly("tics of another kind, length or strength", sum(_differ(*p) for p in pairs), 0),
        at_most("worst time error, s", max(errors_s, default=0), most_error_s),
    ]


def _differ(logged: LoggedTic, expected: LoggedTic) -> bool:
    """By more than a record's rounding."""
    return (
        logged.kind != expected.kind
        or abs(logged.duration_ms - expected.duration_ms) > 1
        or abs(round(1000 * (logged.peak_g - expected.peak_g))) > records.PEAK_MG_STEP / 2
        or abs(logged.peak_dps - expected.peak_dps) > records.PEAK_DPS_STEP / 2
        or abs(logged.confidence - expected.confidence) > 1 / ((1 << records.CONFIDENCE_BITS) - 1)
    )
