"""Labelled seconds, as the detector's networks learn from them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ticlog.motion import Floats


@dataclass(frozen=True)
class Example:
    """An unbroken stretch: each second's features, its truth, and how much it counts."""

    features: Floats
    present: NDArray[np.bool_]
    weight: Floats


def balanced(examples: list[Example], absent_weight: float = 1.0) -> list[Example]:
    """Make the seconds without the sign weigh `absent_weight` times those with it, in all."""
    with_sign = sum(e.weight[e.present].sum() for e in examples)
    without = sum(e.weight[~e.present].sum() for e in examples)
    return [
        replace(e, weight=e.weight * np.where(e.present, 1 / with_sign, absent_weight / without))
        for e in examples
    ]
