"""What the network should say at each step of a labelled sequence."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ticlog.motion import Label
from ticlog_fw.sampling import RATE_HZ, SAMPLES_PER_STEP

STEP_S = SAMPLES_PER_STEP / RATE_HZ
FAR = 127  # a step's distance from any pulse, in steps, stops counting here


@dataclass(frozen=True)
class Examples:
    """Sequences of equal length. `inputs` holds their frames at first, and features to train on.

    The other arrays are (sequences, steps). Each tic asks for a pulse a fixed delay after its
    end; `kind` and `duration_s` describe the tic of the nearest pulse.
    """

    inputs: NDArray[np.integer]
    steps_from_pulse: NDArray[np.int8]
    kind: NDArray[np.int8]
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
) -> Examples:
    """Pair each sequence in `inputs` with the targets that its labels ask for."""
    distance = np.full((len(inputs), steps), FAR, np.int8)
    kind = np.zeros_like(distance)
    duration_s = np.ones(distance.shape, np.float16)
    step = np.arange(steps)
    for row, tics in enumerate(labels):
        for tic in tics:
            # Step n ends at (n + 1) * STEP_S.
            from_pulse = np.abs(step - (round(tic.end_s / STEP_S) - 1 + delay_steps))
            nearer = from_pulse < distance[row]
            distance[row, nearer] = from_pulse[nearer]
            kind[row, nearer] = kinds.index(tic.kind)
            duration_s[row, nearer] = tic.end_s - tic.start_s
    return Examples(inputs, distance, kind, duration_s)
