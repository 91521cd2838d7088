"""Turns the network's outputs into tics. The host runs this same code."""

from struct import calcsize, unpack_from

from ticlog_fw.kernels import square_root
from ticlog_fw.program import EVENT_RULES
from ticlog_fw.sampling import ACCEL_UG_PER_COUNT, GYRO_MDPS_PER_COUNT, SAMPLES_PER_STEP


def peak_mg(counts_squared: int) -> int:
    return (square_root(counts_squared) * ACCEL_UG_PER_COUNT + 500) // 1000


def peak_dps(counts_squared: int) -> int:
    return (square_root(counts_squared) * GYRO_MDPS_PER_COUNT + 500) // 1000


class EventFormer:
    """Each run of high logits gives one `on_tic(start, end, kind, confidence)`, in samples.

    `rules` is a program's events section. Outputs are bytes, with 128 added. Steps under the
    threshold may be left out while `run_steps` is 0. A still step calls `close` instead.
    """

    def __init__(self, rules: bytes, on_tic) -> None:
        self.threshold, self.release, self._longest_run, self._delay, self._kinds = unpack_from(
            EVENT_RULES, rules
        )
        self._tables = rules[calcsize(EVENT_RULES) :]
        self._on_tic = on_tic
        self._best_step = self._best_logit = self._kind = self._duration = 0
        self.reset()

    def reset(self) -> None:
        self.run_steps = 0
        self._last_end = 0

    def step(self, step: int, logit: int, outputs: bytes, at: int) -> None:
        """`outputs[at]` is this step's first output."""
        if logit < (self.release if self.run_steps else self.threshold):
            self.close()
            return
        if not self.run_steps or logit > self._best_logit:
            self._best_step = step
            self._best_logit = logit
            self._read_kind_and_duration(outputs, at + 1)
        self.run_steps += 1
        if self.run_steps == self._longest_run:
            self.close()

    def _read_kind_and_duration(self, outputs: bytes, at: int) -> None:
        # Apart from `step`, so that both frames are small enough to stay off the heap.
        self._kind = 0
        kind = 1
        while kind < self._kinds:
            if outputs[at + kind] > outputs[at + self._kind]:
                self._kind = kind
            kind += 1
        self._duration = self._tables[outputs[at + self._kinds]]

    def close(self) -> None:
        if not self.run_steps:
            return
        self.run_steps = 0
        end = (self._best_step + 1 - self._delay) * SAMPLES_PER_STEP
        start = max(end - self._duration, self._last_end)  # tics never overlap
        if end - start >= self._tables[0]:  # with no room for the shortest, it is the same tic
            self._last_end = end
            self._on_tic(start, end, self._kind, self._tables[256 + self._best_logit])
