"""Guided recording: prompts each repetition of a tic, and labels the movement that follows."""

from collections.abc import Sequence

from ticlog.motion import Label
from ticlog.recordings import Block
from ticlog.recordings.activity import movement, strength, strongest_span

_SETTLING_S = 3.0


class Guide:
    """Says when a prompt is due, going by how much motion has been recorded."""

    def __init__(self, repetitions: int, pace_s: float) -> None:
        self.repetitions = repetitions
        self.prompted = 0
        self._pace_s = pace_s
        self._next_s = _SETTLING_S

    def take_prompt(self, recorded_s: float) -> bool:
        """Whether to prompt now. If so, the prompt is counted."""
        if self.prompted == self.repetitions or recorded_s < self._next_s:
            return False
        self.prompted += 1
        self._next_s = recorded_s + self._pace_s
        return True

    def is_over(self, recorded_s: float) -> bool:
        return self.prompted == self.repetitions and recorded_s >= self._next_s


def label_responses(blocks: Sequence[Block], prompts_s: Sequence[float], kind: str) -> list[Label]:
    """The strongest movement between each prompt and the next, where there is a whole one.

    People answer a prompt up to a second late, so the prompts' own times would be poor labels.
    """
    labels = []
    for block in blocks:
        strengths = strength(movement(block.samples, block.rate_hz), block.rate_hz)
        for prompt_s, next_s in zip(prompts_s, [*prompts_s[1:], block.end_s], strict=False):
            first, last = (round((t - block.start_s) * block.rate_hz) for t in (prompt_s, next_s))
            span = (
                strongest_span(strengths[first:last], block.rate_hz) if 0 <= first < last else None
            )
            if span and prompt_s + span[1] < block.end_s - 2 / block.rate_hz:
                labels.append(Label(prompt_s + span[0], prompt_s + span[1], kind))
    return labels
