"""What the network should say at each step of a labelled sequence."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ticlog.motion import Label
from ticlog_fw.sampling import RATE_HZ, SAMPLES_PER_STEP

STEP_S = SAMPLES_PER_STEP / RATE_HZ
FAR = 127  # a step's distance from any pulse, in steps, stops counting here
SLACK_STEPS = 2  # a peak this far from where it is asked for still counts
MOST_SLACK_STEPS = 4
_UNDER_WAY_LAG_STEPS = 3  # the filters take this long to show a movement


@dataclass(frozen=True)
class Examples:
    """Sequences of equal length. `inputs` holds their frames at first, and features to train on.

    The other arrays are (sequences, steps). Each tic asks for a pulse a fixed delay after its
    end; `slack_steps`, `kind` and `duration_s` describe the tic of the nearest pulse.
    `is_under_way` is 1 while a tic can be seen going on.
    """

    inputs: NDArray[np.integer]
    steps_from_pulse: NDArray[np.int8]
    slack_steps: NDArray[np.int8]
    kind: NDArray[np.int8]
    is_under_way: NDArray[np.int8]
    duration_s: NDArray[np.float16]

    def __len__(self) -> int:
        return len(self.inputs)

    def arrays(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]

    def take(self, rows: NDArray[np.integer] | slice) -> Self:
        return type(self)(*(array[rows] for array in self.arrays()))

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(part.arrays() for part in parts), strict=True)))


def label_examples(
    inputs: NDArray[np.integer],
    labels: Sequence[Iterable[Label]],
    steps: int,
    kinds: Sequence[str],
    delay_steps: int,
    slack_of: Callable[[Any], int] = lambda _: SLACK_STEPS,
) -> Examples:
    """Pair each sequence in `inputs` with the targets that its labels ask for.

    `slack_of` can give more slack to a tic whose end is hard to see.
    """
    distance = np.full((len(inputs), steps), FAR, np.int8)
    slack = np.full_like(distance, SLACK_STEPS)
    kind, is_under_way = np.zeros_like(distance), np.zeros_like(distance)
    duration_s = np.ones(distance.shape, np.float16)
    step = np.arange(steps)
    for row, tics in enumerate(map(list, labels)):
        # Step n ends at (n + 1) * STEP_S.
        pulses = [round(tic.end_s / STEP_S) - 1 + delay_steps for tic in tics]
        for tic, pulse in zip(tics, pulses, strict=True):
            from_pulse = np.abs(step - pulse)
            nearer = from_pulse < distance[row]
            distance[row, nearer] = from_pulse[nearer]
            # The output must fall halfway to the next pulse, or two tics would count as one.
            gap = min((abs(other - pulse) for other in pulses if other != pulse), default=FAR)
            slack[row, nearer] = max(min(slack_of(tic), gap // 2 - 2), 1)
            kind[row, nearer] = kinds.index(tic.kind)
            duration_s[row, nearer] = tic.end_s - tic.start_s
            last = pulse - delay_steps + _UNDER_WAY_LAG_STEPS
            first = last - round((tic.end_s - tic.start_s) / STEP_S)
            is_under_way[row, max(first, 0) : max(last + 1, 0)] = 1
    return Examples(inputs, distance, slack, kind, is_under_way, duration_s)
