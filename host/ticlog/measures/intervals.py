"""Sets of time, such as "worn" and "excluded", and their arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

_FOREVER_MS = 2**61


@dataclass(frozen=True, eq=False)
class Intervals:
    """Stretches in order, which neither overlap nor touch. Each holds its start, not its end."""

    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, starts: ArrayLike = (), ends: ArrayLike = ()) -> Self:
        """The time that any of these stretches covers."""
        first, last = np.asarray(starts, np.int64), np.asarray(ends, np.int64)
        first, last = first[last > first], last[last > first]
        # Sorted apart, an end lies before the next start only where nothing covers the time.
        first.sort(kind="stable")
        last.sort(kind="stable")
        opens = np.ones(len(first), bool)
        opens[1:] = first[1:] > last[:-1]
        return cls(first[opens], last[np.roll(opens, -1)])

    @classmethod
    def repeats(cls, starts: Ints, ends: Ints) -> Iterator[Self]:
        """The time that these stretches cover twice or more, then three times or more..."""
        first, last = np.sort(starts), np.sort(ends)
        depth = 1
        while repeated := cls.of(first[depth:], last[:-depth]):
            yield repeated
            depth += 1

    def __or__(self, other: "Intervals") -> "Intervals":
        return Intervals.of(np.r_[self.starts, other.starts], np.r_[self.ends, other.ends])

    def __invert__(self) -> "Intervals":
        starts, ends = np.r_[-_FOREVER_MS, self.ends], np.r_[self.starts, _FOREVER_MS]
        kept = slice(int(starts[0] == ends[0]), len(ends) - int(starts[-1] == ends[-1]))
        return Intervals(starts[kept], ends[kept])

    def __and__(self, other: "Intervals") -> "Intervals":
        return ~(~self | ~other)

    def __sub__(self, other: "Intervals") -> "Intervals":
        return ~(~self | other)

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self.starts.tolist(), self.ends.tolist(), strict=True)

    @property
    def lengths_ms(self) -> Ints:
        return self.ends - self.starts

    def contains(self, times_ms: Ints) -> Mask:
        return self.starts.searchsorted(times_ms, "right") > self.ends.searchsorted(
            times_ms, "right"
        )

    def next_moment(self, times_ms: Ints) -> Ints:
        """Each time if it is in the set, or else the set's next start, or else the far future."""
        later_ms = np.r_[self.starts, _FOREVER_MS][self.ends.searchsorted(times_ms, "right")]
        return np.maximum(times_ms, later_ms)

    def covered_ms(self, starts_ms: Ints, ends_ms: Ints) -> Ints:
        """How much of each stretch lies in the set."""
        return self._before_ms(ends_ms) - self._before_ms(starts_ms)

    def _before_ms(self, times_ms: Ints) -> Ints:
        ended = self.ends.searchsorted(times_ms, "right")
        partly_ms = np.maximum(times_ms - np.r_[self.starts, _FOREVER_MS][ended], 0)
        return np.r_[0, self.lengths_ms.cumsum()][ended] + partly_ms
