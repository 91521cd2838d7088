"""Someone who watches the wearer and presses a key at each tic. The figures are assumed."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.random import Generator

from ticlog.motion import Label


@dataclass(frozen=True)
class Watcher:
    lateness_s: tuple[float, float] = (0.3, 1.2)
    unmarked_share: float = 0.2
    strays_a_mark: float = 0.07  # three in ten minutes with 55 tics
    waits_for_the_end: bool = False  # of the tic, before the lateness begins
    logs_whole_seconds: bool = False

    def presses(self, tics: Sequence[Label], duration_s: float, rng: Generator) -> list[Label]:
        """Points, in order of time, each named for its tic."""
        seen = [tic for tic in tics if rng.random() >= self.unmarked_share]
        pressed = [
            (
                (tic.end_s if self.waits_for_the_end else tic.start_s)
                + rng.uniform(*self.lateness_s),
                tic.kind,
            )
            for tic in seen
        ]
        for _ in range(rng.poisson(self.strays_a_mark * len(seen))):
            pressed.append((rng.uniform(0, duration_s), seen[rng.integers(len(seen))].kind))
        if self.logs_whole_seconds:
            pressed = [(time_s // 1, kind) for time_s, kind in pressed]
        return [Label(time_s, time_s, kind) for time_s, kind in sorted(pressed)]
